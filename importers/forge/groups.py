"""A model's groups as bones, so that a modder only has to key them."""

import numpy as np
from bpy.types import Object

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...formats.forge.block import Block
from ...formats.forge.groups import Group
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.bones import build_bones
from ...scene.blender.stored import UniqueNames, keep_name, write_record
from ...scene.forge.records import GroupRecord
from .joints import Joint, bone_length, upright_bone


def build_group_bones(rig: Object, block: Block, unit: float) -> dict[int, Joint]:
    """The bone of each element that a group holds. One that the armature carries stays with its joints."""
    carried = {index for weights in block.armature.joints.values() for index in weights}
    below: dict[Group, list[int]] = {group: [] for group in block.groups}
    for group in reversed(block.groups):
        below[group] += [index for index in group.elements if index not in carried]
        if group.parent:
            below[group.parent] += below[group]
    names = UniqueNames(armature_of(rig).bones.keys())
    bones = {
        group: _plan(group, names.claim(group.name), _corners(block, below[group]))
        for group in block.groups
        if below[group] or not block.has_armature
    }
    plans = [
        upright_bone(bone.bone, bone, unit, "Groups", bones[group.parent].bone if group.parent else None)
        for group, bone in bones.items()
    ]
    if plans:
        build_bones(rig, plans)
    for group, bone in bones.items():
        posed = pose_bone(rig, bone.bone)
        posed.rotation_mode = "XYZ"
        keep_name(posed.bone, group.name)
        write_record(posed.bone, GroupRecord())
    return {index: bone for group, bone in bones.items() for index in group.elements if index not in carried}


def _corners(block: Block, indices: list[int]) -> Floats:
    elements = block.model.elements if block.model else []
    found = [elements[index].placed_corners() / UNITS_PER_BLOCK for index in indices]
    return np.concatenate(found) if found else np.full((1, 3), 0.5)


def _plan(group: Group, name: str, corners: Floats) -> Joint:
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    pivot = middle if group.pivot is None else np.array(group.pivot) / UNITS_PER_BLOCK
    return Joint(pivot, bone_length(corners), name, name, None)
