"""A model's groups as bones, so that a modder only has to key them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Box
from ...formats.forge.block import Block
from ...formats.forge.grouping import Grouping
from ...formats.forge.groups import Group
from ...scene.blender.bones import PoseSettings
from ...scene.blender.stored import UniqueNames, distinct
from ...scene.boxes.bones import GROUP_BONES, Extent, upright_bone
from ...scene.forge.records import GroupRecord
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds
from .joints import Joint


@dataclass(frozen=True)
class GroupBones:
    """The bones of a model's groups, with the elements that they move."""

    bones: list[BonePlan]
    carriers: dict[int, str]
    """The bone of each element that a group holds. One that the armature carries stays with its joints."""


def plan_groups(
    block: Block,
    boxes: list[Box],
    joints: Mapping[str, Joint],
    names: UniqueNames,
    ids: SourceIds,
    unit: float,
) -> GroupBones:
    grouping = block.grouping
    riding = _riding_elements(block, grouping)
    own = _elements_for_bones(block, grouping, riding)
    own_joints = {each: joints[each.name] for each in block.groups if _has_joint(each, grouping)}
    below = _with_those_of_subgroups(own, riding, own_joints)
    wanted = [group for group in block.groups if below[group] or not block.has_armature]
    bone_names = {group: names.claim(group.name) for group in wanted}
    taken = set(joints)
    bones = []
    for group, name in bone_names.items():
        extent = Extent.of(boxes[index] for index in below[group])
        pivot = extent.middle if group.pivot is None else np.array(group.pivot) / UNITS_PER_BLOCK
        parent = _parent_bone(group, bone_names, own_joints, rides=not riding.isdisjoint(below[group]))
        source_name = distinct(group.name, taken)  # That is what an export would call its joint.
        bones.append(
            BonePlan(
                id=ids.claim("bone", source_name),
                name=name,
                source_name=source_name,
                stored=(GroupRecord(group.pivot),),
                rest=upright_bone(name, pivot, extent.bone_length, unit, GROUP_BONES, parent),
                pose_settings=PoseSettings("XYZ"),
            )
        )
    carried = {index for weights in block.armature.joints.values() for index in weights} - riding
    carriers = {
        index: name for group, name in bone_names.items() for index in own[group] if index not in carried
    }
    return GroupBones(bones, carriers)


def _elements_for_bones(block: Block, grouping: Grouping, riding: set[int]) -> dict[Group, list[int]]:
    """Those of each group that no joint is meant to carry. A stray may be on one until it is put right."""
    meant = {index for weights in grouping.mended().values() for index in weights} - riding
    return {group: [index for index in group.elements if index not in meant] for group in block.groups}


def _has_joint(group: Group, grouping: Grouping) -> bool:
    return group.name in grouping.joints_of_groups.values()


def _riding_elements(block: Block, grouping: Grouping) -> set[int]:
    """Those that move just with the joint of a higher group, but whose own is to have a bone too."""
    groups = [
        each for each in block.groups if each.name in block.subgroups and not _has_joint(each, grouping)
    ]
    elements = (index for group in groups for index in group.elements)
    return {index for index in elements if grouping.carriers_of(index) == [grouping.owners.get(index)]}


def _parent_bone(
    group: Group, bone_names: dict[Group, str], joints: dict[Group, Joint], rides: bool
) -> str | None:
    if group.parent is None:
        return None
    return joints[group.parent].deform_bone if rides and group.parent in joints else bone_names[group.parent]


def _with_those_of_subgroups(
    own: dict[Group, list[int]], riding: set[int], with_joints: Collection[Group]
) -> dict[Group, list[int]]:
    """Each group's own elements, and those of the groups below it that need its bone. Parents come first."""
    below = {group: list(elements) for group, elements in own.items()}
    for group in reversed(own):
        if group.parent and (group.parent not in with_joints or riding.isdisjoint(below[group])):
            below[group.parent] += below[group]
    return below
