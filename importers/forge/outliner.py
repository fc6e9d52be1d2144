"""Letting a joint's bone follow its group: to another pivot, another parent or another name.

The armature file knows nothing of those, so the merge does not see them.
"""

from collections.abc import Mapping

import numpy as np
from bpy.types import Bone, Object
from mathutils import Vector

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...scene.blender.armatures import armature_of
from ...scene.blender.state import select_only
from ...scene.blender.stored import name_of, write_record
from ...scene.boxes.records import TO_BLENDER
from ...scene.forge.records import GroupNote
from ...scene.plan.ids import SourceId, source_id
from ...scene.rig.reshaping import rename_bone, reshaping_bones, shift_bone
from .revision import Revision


def follow_outliner(rig: Object, revision: Revision, unit: float, report: Report) -> None:
    select_only([rig], rig)
    by_name = {name_of(bone): bone.name for bone in armature_of(rig).bones}
    old_bones = [by_name.get(group.name) for group in revision.earlier.groups]
    bones = {group: name for group, old in revision.old_groups.items() if (name := old_bones[old])}
    old_names = {*by_name, *(group.name for group in revision.earlier.groups)}
    for group in filter(revision.joint_of, list(bones)):
        new = revision.now.groups[group]
        old = revision.earlier.groups[revision.old_groups[group]]
        has_changed = _follow_pivot(rig, bones[group], new, old, unit)
        if new.name not in old_names:
            bones[group] = _rename(rig, bones[group], new.name)
            old_bones[revision.old_groups[group]] = bones[group]
            has_changed = True
        if revision.has_new_parent(group):
            parent = _nearest_bone(new.parent, revision.now.groups, bones)
            old_parent = _nearest_bone(old.parent, revision.earlier.groups, dict(enumerate(old_bones)))
            has_changed |= _follow_parent(rig, bones[group], parent, old_parent)
        if has_changed:
            report.note_change(tr("Changed bones"), bones[group])


def _follow_pivot(rig: Object, name: str, new: GroupNote, old: GroupNote, unit: float) -> bool:
    if new.pivot is None or old.pivot is None or new.pivot == old.pivot:
        return False
    to_blender = TO_BLENDER[:3, :3] * unit / UNITS_PER_BLOCK
    head = np.linalg.solve(to_blender, np.array(_bone(rig, name).head_local))
    shift = np.where(np.equal(old.pivot, new.pivot), 0, new.pivot - head)
    shift_bone(rig, name, Vector((to_blender @ shift).tolist()))
    return True


def _nearest_bone(group: int | None, groups: list[GroupNote], bones: Mapping[int, str | None]) -> str | None:
    """The bone of a group or, if that has none, of the nearest above."""
    while group is not None and not bones.get(group):
        group = groups[group].parent
    return None if group is None else bones[group]


def _follow_parent(rig: Object, name: str, parent: str | None, old_parent: str | None) -> bool:
    """A bone that the artist has hung elsewhere stays there, and no bone hangs from its own child."""
    bone = _bone(rig, name)
    hangs_as_its_group = (bone.parent.name if bone.parent else None) == old_parent
    if (
        parent == old_parent
        or not hangs_as_its_group
        or parent in (each.name for each in bone.children_recursive)
    ):
        return False
    with reshaping_bones(rig) as bones:
        bones[name].use_connect = False
        bones[name].parent = bones[parent] if parent else None
    return True


def _rename(rig: Object, name: str, group: str) -> str:
    """The new name is returned. The file still has the joint under its old one, which the id stands for."""
    bone = _bone(rig, name)
    if not source_id(bone):
        write_record(bone, SourceId(f"bone {name_of(bone)}"))
    return rename_bone(rig, name, group)


def _bone(rig: Object, name: str) -> Bone:
    return armature_of(rig).bones[name]
