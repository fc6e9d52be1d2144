"""Telling which bone is which after Edit Mode, where they may have been renamed, copied and copied over."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from bpy.types import Bone, Object

from ...scene.blender.armatures import armature_of
from .bone_notes import BoneNote, BonesNote, records_of


@dataclass
class Lineage:
    """By the names that bones have now."""

    was: dict[str, BoneNote] = field(default_factory=dict)
    """What each was before. One that is new has no entry."""
    copy_of: dict[str, BoneNote] = field(default_factory=dict)
    """Whose records each has got, if those are not its own. Symmetrize also copies over bones that exist."""

    def names(self) -> dict[str, str]:
        """The present name of each old bone that is still there."""
        return {note.name: name for name, note in self.was.items()}


def trace(rig: Object, note: BonesNote) -> Lineage:
    bones = armature_of(rig).bones
    lineage = Lineage()
    old_by_records: dict[object, list[BoneNote]] = defaultdict(list)
    new_by_records: dict[object, list[Bone]] = defaultdict(list)
    for old in note.bones:
        old_by_records[frozenset(old.records.items())].append(old)
    for bone in bones:
        new_by_records[frozenset(records_of(bone).items())].append(bone)
    for records, alike in new_by_records.items():
        if records and old_by_records[records]:
            _tell_apart(old_by_records[records], alike, lineage)
    _find_overwritten(rig, note, lineage)
    return lineage


def _tell_apart(old_bones: list[BoneNote], alike: list[Bone], lineage: Lineage) -> None:
    """Of bones with the same records, the original has kept its name, or else has moved least."""
    single = list(alike)
    names = {bone.name for bone in alike}
    for old in sorted(old_bones, key=lambda each: each.name not in names):
        if single:
            best = min(single, key=lambda bone: (bone.name != old.name, _distance(bone, old)))
            lineage.was[best.name] = old
            single.remove(best)
    for bone in single:
        lineage.copy_of[bone.name] = old_bones[0]


def _distance(bone: Bone, old: BoneNote) -> float:
    return float(np.abs(np.array(bone.matrix_local) - old.rest).sum())


def _find_overwritten(rig: Object, note: BonesNote, lineage: Lineage) -> None:
    """Find the old bones that have lost their own records: by their names, or by what they carry."""
    bones = armature_of(rig).bones
    found = lineage.names()
    lost = {old.name: old for old in note.bones if old.name not in found}
    by_helper = {
        parent.name: old.parent
        for name, old in lineage.was.items()
        if old.is_helper and (parent := bones[name].parent) and parent.name in lineage.copy_of
    }
    for bone in bones:
        if bone.name not in lineage.was:
            old_name = bone.name if bone.name in lost else by_helper.get(bone.name)
            if old_name in lost:
                lineage.was[bone.name] = lost.pop(old_name)
    # A vertex group follows a renaming, and a new bone has none.
    groups = {group.name for part in rig.children for group in part.vertex_groups}
    for name in sorted(groups.intersection(lineage.copy_of).difference(lineage.was)):
        if lost:
            nearest = min(lost.values(), key=partial(_distance, bones[name]))
            lineage.was[name] = lost.pop(nearest.name)
