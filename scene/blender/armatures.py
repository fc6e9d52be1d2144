"""An armature object's data and bones, with the types that Blender's stubs leave open."""

from bpy.types import Armature, Object, PoseBone


def armature_of(rig: Object) -> Armature:
    assert isinstance(rig.data, Armature)
    return rig.data


def pose_bones(rig: Object) -> list[PoseBone]:
    """Empty for an object that is no armature."""
    return list(rig.pose.bones) if rig.pose else []


def pose_bone(rig: Object, name: str) -> PoseBone:
    assert rig.pose
    return rig.pose.bones[name]
