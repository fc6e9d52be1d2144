"""Moving the point that a bone turns about, without moving what it carries."""

from bpy.types import Object
from mathutils import Vector

from ..core.reporting.language import tr
from ..core.reporting.report import Place, RigportError
from ..scene.blender.armatures import pose_bone
from ..scene.blender.stored import has, read_record
from ..scene.flat.records import RIDES, DrawRecord, SheetsRecord
from ..scene.rig.reshaping import shift_bone
from .changes import changing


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
    with changing(rig):
        shift_bone(rig, name, shift)
