"""Plain sprites on the bones of a rig that is already there."""

import numpy as np
from bpy.types import Image, Object

from ...formats import limits
from ...formats.pictures import Region
from ...formats.planar import Pose
from ..blender.armatures import pose_bone, pose_bones
from ..blender.stored import UniqueNames, read_record, write_record
from ..rig.conventions import Conventions
from .cards import add_sheet, build_cards, make_slot, offer_textures, sprite_plan
from .records import (
    DRAW_ORDER,
    CardRecord,
    SheetNote,
    SheetsRecord,
    SlotRecord,
    StyleNote,
    TextureNote,
    cards_of,
    is_active,
    slots_of,
)
from .skeleton import rest_frames, to_pixels

_LAST_SLOT = "rigport_last_slot"


def add_texture(rig: Object, image: Image, name: str) -> str:
    """Make a whole image one of the rig's textures. Its name, which may have got a number, is returned."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    name = UniqueNames(sheets.variants()).claim(name)
    width, height = image.size
    if not any(is_active(rig, style) for style in sheets.styles):
        sheets.styles.append(StyleNote("Default"))
    style = [style for style in sheets.styles if is_active(rig, style)][-1]
    style.textures.append(
        TextureNote(
            name, add_sheet(rig, sheets, image, SheetNote(None, (width, height))), Region(0, 0, width, height)
        )
    )
    write_record(rig, sheets)
    return name


def ensure_slot(rig: Object, bone: str, slots: dict[str, SlotRecord]) -> SlotRecord:
    """A bone that the artist added gets an id when something has to name it."""
    if bone not in slots:
        # Never one that a deleted bone had, as records may still name that.
        used = max(rig.get(_LAST_SLOT, limits.BONES), *(slot.id for slot in slots.values()), 0)
        slots[bone] = SlotRecord(used + 1)
        rig[_LAST_SLOT] = used + 1
        make_slot(pose_bone(rig, bone), slots[bone])
    return slots[bone]


def front_order(rig: Object) -> int:
    return int(max((bone.get(DRAW_ORDER, -1) for bone in pose_bones(rig)), default=-1)) + 1


def add_sprite_cards(rig: Object, wanted: dict[str, list[str]], conventions: Conventions) -> None:
    """Let each of these bones show each of its textures. The rig must be the active object."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    slots, variants = dict(slots_of(rig).values()), sheets.variants()
    existing = {(card.slot, card.texture) for card in cards_of(rig).values()}
    settings = {"inherit_scale": "NONE"} if conventions.scale_only_lengthens else {}
    plans = []
    for name, textures in wanted.items():
        posed = pose_bone(rig, name)
        ensure_slot(rig, name, slots)
        offer_textures(posed, slots[name], textures)
        rest = rest_frames((to_pixels(sheets.unit) @ np.array(posed.bone.matrix_local))[None])[0]
        frame = Pose(
            rest.pos, 0.0 if conventions.sprite_angle is None else rest.rot + conventions.sprite_angle
        )
        for texture in dict.fromkeys(each for each in textures if (slots[name].id, each) not in existing):
            for style, note in variants.get(texture, {}).items():
                plans.append(
                    sprite_plan(CardRecord(slots[name].id, texture, style), name, note, frame, **settings)
                )
    if plans:
        build_cards(rig, sheets, plans)
