"""Changing bones at rest, without moving what they carry."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import ArmatureEditBones, Object
from mathutils import Vector

from ..core.reporting.language import tr
from ..core.reporting.report import Place, RigportError
from ..scene.blender.armatures import pose_bone
from ..scene.blender.bones import editing_bones
from ..scene.blender.stored import has, read_record
from ..scene.flat.records import RIDES, DrawRecord, SheetsRecord
from ..scene.rig.objects import rest_matrix
from .changes import changing


@contextmanager
def reshaping_bones(rig: Object) -> Iterator[ArmatureEditBones]:
    """The edit bones of the active armature. Objects that are parented to them stay where they are."""
    places = {part: rest_matrix(part) for part in rig.children if part.parent_type == "BONE"}
    with editing_bones(rig) as armature:
        yield armature.edit_bones
    for part, place in places.items():
        own = part.matrix_parent_inverse @ part.matrix_basis
        correction = rest_matrix(part).inverted_safe() @ place
        part.matrix_parent_inverse = own @ correction @ part.matrix_basis.inverted_safe()


def move_joint(rig: Object, name: str, location: Vector) -> None:
    """Let a bone turn about a point in the world, as the rig is posed now."""
    bone = pose_bone(rig, name)
    marks = (read_record(child.bone, DrawRecord) for child in bone.children)
    if any(mark and mark.role != RIDES for mark in marks):
        raise RigportError(
            Place.of_bone(name), tr("its art is tied to the joint by the file's pivot or binds")
        )
    to_rest = bone.bone.matrix_local @ (rig.matrix_world @ bone.matrix).inverted_safe()
    shift = to_rest @ location - bone.bone.head_local
    if has(rig, SheetsRecord.KEY):
        shift.y = 0  # A 2D rig's joints stay in its plane.
    with changing(rig), reshaping_bones(rig) as bones:
        for each in (bones[name], *bones[name].children):
            each.use_connect = False
        bones[name].translate(shift)  # As a whole, so that its keys keep their axes.
