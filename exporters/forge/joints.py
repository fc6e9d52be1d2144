"""Which joints the armature file has, and the bones behind each."""

import math
from dataclasses import dataclass, field, replace

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...formats.forge.grouping import OWN_JOINT_SEPARATOR
from ...scene.blender.stored import distinct, name_of, read_record
from ...scene.forge.records import GroupRecord, JointRecord
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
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
    """Whether it has to stay in its elements' mean while it stands still, as it does in Blender."""
    is_group: bool = False
    """Whether its bone stands for a group of the model, and so is left out unless it moves."""


def plan_joints(rig: MeasuredRig, parts: list[ExportedElement], keeps_idle_bones: bool) -> list[Joint]:
    """The joints of the bones that are needed, and then those that carry one element each."""
    names: set[str] = set()
    by_bone = {joint.deform_bone: joint for joint in bone_joints(rig, names)}
    by_bone[None] = Joint(distinct(rig.name, names), None, None)
    own_joints: list[Joint] = []
    for index, part in enumerate(parts):
        for bone, weight in _carrying_bones(rig, part).items():
            if bone is not None and bone not in by_bone:
                by_bone[bone] = Joint(distinct(bone, names), bone, bone)
            joint = by_bone[bone]
            if part.needs_own_joint:
                name = distinct(f"{joint.name}{OWN_JOINT_SEPARATOR}{part.mesh.name}", names)
                joint = replace(joint, name=name, record=None, part=part, weights={}, corners=[])
                own_joints.append(joint)
            joint.weights[index] = weight
            joint.corners.append(part.element.placed_corners() / UNITS_PER_BLOCK)
            if part.counts_resting_joints and not keeps_idle_bones:
                joint.never_rests = True

    def is_wanted(joint: Joint) -> bool:
        if joint.weights or joint.record:
            return True
        could_carry = joint.bone is not None and rig.nodes[joint.bone].deforms and not joint.is_group
        return could_carry and (keeps_idle_bones or not parts)

    return [*filter(is_wanted, by_bone.values()), *own_joints]


def _carrying_bones(rig: MeasuredRig, part: ExportedElement) -> dict[str | None, float]:
    """The weight of each bone whose joint carries an element. None stands for the armature object."""
    weights: dict[str | None, float] = {}
    needs_joint = rig.moves_as_a_whole or part.needs_own_joint
    if needs_joint and not any(part.weights.values()):
        weights[None] = 1.0
    weights.update(part.weights.items())
    if part.is_reshaped:  # One joint follows its corners, whatever moves them.
        heaviest = max(weights, key=lambda bone: weights[bone])
        return {heaviest: 1.0}
    return weights


def bone_joints(rig: MeasuredRig, names: set[str]) -> list[Joint]:
    """A joint for each bone but the helpers of a moving origin, imported ones first and in their order."""
    records = {bone: read_record(bone, JointRecord) for bone in rig.nodes.values()}
    origin_bones: set[Node] = set()
    deform_children: dict[Node | None, Node] = {}
    order: dict[Node, float] = {}
    for bone, record in records.items():
        if record is None:
            order[bone] = math.inf
        elif record.role == "joint":
            order[bone] = record.order
        elif record.role == "origin":
            origin_bones.add(bone)
        elif record.role == "deform":
            deform_children.setdefault(bone.parent, bone)

    joints = []
    for bone in sorted(order, key=lambda bone: order[bone]):
        name = distinct(name_of(bone), names)
        joint = Joint(name, bone.name, bone.name, record=records[bone], is_group=GroupRecord.KEY in bone)
        if bone in deform_children:
            joint.deform_bone = deform_children[bone].name
            if bone.parent and bone.parent in origin_bones:
                joint.origin_bone = bone.parent.name
        joints.append(joint)
    return joints
