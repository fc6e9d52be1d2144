"""A new 2D character, with a bone and a sprite for each drawing."""

from pathlib import Path

import numpy as np
from bpy.types import Object

from ...core.geometry.planar import Pose
from ...core.images import png
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...scene.blender.stored import UniqueNames
from ...scene.build import apply
from ...scene.flat.cards import CardPlan, plan_cards
from ...scene.flat.records import CardRecord, SheetsRecord, SlotRecord, StyleNote
from ...scene.flat.sheets import DEFAULT_STYLE, note_whole_image, sheet_materials, stored_sheets
from ...scene.flat.slots import (
    INHERITANCE,
    PLAIN_BONES,
    drawing_properties,
    flat_bone,
    hidden_property,
    settings_in_plane,
)
from ...scene.flat.sprites import sprite_plan
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds
from ...scene.plan.parts import ImagePlan
from ...scene.plan.rig import RigPlan
from ...scene.rig.objects import TOOL
from .drawings import Drawing, read_drawings
from .joint_guesses import GuessedBone, guess_bones
from .sources import note_neighbours


def new_character(paths: list[Path], unit: float, report: Report) -> Object:
    drawings = read_drawings(paths, report)
    if not drawings:
        raise RigportError(Place(str(paths[0])), tr("there is nothing drawn in it"))
    name = paths[0].stem if len(paths) == 1 else paths[0].parent.name
    rig = apply(plan_character(name or "Character", drawings, unit))
    note_neighbours(rig, paths)
    return rig


def plan_character(name: str, drawings: list[Drawing], unit: float) -> RigPlan:
    guesses = guess_bones(drawings)
    ids = SourceIds()
    unique = UniqueNames()
    names = {guess.drawing: unique.claim(guess.drawing.name) for guess in guesses}
    sheets = SheetsRecord(unit, styles=[StyleNote(DEFAULT_STYLE)])
    bones = []
    images = []
    cards = []
    for slot, guess in enumerate(guesses):
        drawing = guess.drawing
        parent = names[guess.parent] if guess.parent else None
        bones.append(plan_bone(guess, ids.claim("bone", drawing.name), slot, names[drawing], parent, unit))
        if drawing.pixels is not None:
            data = png.encode(drawing.pixels)
            images.append(ImagePlan(id=ids.claim("image", drawing.name), name=names[drawing], data=data))
            cards.append(_card(drawing, slot, names[drawing], sheets))
    pieces = plan_cards(cards, sheets, {bone.name: bone.id for bone in bones})
    return RigPlan(
        name=name,
        format="",
        unit=unit,
        made_by=TOOL,
        stored=stored_sheets(sheets),
        bones=(*bones, *pieces.bones),
        images=tuple(images),
        materials=sheet_materials(images),
        parts=pieces.parts,
    )


def plan_bone(
    guess: GuessedBone, bone_id: str, slot_id: int, name: str, parent: str | None, unit: float
) -> BonePlan:
    """The bone of a drawing. Its texture, if it has one, is named as it is."""
    way = guess.tail - guess.head
    frame = Pose(guess.head, float(np.angle(way)))
    slot = SlotRecord(slot_id)
    properties = [hidden_property()]
    if guess.drawing.pixels is not None:
        slot.textures.append(name)
        properties += drawing_properties(slot, name, guess.drawing.order)
    return BonePlan(
        id=bone_id,
        name=name,
        stored=(slot,),
        rest=flat_bone(name, frame, abs(way), unit, PLAIN_BONES, parent, **INHERITANCE),
        pose_settings=settings_in_plane(moves_along_rig=parent is None),
        properties=tuple(properties),
    )


def _card(drawing: Drawing, slot: int, name: str, sheets: SheetsRecord) -> CardPlan:
    """A drawing's sprite, where it was drawn. Its picture is added to `sheets`."""
    assert drawing.pixels is not None
    height, width, _ = drawing.pixels.shape
    texture = note_whole_image(sheets, sheets.styles[0], name, (width, height), drawing.canvas)
    texture.drawing = drawing.note
    middle = drawing.corner + texture.region.middle.conjugate()
    return sprite_plan(CardRecord(slot, name, 0), name, texture, Pose(middle, 0.0))
