"""The file's armature objects, found without a look at every object each time."""

from dataclasses import dataclass, field

import bpy
from bpy.types import Object


@dataclass
class _Known:
    """The objects, and the armatures' users at the time when they were looked for."""

    objects: list[Object] = field(default_factory=list)
    users: object = None


_known = _Known()


def armature_objects() -> list[Object]:
    users = [(armature.session_uid, armature.users) for armature in bpy.data.armatures]
    if users != _known.users or not all(map(_is_alive, _known.objects)):
        _known.objects = [each for each in bpy.data.objects if each.type == "ARMATURE"] if users else []
        _known.users = users
    return _known.objects


def forget() -> None:
    """Call before an undo or a load, which may free the objects without a word to Python."""
    _known.objects, _known.users = [], None


def _is_alive(block: Object) -> bool:
    try:
        return block.type == "ARMATURE"
    except ReferenceError:
        return False
