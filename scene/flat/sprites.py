"""Plain sprites on the bones of a rig that is already there."""

import numpy as np
from bpy.types import Image, Object, PoseBone

from ...core.files import limits
from ...core.geometry.planar import Pose
from ...core.images.pictures import Region
from ..blender.armatures import pose_bone, pose_bones
from ..blender.stored import UniqueNames, describe, read_record
from ..rig.conventions import Conventions
from .cards import CardPlan, add_sheet, build_cards, make_slot, offer_textures, sprite_plan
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

DEFAULT_STYLE = "Default"
_LAST_SLOT = "rigport_last_slot"


def put_texture(
    rig: Object,
    sheets: SheetsRecord,
    image: Image,
    name: str,
    style: int | None = None,
    canvas: Region | None = None,
) -> TextureNote:
    """Make a whole image a texture, in place of any that has its name in the style.

    The usual style is the last active one, which the others are laid over. The record is yet to be written.
    """
    if style is None and not any(is_active(rig, each) for each in sheets.styles):
        sheets.styles.append(StyleNote(DEFAULT_STYLE))
    note = (
        [each for each in sheets.styles if is_active(rig, each)][-1]
        if style is None
        else sheets.styles[style]
    )
    width, height = image.size
    sheet = add_sheet(rig, sheets, image, SheetNote(None, (width, height)))
    texture = TextureNote(name, sheet, Region(0, 0, width, height), canvas=canvas)
    note.textures = [*(each for each in note.textures if each.name != name), texture]
    return texture


def add_style_switch(rig: Object, style: str, is_on: bool) -> str:
    """Give a rig the custom property that turns a style on. Its name is returned."""
    switch = UniqueNames(rig.keys()).claim(f"style {style}")
    rig[switch] = is_on
    describe(rig, switch, description="Use this style's textures. Of several that have one, the first counts")
    return switch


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
    plans = []
    for name, textures in wanted.items():
        posed = pose_bone(rig, name)
        ensure_slot(rig, name, slots)
        offer_textures(posed, slots[name], textures)
        for texture in dict.fromkeys(each for each in textures if (slots[name].id, each) not in existing):
            for style, note in variants.get(texture, {}).items():
                card = CardRecord(slots[name].id, texture, style)
                plans.append(sprite_at_joint(posed, card, note, sheets.unit, conventions))
    if plans:
        build_cards(rig, sheets, plans)


def sprite_at_joint(
    bone: PoseBone, card: CardRecord, note: TextureNote, unit: float, conventions: Conventions
) -> CardPlan:
    rest = rest_frame(bone, unit)
    frame = Pose(rest.pos, 0.0 if conventions.sprite_angle is None else rest.rot + conventions.sprite_angle)
    settings = {"inherit_scale": "NONE"} if conventions.scale_only_lengthens else {}
    return sprite_plan(card, bone.name, note, frame, **settings)


def rest_frame(bone: PoseBone, unit: float) -> Pose:
    """In pixels."""
    return rest_frames((to_pixels(unit) @ np.array(bone.bone.matrix_local))[None])[0]
