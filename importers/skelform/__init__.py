"""A SkelForm character into the scene."""

from bpy.types import Object

from ...core.images import png
from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.skelform.document import Character
from ...formats.skelform.settings import ImportSettings
from ...formats.skelform.thumbnail import signature
from ...scene import sync
from ...scene.blender.state import current_layer, set_frame_rate
from ...scene.blender.stored import store_bytes, write_record
from ...scene.flat.cards import build_cards
from ...scene.flat.materials import adapt_render_settings
from ...scene.rig import clips
from ...scene.rig.objects import new_rig
from ...scene.skelform.records import BAKE_PHYSICS, FORMAT, THUMBNAIL, CharacterRecord
from ..pipeline import Importer
from .bones import bone_names, bone_plans, describe_bones, rest_pose
from .motion import build_clips
from .sheets import build_sheets
from .visuals import card_plans, constrain_draw_bones


def build(character: Character, settings: ImportSettings, report: Report) -> Object:
    is_fresh, unit = clips.scene_is_still(), 1 / settings.pixels_per_unit
    if is_fresh and character.clips:
        set_frame_rate(character.clips[0].fps)
    rig = new_rig(character.name, FORMAT, unit)
    _describe(rig, character)
    rig[BAKE_PHYSICS] = settings.bake_physics
    sheets = build_sheets(rig, character, unit)
    names, rest = bone_names(character), rest_pose(character)
    plans = card_plans(character, sheets, names, rest, report)
    build_cards(rig, sheets, plans, bone_plans(character, names, rest, unit))
    constrain_draw_bones(rig, plans)
    describe_bones(rig, character, names, {plan.record.slot for plan in plans}, report)
    actions = build_clips(rig, character, names, unit)
    sync.refresh(rig, actions)
    sync.solve_pose(rig, rig)
    adapt_render_settings(len(plans), is_fresh)
    clips.start_playing(rig, actions, is_fresh)
    current_layer().update()
    return rig


def _describe(rig: Object, character: Character) -> None:
    record = CharacterRecord(
        character.chains,
        character.baked_ik,
        character.extra,
        character.editor,
        character.readme,
        layout=character.rules.layout,
    )
    if character.thumbnail and character.thumbnail.startswith(png.SIGNATURE):
        store_bytes(rig, THUMBNAIL, character.thumbnail)
        record.thumbnail_of = signature(character)
    write_record(rig, record)


IMPORTER = Importer(catalog.SKELFORM, build)
