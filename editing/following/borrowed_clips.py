"""Letting a clip from another import of a character show the same textures on this one."""

from bpy.types import Action, Object

from ...scene.blender.rollback import all_or_nothing
from ...scene.blender.stored import has
from ...scene.checkpoint import save_rig
from ...scene.flat.records import SheetsRecord, textures_by_bone
from ...scene.flat.texture_keys import KeyedTexturesRecord, misnumbered, renumber_keys, texture_curves
from ...scene.rig.clips import own_version, playing_actions
from ..flat.sprites import offer_texture


def adopt_clips(rig: Object, may_add_cards: bool) -> None:
    """Renumber the texture keys of the clips that play. One that needs a new card may have to wait."""
    if has(rig, SheetsRecord.KEY):
        for action in playing_actions(rig):
            if meant := misnumbered(rig, action):
                _adopt(rig, action, meant, may_add_cards)


def _adopt(rig: Object, action: Action, meant: dict[str, dict[int, str]], may_add_cards: bool) -> None:
    offered = textures_by_bone(rig)
    lacking = [
        (bone, name) for bone, names in meant.items() for name in names.values() if name not in offered[bone]
    ]
    if lacking and not may_add_cards:
        return
    if lacking:
        with all_or_nothing():
            save_rig(rig)
            for bone, name in lacking:
                offer_texture(rig, bone, name)
        offered = textures_by_bone(rig)
    if not misnumbered(rig, action):  # The new textures have got the numbers that the keys have.
        return
    own = own_version(rig, action)
    curves = texture_curves(rig, own)
    for bone, names in meant.items():
        renumber_keys(curves[bone], {number: offered[bone].index(name) for number, name in names.items()})
    own.pop(KeyedTexturesRecord.KEY)
    own.update_tag()
