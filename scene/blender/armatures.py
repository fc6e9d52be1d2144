"""Armature objects with their data and bones, in the types that Blender's stubs leave open."""

import bpy
import numpy as np
from bpy.types import Armature, Object, PoseBone

from ...core.geometry.numbers import Floats


def armature_objects() -> list[Object]:
    """The file's armature objects. They are looked for each time, as a kept object may be freed unnoticed."""
    if not bpy.data.armatures:
        return []
    return [each for each in bpy.data.objects if each.type == "ARMATURE"]


def armature_of(rig: Object) -> Armature:
    assert isinstance(rig.data, Armature)
    return rig.data


def has_current_pose(rig: Object) -> bool:
    """Whether an armature object has a pose bone for each of its bones, and no other.

    That need not be so while any object that shares its armature is in Edit Mode, nor before Blender has
    evaluated it.
    """
    armature = armature_of(rig)
    if armature.is_editmode or not rig.pose:
        return False
    return set(rig.pose.bones.keys()) == set(armature.bones.keys())


def rest_matrices(rig: Object) -> Floats:
    """The 16 numbers of each bone's matrix at rest, all in one row."""
    bones = armature_of(rig).bones
    numbers = np.empty(16 * len(bones), np.float32)
    bones.foreach_get("matrix_local", numbers)
    return numbers


def is_euler(rotation_mode: str) -> bool:
    """Whether a rotation mode is an order of three axes, such as `XYZ`."""
    return rotation_mode not in ("QUATERNION", "AXIS_ANGLE")


def pose_bones(rig: Object) -> list[PoseBone]:
    """An object's pose bones. There are none if it is no armature."""
    return list(rig.pose.bones) if rig.pose else []


def pose_bone(rig: Object, name: str) -> PoseBone:
    assert rig.pose
    return rig.pose.bones[name]
