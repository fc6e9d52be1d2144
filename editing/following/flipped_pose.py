"""Paste Pose Flipped gives a bone all the custom properties of its mirror image. Only some are its pose."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import bpy
from bpy.types import Object, PoseBone

from ...scene.blender.armatures import pose_bone
from ...scene.blender.curves import SAME_FRAME, bone_curves, curves_by_target
from ...scene.blender.state import current_scene
from ...scene.blender.stored import has, plain_properties, read_record
from ...scene.flat.records import HIDDEN, TEXTURE, SlotRecord
from ...scene.overrides import allow_overrides
from ...scene.rig.clips import clips_of
from ...scene.rig.notes import OWN_OF_SIDES, POSE_OF
from ...scene.rig.setup import keyable_properties
from ...scene.table import conventions_of
from .own_properties import Properties, PropertyNote, put_back, read_own, settings_test

_ALWAYS_POSED = (TEXTURE, HIDDEN)
"""Any other property is a setting of the rig, for as long as no clip keys it."""


@dataclass(frozen=True)
class _Own:
    """What a bone had before the last edit."""

    name: str
    properties: Properties

    @classmethod
    def of(cls, bone: PoseBone) -> "_Own | None":
        stored = next((bone[key] for key in OWN_OF_SIDES if has(bone, key)), None)
        try:
            name, properties = json.loads(stored or "")
            return cls(name, {key: PropertyNote(*parts) for key, parts in properties.items()})
        except (ValueError, TypeError, AttributeError):
            return None  # It is only a note, and the next one replaces it.


def _pairs(rig: Object) -> dict[str, str]:
    """The mirror image of each bone that has one."""
    assert rig.pose
    return _pairs_among(tuple(rig.pose.bones.keys()))


@lru_cache(maxsize=64)
def _pairs_among(names: tuple[str, ...]) -> dict[str, str]:
    flipped = {name: bpy.utils.flip_name(name) for name in names}
    return {name: other for name, other in flipped.items() if other != name and other in flipped}


def note_sides(rig: Object) -> None:
    pairs = _pairs(rig)
    if not pairs:
        return
    is_setting = settings_test(rig)
    for name, other in pairs.items():
        bone = pose_bone(rig, name)
        key, others_key = OWN_OF_SIDES if name < other else OWN_OF_SIDES[::-1]
        own = {each: (note.value, note.description) for each, note in read_own(bone, is_setting).items()}
        text = json.dumps([name, own])
        if bone.get(key) != text or bone.get(POSE_OF) != name:
            bone.pop(others_key, None)
            bone[key] = text
            bone[POSE_OF] = name


def pasted_bones(rig: Object) -> list[str]:
    """The bones that have got the properties of their mirror images."""
    suspects = [name for name, other in _pairs(rig).items() if pose_bone(rig, name).get(POSE_OF) == other]
    noted = {name: _Own.of(pose_bone(rig, name)) for name in suspects}
    # If the note has the other's name too, the bones have only swapped their names.
    return [name for name, own in noted.items() if own and own.name == name]


def follow_flipped_paste(rig: Object) -> None:
    """Give each bone that was pasted to its own settings back, and the mirror image of the pose."""
    pasted = pasted_bones(rig)
    if not pasted:
        return
    keyed = {(target.bone, target.custom_name) for target in curves_by_target(rig, clips_of(rig))}
    for name in pasted:
        other = bpy.utils.flip_name(name)
        own, source = (_Own.of(pose_bone(rig, each)) or _Own(each, {}) for each in (name, other))
        posed = {each for bone, each in keyed if bone in (name, other)}.union(_ALWAYS_POSED)
        _mirror(rig, own, source, posed)
    allow_overrides(rig)
    rig.update_tag(refresh={"DATA"})


def _mirror(rig: Object, own: _Own, source: _Own, posed: Collection[str | None]) -> None:
    bone = pose_bone(rig, own.name)
    pasted = plain_properties(bone)
    put_back(bone, own.properties, settings_test(rig))
    for name in keyable_properties(bone):
        if name in source.properties and name in posed:
            is_at_setup = pasted[name] == source.properties[name].description["default"]
            setup = own.properties[name].description["default"]
            bone[name] = setup if is_at_setup else _mirrored(rig, own.name, source.name, name, pasted[name])
    bone[POSE_OF] = own.name
    if current_scene().tool_settings.use_keyframe_insert_auto:
        _mend_automatic_keys(rig, bone, pasted)


def _mirrored(rig: Object, bone: str, source: str, name: str, value: Any) -> Any:
    """What a property holds in the mirror image of a pose that is not the setup."""
    if name != TEXTURE:
        return conventions_of(rig).mirrored_value(name, value)
    own, theirs = (_textures_of(pose_bone(rig, each)) for each in (bone, source))
    shown = theirs[value] if 0 <= value < len(theirs) else ""
    for texture in (bpy.utils.flip_name(shown), shown):
        if texture in own:
            return own.index(texture)
    return value if value < len(own) else pose_bone(rig, bone)[TEXTURE]


def _textures_of(bone: PoseBone) -> list[str]:
    return (read_record(bone.bone, SlotRecord) or SlotRecord(-1)).textures


def _mend_automatic_keys(rig: Object, bone: PoseBone, pasted: dict[str, Any]) -> None:
    """Auto Keying has keyed the values as they were pasted. Give those keys the right ones."""
    animation = rig.animation_data
    if not (animation and animation.action):
        return
    frame = animation.nla_tweak_strip_time_to_scene(current_scene().frame_float, invert=True)
    now = plain_properties(bone)
    for target, curve in bone_curves(animation.action, rig).items():
        name = target.custom_name
        if target.bone == bone.name and name in now and now[name] != pasted.get(name):
            value = now[name][target.component] if isinstance(now[name], list) else now[name]
            for key in curve.keyframe_points:
                if abs(key.co[0] - frame) < SAME_FRAME:
                    key.co_ui[1] = value
