"""A SkelForm character as a plan."""

from ...core.images import png
from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.skelform.document import Character
from ...formats.skelform.settings import ImportSettings
from ...formats.skelform.thumbnail import signature
from ...scene.flat.cards import plan_cards
from ...scene.plan.ids import SourceIds
from ...scene.plan.planned import OwnValue, Stored
from ...scene.plan.rig import Destination, RigPlan
from ...scene.rig.properties import Property
from ...scene.skelform.records import BAKE_PHYSICS, FORMAT, THUMBNAIL, CharacterRecord
from ..pipeline import Importer
from .bones import plan_bones, resting_bones, warn_of_shared_starts
from .motion import plan_clips
from .sheets import plan_sheets
from .visuals import card_plans


def plan_character(
    character: Character, settings: ImportSettings, destination: Destination, report: Report
) -> RigPlan:
    unit = 1 / settings.pixels_per_unit
    scene_rate = character.clips[0].fps if destination.may_set_rate and character.clips else None
    ids = SourceIds()
    sheets = plan_sheets(character, ids, unit)
    resting = resting_bones(character)
    cards = card_plans(character, sheets.record, resting, report)
    bones = plan_bones(character, resting, {card.record.slot for card in cards}, ids, unit)
    warn_of_shared_starts(character, resting.names, report)
    pieces = plan_cards(cards, sheets.record, {bone.name: bone.id for bone in bones})
    return RigPlan(
        name=character.name,
        format=FORMAT,
        unit=unit,
        scene_rate=scene_rate,
        stored=(*_stored_character(character), Property(BAKE_PHYSICS, settings.bake_physics), *sheets.stored),
        bones=(*bones, *pieces.bones),
        images=sheets.images,
        materials=sheets.materials,
        parts=pieces.parts,
        clips=plan_clips(character, resting.names, scene_rate or destination.frames_per_second, ids, unit),
        solves_on_demand=settings.solve_on_demand,
    )


def _stored_character(character: Character) -> list[Stored]:
    record = CharacterRecord(
        character.chains,
        character.baked_ik,
        character.extra,
        character.editor,
        character.readme,
        layout=character.rules.layout,
    )
    if not (character.thumbnail and character.thumbnail.startswith(png.SIGNATURE)):
        return [record]
    record.thumbnail_of = signature(character)
    return [record, OwnValue(THUMBNAIL, character.thumbnail)]


IMPORTER = Importer(catalog.SKELFORM, plan_character)
