"""Joints as bones, each at the point that it turns about."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.box import Box
from ...core.geometry.numbers import Floats
from ...formats.forge.armature import DEFAULTS, ORIGINS, Armature, Channel, Channels
from ...formats.forge.pose import origin_matters
from ...scene.blender.bones import HELPERS, LOCKED, PoseSettings
from ...scene.blender.drivers import LocalTransform
from ...scene.blender.stored import UniqueNames
from ...scene.boxes.bones import Extent, upright_bone
from ...scene.forge.records import JointRecord
from ...scene.plan.bones import BonePlan, DriverPlan, Expression
from ...scene.plan.ids import SourceIds

_JOINTS = "Joints"
_ORIGINS = "Origins"
"""Bone collections."""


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


def plan_joints(armature: Armature, boxes: list[Box], names: UniqueNames) -> dict[str, Joint]:
    """Every joint that the armature lists or that a clip moves, by its name in the file."""
    moved = (joint for clip in armature.clips.values() for joint in clip.joints)
    # The joints' own bones have the first choice of names.
    bones = {name: names.claim(name) for name in dict.fromkeys([*armature.joints, *moved])}
    return {name: _plan_joint(armature, boxes, name, bone, names) for name, bone in bones.items()}


def _plan_joint(armature: Armature, boxes: list[Box], name: str, bone: str, names: UniqueNames) -> Joint:
    weights = armature.joints.get(name, {})
    extent = Extent.of(
        boxes[index] for index, weight in weights.items() if weight and 0 <= index < len(boxes)
    )
    motions = [clip.joints[name] for clip in armature.clips.values() if name in clip.joints]
    origins = [_origins_along(component, motions) for component in range(3)]
    # Where the origin makes no difference, as along a hinge, the bone sits amid what it moves.
    pivot = np.array(
        [found[0] if found else free for found, free in zip(origins, extent.middle, strict=True)]
    )
    origin_moves = any(len(set(found)) > 1 for found in origins)
    if not origin_moves:
        return Joint(pivot, extent.bone_length, bone, bone, None)
    origin_bone = names.claim_beside(name, ".origin")
    return Joint(pivot, extent.bone_length, bone, names.claim(name, ".deform"), origin_bone)


def _origins_along(component: int, motions: list[Channels]) -> list[float]:
    """Every value that one part of a joint's origin is given, or has by default where that matters."""
    variable = ORIGINS[component]
    values: list[float] = []
    for channels in motions:
        if variable in channels or origin_matters(channels, component):
            values += channels.get(variable, Channel.constant(DEFAULTS[variable])).samples
    return values


def joint_bones(
    armature: Armature, joints: Mapping[str, Joint], element_count: int, ids: SourceIds, unit: float
) -> list[BonePlan]:
    bones = []
    for order, (name, joint) in enumerate(joints.items()):
        weights = armature.joints.get(name, {})
        strays = {index: weight for index, weight in weights.items() if not 0 <= index < element_count}
        rest = upright_bone(joint.bone, joint.pivot, joint.length, unit, _JOINTS, joint.origin_bone)
        own = BonePlan(
            id=ids.claim("bone", name),
            name=joint.bone,
            source_name=name,
            stored=(JointRecord(name, "joint", order, name in armature.joints, strays),),
            rest=replace(rest, deforms=joint.origin_bone is None),
            pose_settings=PoseSettings("AXIS_ANGLE"),
        )
        if joint.origin_bone is None:
            bones.append(own)
        else:
            origin = _origin_bone(name, joint, joint.origin_bone, own.id, unit)
            bones += [origin, own, _deform_bone(name, joint, origin.name, own.id, unit)]
    return bones


def _origin_bone(joint_name: str, joint: Joint, name: str, joint_id: str, unit: float) -> BonePlan:
    return BonePlan(
        id=f"{joint_id} / origin",
        name=name,
        stored=(JointRecord(joint_name, "origin"),),
        rest=replace(upright_bone(name, joint.pivot, joint.length / 2, unit, _ORIGINS), deforms=False),
        pose_settings=PoseSettings(lock_rotation=LOCKED, lock_scale=LOCKED),
    )


def _deform_bone(joint_name: str, joint: Joint, origin_bone: str, joint_id: str, unit: float) -> BonePlan:
    drivers = []
    for component, axis in enumerate("XYZ"):
        # Unlike a data path, this kind of input follows a renaming.
        shift = LocalTransform(origin_bone, f"LOC_{axis}")
        drivers.append(DriverPlan("location", component, Expression("-shift", {"shift": shift})))
    return BonePlan(
        id=f"{joint_id} / deform",
        name=joint.deform_bone,
        stored=(JointRecord(joint_name, "deform"),),
        rest=upright_bone(joint.deform_bone, joint.pivot, joint.length / 2, unit, HELPERS, joint.bone),
        drivers=tuple(drivers),
    )
