"""A new 2D character, with a bone and a sprite for each drawing."""

from pathlib import Path

import numpy as np
from bpy.types import Object

from ..core.geometry.planar import Pose
from ..core.images import png
from ..core.reporting.language import tr
from ..core.reporting.report import Place, Report, RigportError
from ..scene import sync
from ..scene.blender.armatures import pose_bone
from ..scene.blender.bones import BonePlan
from ..scene.blender.images import pack_image
from ..scene.blender.rollback import all_or_nothing
from ..scene.blender.state import current_layer, enter_object_mode, handlers_paused
from ..scene.blender.stored import UniqueNames, write_record
from ..scene.flat.cards import (
    INHERITANCE,
    CardPlan,
    add_drawing_properties,
    build_cards,
    flat_bone,
    keep_in_plane,
    make_slot,
    sprite_plan,
)
from ..scene.flat.materials import adapt_render_settings
from ..scene.flat.records import CardRecord, SheetsRecord, SlotRecord
from ..scene.flat.sprites import put_texture
from ..scene.rig.clips import scene_is_still
from ..scene.rig.objects import TOOL, new_rig
from .drawings import Drawing, read_drawings
from .joint_guesses import GuessedBone, guess_bones


def new_character(paths: list[Path], unit: float, report: Report) -> Object:
    with handlers_paused(), all_or_nothing():
        enter_object_mode()
        drawings = read_drawings(paths, report)
        if not drawings:
            raise RigportError(Place(str(paths[0])), tr("there is nothing drawn in it"))
        name = paths[0].stem if len(paths) == 1 else paths[0].parent.name
        rig = new_rig(name or "Character", "", unit, TOOL)
        _build(rig, guess_bones(drawings), SheetsRecord(unit))
        sync.refresh(rig, [])
        adapt_render_settings(len(rig.children), scene_is_still())
        current_layer().update()
    return rig


def _build(rig: Object, bones: list[GuessedBone], sheets: SheetsRecord) -> None:
    unique = UniqueNames()
    names = {bone.drawing: unique.claim(bone.drawing.name) for bone in bones}
    cards = [
        _card(rig, sheets, slot, names[bone.drawing], bone.drawing)
        for slot, bone in enumerate(bones)
        if bone.drawing.pixels is not None
    ]
    write_record(rig, sheets)
    build_cards(rig, sheets, cards, [_bone(bone, names, sheets.unit) for bone in bones])
    for slot, (drawing, name) in enumerate(names.items()):
        posed, record = (
            pose_bone(rig, name),
            SlotRecord(slot, textures=["", name][: 1 + (drawing.pixels is not None)]),
        )
        keep_in_plane(posed)
        make_slot(posed, record)
        if drawing.pixels is not None:
            add_drawing_properties(posed, record, name, drawing.order)


def _bone(bone: GuessedBone, names: dict[Drawing, str], unit: float) -> BonePlan:
    way, parent = bone.tail - bone.head, names[bone.parent] if bone.parent else None
    frame = Pose(bone.head, float(np.angle(way)))
    return flat_bone(names[bone.drawing], frame, abs(way), unit, "Bones", parent, **INHERITANCE)


def _card(rig: Object, sheets: SheetsRecord, slot: int, name: str, drawing: Drawing) -> CardPlan:
    assert drawing.pixels is not None
    texture = put_texture(
        rig, sheets, pack_image(name, png.encode(drawing.pixels)), name, canvas=drawing.canvas
    )
    middle = drawing.corner + texture.region.middle.conjugate()
    return sprite_plan(CardRecord(slot, name, 0), name, texture, Pose(middle, 0.0))
