"""A rig's moving parts as plain data, which outlives an undo and does not say what they are in Blender."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object, PoseBone

from ...core.geometry.numbers import Floats
from ..blender.armatures import armature_of, is_euler, pose_bones
from ..blender.curves import CurveTarget, driven_bones
from ..blender.stored import OWN_PREFIX, Snapshot, description_of, plain_properties
from .constraints import OWN_CONSTRAINT, PIN, unconstrained
from .setup import REST_POSE, Numbers, component_of, keyable_properties, setup_value_of


@dataclass(frozen=True, eq=False)
class Node(Snapshot):
    """Something with a parent and a transform that can be animated. Its properties include its records."""

    parent: "Node | None" = field(repr=False)
    number: int
    """Its place among the rig's nodes, and its column in sampled motion."""
    rest: Floats
    """Its matrix at rest, in the rig's space."""
    length: float
    deforms: bool
    rotation_mode: str
    inherit_scale: str
    inherits_rotation: bool
    has_local_location: bool
    is_connected: bool
    is_constrained: bool
    """Whether a constraint of the artist's moves it."""
    is_driven: bool
    own_constraints: tuple[str, ...]
    """The names of those that Rigport added."""
    pose: Mapping[str, Sequence[float]]
    """Its location, rotation and scale as they are now."""
    defaults: Mapping[str, Numbers]
    """The setup value of each keyable property."""

    @property
    def is_free(self) -> bool:
        """Whether the artist moves it by its own channels alone."""
        return not (self.is_constrained or self.is_driven)

    @property
    def is_solved(self) -> bool:
        """Whether a solver of ours poses it."""
        return PIN in self

    @property
    def has_euler_rotation(self) -> bool:
        return is_euler(self.rotation_mode)

    @property
    def head(self) -> Floats:
        return self.rest[:3, 3]

    def with_ancestors(self) -> Iterator["Node"]:
        """The node itself, then its parent, and so on up."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def posed_value(self, target: CurveTarget) -> float:
        name = target.custom_name
        return component_of(self[name] if name else self.pose[target.attribute], target)

    def setup_value(self, target: CurveTarget) -> float | None:
        return setup_value_of(self, target, self.defaults.__getitem__)

    def is_stepped(self, target: CurveTarget) -> bool:
        """Whether a channel holds whole numbers, and so never blends."""
        return isinstance(self.get(target.custom_name or ""), int)


Nodes = Mapping[str, Node]
"""By name, in the order of their numbers."""


def read_nodes(rig: Object) -> Nodes:
    """A node for each bone of an armature object. Any other object has none."""
    if not rig.pose:
        return {}
    posed = {bone.name: (number, bone) for number, bone in enumerate(pose_bones(rig))}
    free = unconstrained(rig)
    driven = driven_bones(rig)
    nodes: dict[str, Node] = {}
    for bone in armature_of(rig).bones:  # Parents come first here.
        parent = nodes[bone.parent.name] if bone.parent else None
        number, pose_bone = posed[bone.name]
        nodes[bone.name] = _node(
            number, pose_bone, parent, is_constrained=bone.name not in free, is_driven=bone.name in driven
        )
    return {name: nodes[name] for name in posed}


def _node(number: int, posed: PoseBone, parent: Node | None, is_constrained: bool, is_driven: bool) -> Node:
    bone = posed.bone
    records = {name: value for name, value in bone.items() if name.startswith(OWN_PREFIX)}
    return Node(
        name=posed.name,
        properties=plain_properties(posed) | records,
        parent=parent,
        number=number,
        rest=np.array(bone.matrix_local),
        length=bone.length,
        deforms=bone.use_deform,
        rotation_mode=posed.rotation_mode,
        inherit_scale=bone.inherit_scale,
        inherits_rotation=bone.use_inherit_rotation,
        has_local_location=bone.use_local_location,
        is_connected=bone.use_connect,
        is_constrained=is_constrained,
        is_driven=is_driven,
        own_constraints=tuple(
            each.name for each in posed.constraints if each.name.startswith(OWN_CONSTRAINT)
        ),
        pose={attribute: getattr(posed, attribute)[:] for attribute in REST_POSE},
        defaults={name: description_of(posed, name)["default"] for name in keyable_properties(posed)},
    )


def measured_node(name: str, parent: Node | None, number: int, rest: Floats, length: float) -> Node:
    """A node that is known only by its sampled motion, such as an object."""
    return Node(
        name=name,
        properties={},
        parent=parent,
        number=number,
        rest=rest,
        length=length,
        deforms=False,
        rotation_mode="XYZ",
        inherit_scale="FULL",
        inherits_rotation=True,
        has_local_location=True,
        is_connected=False,
        is_constrained=True,
        is_driven=False,
        own_constraints=(),
        pose=REST_POSE,
        defaults={},
    )
