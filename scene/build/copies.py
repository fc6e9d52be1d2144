"""Copies that keep the artist's version of something which an update replaces."""

import bpy
from bpy.types import Action, Image, Object

from ...core.reporting.report import Cause, Harm
from ..blender import compat, rollback
from ..blender.armatures import armature_of
from ..blender.bones import RestBone, as_point, build_bones
from ..blender.stored import UniqueNames
from ..flat.records import CardRecord
from ..plan.ids import SourceId
from ..rig.clips import EXPORT, stash
from ..rig.objects import REFERENCE, add_child

BOTH_CHANGED = Cause(
    "it was changed both here and in the file", "delete the copy once you are done with it", Harm.LOOKS
)
_KEPT_BONES = "Mine"
"""A bone collection."""
MINE = " (mine)"
"""Ends the name of each copy."""


def keep_image(image: Image) -> str:
    """Keep an image in the file, although nothing may show it any more. Its new name is returned."""
    if image.is_dirty:
        image.pack()
    rollback.set_undoably(image, "name", UniqueNames(bpy.data.images.keys()).claim(image.name, MINE))
    rollback.set_undoably(image, "use_fake_user", True)
    return image.name


def keep_clip(rig: Object, action: Action) -> str:
    """Give a rig a copy of a clip, which is not ticked for export. Its name is returned."""
    copy = action.copy()
    copy.name = UniqueNames(bpy.data.actions.keys()).claim(action.name, MINE)
    copy.pop(SourceId.KEY, None)
    copy[EXPORT] = False
    stash(rig, copy, slot=compat.only_slot(copy))
    return copy.name


def keep_bone(rig: Object, name: str) -> str:
    """Give the active rig a bone that rests where another does, and carries nothing. Its name is returned."""
    bones = armature_of(rig).bones
    bone = bones[name]
    copy = RestBone(
        UniqueNames(bones.keys()).claim(name, MINE),
        as_point(bone.head_local),
        as_point(bone.tail_local),
        _KEPT_BONES,
        bone.parent.name if bone.parent else None,
        deforms=False,
        facing=as_point(bone.matrix_local.col[2]),
    )
    build_bones(rig, [copy])
    return copy.name


def keep_part(rig: Object, part: Object) -> str:
    """Give a rig a hidden copy of a part. Its name is returned."""
    copy = part.copy()
    copy.name = UniqueNames(bpy.data.objects.keys()).claim(part.name, MINE)
    for key in (SourceId.KEY, CardRecord.KEY):
        copy.pop(key, None)
    copy.animation_data_clear()
    copy[REFERENCE] = True
    copy.hide_render = True
    add_child(rig, copy)
    copy.matrix_parent_inverse = part.matrix_parent_inverse
    copy.hide_set(True)
    return copy.name
