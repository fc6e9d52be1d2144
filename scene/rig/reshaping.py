"""Changing bones at rest, without moving what they carry."""

from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import ArmatureEditBones, Object
from mathutils import Vector

from ..blender import rollback
from ..blender.armatures import armature_of
from ..blender.bones import editing_bones
from ..blender.stored import UniqueNames, keep_name
from .objects import rest_matrix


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


def shift_bone(rig: Object, name: str, shift: Vector) -> None:
    """Move a bone of the active armature as a whole, so that its keys keep their axes."""
    with reshaping_bones(rig) as bones:
        for each in (bones[name], *bones[name].children):
            each.use_connect = False
        bones[name].translate(shift)


def rename_bone(rig: Object, name: str, in_file: str) -> str:
    """Give a bone the name that its file has for it now. What Blender makes of that is returned."""
    bones = armature_of(rig).bones
    new_name = UniqueNames(bones.keys()).claim(in_file)

    def undo() -> None:
        now = armature_of(rig).bones
        (now.get(new_name) or now[name]).name = name

    rollback.on_failure(undo)
    bones[name].name = new_name
    keep_name(bones[new_name], in_file)
    return new_name
