"""Which joints the armature file has, and the bones behind each."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...scene.blender.stored import name_of, read_record
from ...scene.forge.records import GroupRecord, JointRecord
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
from ..naming import distinct
from .elements import ExportedElement


@dataclass
class Joint:
    """One joint of the file, with the bones that move it and the elements that it carries."""

    name: str
    bone: str | None
    """The one that has the keys. None stands for the armature object itself."""
    deform_bone: str | None
    origin_bone: str | None = None
    record: JointRecord | None = None
    part: ExportedElement | None = None
    """Set for a joint that carries this one element only, and does more for it than the bone does."""
    weights: dict[int, float] = field(default_factory=dict)
    corners: list[Floats] = field(default_factory=list)
    """Of the elements that it carries, in blocks."""
    never_rests: bool = False
    is_group: bool = False
    """Whether its bone stands for a group of the model, and so is left out unless it moves."""


def plan_joints(rig: MeasuredRig, parts: list[ExportedElement], keeps_idle_bones: bool) -> list[Joint]:
    names: set[str] = set()
    by_bone = {joint.deform_bone: joint for joint in _bone_joints(rig, names)}
    by_bone[None] = Joint(distinct(rig.name, names), None, None)
    placing_joints: list[Joint] = []
    for index, part in enumerate(parts):
        needs_joint = rig.moves_as_a_whole or part.needs_own_joint
        weights: dict[str | None, float] = (
            {None: 1.0} if needs_joint and not any(part.weights.values()) else {}
        )
        weights |= dict(part.weights.items())
        if part.is_reshaped:
            weights = {max(weights, key=weights.__getitem__): 1.0}
        for bone, weight in weights.items():
            joint = by_bone.setdefault(bone, Joint("", bone, bone))
            joint.name = joint.name or distinct(bone or "", names)
            if part.needs_own_joint:
                name = distinct(f"{joint.name}/{part.mesh.name}", names)
                joint = replace(joint, name=name, record=None, part=part, weights={}, corners=[])
                placing_joints.append(joint)
            joint.weights[index] = weight
            joint.corners.append(part.element.placed_corners() / UNITS_PER_BLOCK)
            joint.never_rests |= part.counts_resting_joints and not keeps_idle_bones

    def is_wanted(joint: Joint) -> bool:
        is_idle_bone = joint.bone is not None and rig.nodes[joint.bone].deforms
        is_idle_bone &= not joint.is_group
        return bool(joint.weights or joint.record or (is_idle_bone and (keeps_idle_bones or not parts)))

    return [*filter(is_wanted, by_bone.values()), *placing_joints]


def _bone_joints(rig: MeasuredRig, names: set[str]) -> list[Joint]:
    records = {bone: read_record(bone, JointRecord) for bone in rig.nodes.values()}
    children: dict[Node | None, list[Node | None]] = {}
    for bone in records:
        children.setdefault(bone.parent, []).append(bone)

    def with_role(role: str, bones: list[Node | None]) -> str | None:
        return next(
            (bone.name for bone in bones if bone and (kept := records[bone]) and kept.role == role), None
        )

    joints = []
    for bone, record in sorted(records.items(), key=lambda item: item[1].order if item[1] else np.inf):
        if record is None or record.role == "joint":
            deform = with_role("deform", children.get(bone, []))
            origin = with_role("origin", [bone.parent])
            name = distinct(name_of(bone), names)
            joints.append(Joint(name, bone.name, deform or bone.name, origin if deform else None, record))
            joints[-1].is_group = GroupRecord.KEY in bone
    return joints
