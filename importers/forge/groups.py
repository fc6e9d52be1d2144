"""A model's groups as bones, so that a modder only has to key them."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Box
from ...formats.forge.block import Block
from ...formats.forge.groups import Group
from ...scene.blender.bones import PoseSettings
from ...scene.blender.stored import UniqueNames
from ...scene.boxes.bones import GROUP_BONES, Extent, upright_bone
from ...scene.forge.records import GroupRecord
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds


@dataclass(frozen=True)
class GroupBones:
    """The bones of a model's groups, with the elements that they move."""

    bones: list[BonePlan]
    carriers: dict[int, str]
    """The bone of each element that a group holds. One that the armature carries stays with its joints."""


def plan_groups(
    block: Block, boxes: list[Box], names: UniqueNames, ids: SourceIds, unit: float
) -> GroupBones:
    # The bones are those that the block will need once any boxes on the wrong joints have been put right.
    meant = {index for weights in block.grouping.mended().values() for index in weights}
    carried = {index for weights in block.armature.joints.values() for index in weights}
    own = {group: [index for index in group.elements if index not in meant] for group in block.groups}
    below = _with_those_of_subgroups(own)
    wanted = [group for group in block.groups if below[group] or not block.has_armature]
    bone_names = {group: names.claim(group.name) for group in wanted}
    bones = []
    for group, name in bone_names.items():
        extent = Extent.of(boxes[index] for index in below[group])
        pivot = extent.middle if group.pivot is None else np.array(group.pivot) / UNITS_PER_BLOCK
        parent = bone_names[group.parent] if group.parent else None
        bones.append(
            BonePlan(
                id=ids.claim("bone", group.name),
                name=name,
                source_name=group.name,
                stored=(GroupRecord(group.pivot),),
                rest=upright_bone(name, pivot, extent.bone_length, unit, GROUP_BONES, parent),
                pose_settings=PoseSettings("XYZ"),
            )
        )
    carriers = {
        index: name for group, name in bone_names.items() for index in own[group] if index not in carried
    }
    return GroupBones(bones, carriers)


def _with_those_of_subgroups(own: dict[Group, list[int]]) -> dict[Group, list[int]]:
    """Each group's own elements, and those of all the groups below it. Parents come first in `own`."""
    below = {group: list(elements) for group, elements in own.items()}
    for group in reversed(own):
        if group.parent:
            below[group.parent] += below[group]
    return below
