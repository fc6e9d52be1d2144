"""Joints as bones, each at the point that it turns about."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...formats.forge.armature import DEFAULTS, ORIGINS, Channel, Channels
from ...formats.forge.block import Block
from ...formats.forge.pose import origin_matters
from ...scene.blender.armatures import pose_bone
from ...scene.blender.bones import HELPERS, BonePlan, build_bones
from ...scene.blender.curves import CurveTarget
from ...scene.blender.drivers import LocalTransform, drive_bone
from ...scene.blender.stored import UniqueNames, keep_name, write_record
from ...scene.boxes.records import TO_BLENDER
from ...scene.forge.records import JointRecord

_SHORTEST_BONE, _LONGEST_BONE = 0.15, 0.4


@dataclass(frozen=True)
class Joint:
    """A joint's bones.

    One is enough while the origin stays put. If it moves, a parent takes the joint to the origin,
    and a hidden child takes the elements back by as much, so that they only turn about it.
    """

    pivot: Floats
    length: float
    bone: str
    deform_bone: str
    origin_bone: str | None


def build_joints(rig: Object, block: Block, unit: float) -> dict[str, Joint]:
    armature, names = block.armature, UniqueNames()
    mentioned = [*armature.joints, *(joint for clip in armature.clips.values() for joint in clip.joints)]
    bones = {name: names.claim(name) for name in dict.fromkeys(mentioned)}
    joints = {name: _plan_joint(block, name, bone, names) for name, bone in bones.items()}
    build_bones(rig, [plan for joint in joints.values() for plan in _bone_plans(joint, unit)])
    element_count = len(block.model.elements) if block.model else 0
    for order, (name, joint) in enumerate(joints.items()):
        weights = armature.joints.get(name, {})
        strays = {index: weight for index, weight in weights.items() if not 0 <= index < element_count}
        posed = pose_bone(rig, joint.bone)
        posed.rotation_mode = "AXIS_ANGLE"
        keep_name(posed.bone, name)
        write_record(posed.bone, JointRecord(name, "joint", order, name in armature.joints, strays))
        if joint.origin_bone:
            _rig_moving_origin(rig, name, joint.origin_bone, joint.deform_bone)
    return joints


def _plan_joint(block: Block, name: str, bone: str, names: UniqueNames) -> Joint:
    corners = _carried_corners(block, name)
    motions = [clip.joints[name] for clip in block.armature.clips.values() if name in clip.joints]
    origins = [_origins_along(component, motions) for component in range(3)]
    # Where the origin makes no difference, as along a hinge, the bone sits amid what it moves.
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    pivot = np.array([found[0] if found else free for found, free in zip(origins, middle, strict=True)])
    length = bone_length(corners)
    if all(len(set(found)) < 2 for found in origins):
        return Joint(pivot, length, bone, bone, None)
    return Joint(pivot, length, bone, names.claim(name, ".deform"), names.claim(name, ".origin"))


def _carried_corners(block: Block, joint: str) -> Floats:
    elements = block.model.elements if block.model else []
    carried = [
        elements[index].placed_corners() / UNITS_PER_BLOCK
        for index, weight in block.armature.joints.get(joint, {}).items()
        if weight and 0 <= index < len(elements)
    ]
    return np.concatenate(carried) if carried else np.full((1, 3), 0.5)


def _origins_along(component: int, motions: list[Channels]) -> list[float]:
    """Every value that one part of a joint's origin is given, or has by default where that matters."""
    variable = ORIGINS[component]
    return [
        value
        for channels in motions
        if variable in channels or origin_matters(channels, component)
        for value in channels.get(variable, Channel.constant(DEFAULTS[variable])).samples
    ]


def bone_length(corners: Floats) -> float:
    """In blocks: a length that suits what the bone moves."""
    return float(np.clip(np.ptp(corners, axis=0).max() / 2, _SHORTEST_BONE, _LONGEST_BONE))


def upright_bone(
    name: str, joint: Joint, unit: float, collection: str, parent: str | None = None
) -> BonePlan:
    """A bone at a joint's pivot whose axes are the game's."""
    x, y, z = (TO_BLENDER[:3, :3] @ joint.pivot * unit).tolist()
    return BonePlan(name, (x, y, z), (x, y, z + joint.length * unit), collection, parent)


def _bone_plans(joint: Joint, unit: float) -> list[BonePlan]:
    if joint.origin_bone is None:
        return [upright_bone(joint.bone, joint, unit, "Joints")]
    short = replace(joint, length=joint.length / 2)
    return [
        replace(upright_bone(joint.origin_bone, short, unit, "Origins"), deforms=False),
        replace(upright_bone(joint.bone, joint, unit, "Joints", joint.origin_bone), deforms=False),
        upright_bone(joint.deform_bone, short, unit, HELPERS, joint.bone),
    ]


def _rig_moving_origin(rig: Object, joint: str, origin_bone: str, deform_bone: str) -> None:
    origin, deform = pose_bone(rig, origin_bone), pose_bone(rig, deform_bone)
    origin.lock_rotation = origin.lock_scale = (True, True, True)
    write_record(origin.bone, JointRecord(joint, "origin"))
    write_record(deform.bone, JointRecord(joint, "deform"))
    for component in range(3):
        # Unlike a data path, this kind of input follows a renaming.
        shift = LocalTransform(origin_bone, f"LOC_{'XYZ'[component]}")
        drive_bone(rig, CurveTarget(deform_bone, "location", component), "-shift", {"shift": shift})
