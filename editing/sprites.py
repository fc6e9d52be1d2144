"""Choosing what a bone draws."""

from bpy.types import Object

from ..scene.blender.armatures import pose_bone
from ..scene.blender.stored import describe, read_record
from ..scene.flat.records import DRAW_ORDER, TEXTURE, SlotRecord
from ..scene.flat.sprites import add_sprite_cards, front_order
from ..scene.table import conventions_of
from .changes import changing
from .shaped_cards import add_shaped_cards


def show_texture(rig: Object, name: str, texture: str) -> None:
    """Show one of the rig's textures on a bone. Its first is also its setup texture, and comes in front."""
    is_first = not any((read_record(pose_bone(rig, name).bone, SlotRecord) or SlotRecord(0)).textures)
    conventions, order = conventions_of(rig), front_order(rig)
    setup = {DRAW_ORDER: min(order, conventions.top_draw_order or order)}
    with changing(rig):
        if not add_shaped_cards(rig, name, texture):
            add_sprite_cards(rig, {name: [texture]}, conventions)
    bone = pose_bone(rig, name)
    bone[TEXTURE] = setup[TEXTURE] = (read_record(bone.bone, SlotRecord) or SlotRecord(0)).textures.index(
        texture
    )
    for each, value in setup.items() if is_first else ():
        bone[each] = value
        describe(bone, each, default=value)
