"""An armature object's data and bones, with the types that Blender's stubs leave open."""

from bpy.types import Armature, Object, PoseBone


def armature_of(rig: Object) -> Armature:
    assert isinstance(rig.data, Armature)
    return rig.data


def pose_bones(rig: Object) -> list[PoseBone]:
    assert rig.pose
    return list(rig.pose.bones)


def pose_bone(rig: Object, name: str) -> PoseBone:
    assert rig.pose
    return rig.pose.bones[name]
