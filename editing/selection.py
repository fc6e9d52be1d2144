"""Selecting one object or one bone, from whatever mode Blender is in."""

import bpy
from bpy.types import Object

from ..scene.blender import compat
from ..scene.blender.armatures import armature_of, pose_bones
from ..scene.blender.state import enter_object_mode, select_only
from ..scene.flat.records import is_helper


def select_object(wanted: Object) -> None:
    enter_object_mode()
    wanted.hide_set(False)
    select_only([wanted], wanted)


def select_bone(rig: Object, name: str) -> None:
    """Make a bone the only selected one, in Pose Mode where the rig can have that."""
    select_object(rig)
    if rig.is_editable and rig.visible_get():
        bpy.ops.object.mode_set(mode="POSE")
    select_bones(rig, [name])


def select_bones(rig: Object, names: list[str]) -> None:
    """Select just these. The last becomes the active one."""
    for bone in pose_bones(rig):
        compat.select_bone(bone, bone.name in names)
    bones = armature_of(rig).bones
    bones.active = bones[names[-1]] if names else None


def selected_bones(rig: Object) -> list[str]:
    """The artist's bones that are selected."""
    return [bone.name for bone in pose_bones(rig) if compat.is_selected(bone) and not is_helper(bone.bone)]
