"""The joints of a model: the artist's bones, and only those helpers that drawing needs.

An engine's joint inherits its parent's whole matrix, and cannot undo an uneven scale. So a bone with children
keeps only an even scale, and a helper below it carries whatever else its vertices do.

A swapped part is hidden by the scale of its one joint, if that is otherwise steady. Else it gets a *switch*,
a joint that does nothing but hide. The switch of a part with several joints is above them, as each by itself
would shrink its share of the part to another place.
"""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ...core.geometry.model import Joint
from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import split_scale
from ...scene.blender.stored import distinct, name_of
from ...scene.flat.records import is_helper
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
from .channels import for_engines
from .moments import Moments
from .surfaces import Surface
from .swaps import has_steady_scale, held, sizes_of
from .tolerances import ALIKE, HIDING_SCALE

_SAME_HEAD = 10 * ALIKE
"""In units. Joints whose heads are never further apart can be one."""
_SMALLEST_PARENT_SCALE = 100 * HIDING_SCALE
"""Below this, a child could not undo its parent's scale with any precision."""
_LEAST_REACH = 0.05
"""In units. A joint that moves nothing still turns true enough for whatever a game attaches to it."""


@dataclass(frozen=True)
class FinishedSkeleton:
    """The joints of a model."""

    joints: list[Joint]
    numbers: list[int]
    """For each number that the builder handed out, that joint's place in `joints`."""
    shears: Floats
    """For each joint, about how far it leaves vertices out of place because it cannot shear."""


@dataclass
class _Planned:
    """A joint before its motion is made relative to its parent's."""

    name: str
    parent: int
    bind: Floats
    world: Floats
    """Its matrix in the model's space at each moment, were it never switched off."""
    is_on: Flags | None = None
    """For each moment, if its scale swaps a part."""
    reach: float = 0.0
    helpers: list[int] = field(default_factory=list)
    switches: list[int] = field(default_factory=list)

    @property
    def deformations(self) -> Floats:
        """For each moment, what it multiplies vertices by."""
        return np.asarray(self.world @ np.linalg.inv(self.bind))


class SkeletonBuilder:
    """Hands out a joint for each way in which vertices move."""

    def __init__(self, rig: MeasuredRig, moments: Moments, deformations: Floats, top_name: str) -> None:
        """`deformations` are those of the moments, less any motion that the model is not to have."""
        self._rig = rig
        self._moments = moments
        self._deformations = deformations
        self._names = {top_name}
        self._planned: list[_Planned] = []
        self._numbers: dict[Node | None, int] = {}
        for node in rig.nodes.values():
            self._joint_of(node)

    def _joint_of(self, node: Node | None) -> int:
        """A node's own joint. A helper has that of the artist's bone above it, and None a still one."""
        node = artists_node(node)
        if node not in self._numbers:
            parent = artists_node(node.parent) if node else None
            parent_joint = self._joint_of(parent) if parent else -1
            bind = self._bind_of(node)
            world = self._deformations[:, node.number if node else -1] @ bind
            name = distinct(name_of(node) if node else "still", self._names)
            self._numbers[node] = len(self._planned)
            self._planned.append(_Planned(name, parent_joint, bind, _evenly_scaled(world)))
        return self._numbers[node]

    def _bind_of(self, node: Node | None) -> Floats:
        """A node's matrix at rest in the model's space, without any scale."""
        bind = self._moments.to_model @ node.rest if node else np.eye(4)
        turns, _ = split_scale(bind[None, :3, :3])
        bind[:3, :3] = turns[0]
        return bind

    def joints_for(self, surface: Surface, is_on: Flags | None) -> dict[str | None, int]:
        """For each node that moves a surface, a joint that does the same. `is_on` is for a swapped one."""
        nodes = {name: self._rig.nodes[name] if name else None for name in surface.deformations}
        switch = None
        if is_on is not None and len(nodes) > 1:
            switch = self._switch(self._joint_above([self._joint_of(node) for node in nodes.values()]), is_on)
        numbers = {}
        for name, node in nodes.items():
            own = self._joint_of(node)
            bind = self._bind_of(node)
            parent = own if switch is None else switch
            world = self._held_below(parent, surface.deformations[name] @ bind, is_on)
            helper = _Planned(self._planned[own].name, parent, bind, world)
            points = surface.points[surface.piece.shares[name] > 0]
            if is_on is not None and switch is None:
                numbers[name] = self._switched_joint_like(helper, points, is_on, artists_node(node))
            else:
                numbers[name] = self._joint_like(helper, points)
        return numbers

    def _switched_joint_like(self, helper: _Planned, points: Floats, is_on: Flags, bone: Node | None) -> int:
        """The one joint of a swapped part, which moves as a helper would while it is on."""
        if self._is_steady(helper.world, helper.parent):
            return self._joint_like(replace(helper, is_on=is_on), points)
        # All that is swapped on a bone can share one helper, if it moves just as the bone does in Blender.
        as_bone = replace(helper, world=self._deformations[:, bone.number if bone else -1] @ helper.bind)
        moves_as_bone = _move_alike(as_bone.deformations[is_on], helper.deformations[is_on], points)
        carrier = self._joint_like(as_bone if moves_as_bone else helper, points)
        return self._switch(carrier, is_on)

    def _is_steady(self, world: Floats, parent: int) -> bool:
        return has_steady_scale(np.linalg.inv(self._world_of(parent)) @ world, self._moments.clips)

    def _world_of(self, number: int) -> Floats:
        return self._planned[number].world if number >= 0 else np.eye(4)

    def _held_below(self, parent: int, world: Floats, is_on: Flags | None) -> Floats:
        """A joint's matrices, with which it just rides along on its parent while it is off."""
        if is_on is None:
            return world
        parent_world = self._world_of(parent)
        local = np.linalg.inv(parent_world) @ world
        return np.asarray(parent_world @ held(local, is_on, self._moments.clips))

    def _joint_above(self, numbers: list[int]) -> int:
        """The lowest joint that is each of some joints or above it, or else the still one."""
        lines = [self._line_of(number) for number in numbers]
        shared = set.intersection(*lines)
        return max(shared) if shared else self._joint_of(None)

    def _line_of(self, number: int) -> set[int]:
        """A joint and all above it."""
        line = set()
        while number >= 0:
            line.add(number)
            number = self._planned[number].parent
        return line

    def _switch(self, parent: int, is_on: Flags) -> int:
        """A joint that is where its parent is, and hides all below it while it is off."""
        bone = self._planned[parent]
        for number in bone.switches:
            if _are_same(self._planned[number].is_on, is_on):
                return number
        bone.switches.append(len(self._planned))
        name = distinct(f"{bone.name.removesuffix(' draw')} switch", self._names)
        self._planned.append(_Planned(name, parent, bone.bind, bone.world, is_on))
        return bone.switches[-1]

    def _joint_like(self, helper: _Planned, points: Floats) -> int:
        """A joint that moves some points as a helper would, which is added only if there is none."""
        number = self._matching_joint(helper, points)
        if number is None:
            number = len(self._planned)
            self._planned.append(replace(helper, name=distinct(f"{helper.name} draw", self._names)))
            self._planned[helper.parent].helpers.append(number)
        planned = self._planned[number]
        farthest = float(np.linalg.norm(points - planned.bind[:3, 3], axis=1).max())
        planned.reach = max(planned.reach, farthest)
        return number

    def _matching_joint(self, helper: _Planned, points: Floats) -> int | None:
        """The first among a helper's parent and that one's helpers that does the same to some points."""
        wanted = helper.deformations
        for number in (helper.parent, *self._planned[helper.parent].helpers):
            other = self._planned[number]
            if _are_same(other.is_on, helper.is_on) and _move_alike(other.deformations, wanted, points):
                return number
        return None

    def finish(self) -> FinishedSkeleton:
        """The joints, once all have been handed out."""
        merged = self._merge_lone_helpers()
        self._pass_reach_up()
        every = range(len(self._planned))
        kept = [number for number in every if number not in merged]
        places = {number: place for place, number in enumerate(kept)}
        numbers = [places[merged.get(number, number)] for number in every]
        switches = {number for planned in self._planned for number in planned.switches}
        joints: list[Joint] = []
        shears: list[float] = []
        for number in kept:
            planned = self._planned[number]
            parent = numbers[planned.parent] if planned.parent >= 0 else -1
            if number in switches:
                joints.append(_switch_joint(planned, parent, joints[parent]))
                shears.append(shears[parent])
            else:
                joint, shear = self._joint(planned, parent)
                joints.append(joint)
                shears.append(shear)
        joints = [for_engines(joint, self._moments.clips) for joint in joints]
        return FinishedSkeleton(joints, numbers, np.array(shears))

    def _merge_lone_helpers(self) -> dict[int, int]:
        """Let a bone that does nothing but hold one helper at its own head move as that does.

        Each helper that is no longer needed is returned with its bone.
        """
        child_counts = Counter(planned.parent for planned in self._planned)
        merged = {}
        for number, bone in enumerate(self._planned):
            is_switch = bone.is_on is not None
            if is_switch or bone.reach or child_counts[number] != 1 or len(bone.helpers) != 1:
                continue
            helper = self._planned[bone.helpers[0]]
            world = helper.deformations @ bone.bind
            keeps_head = np.abs(world[:, :3, 3] - bone.world[:, :3, 3]).max() < _SAME_HEAD
            if keeps_head and not _shears(world) and self._may_hide(bone, world, helper.is_on):
                bone.world = world
                bone.is_on = helper.is_on
                bone.reach = helper.reach
                merged[bone.helpers[0]] = number
        return merged

    def _may_hide(self, bone: _Planned, world: Floats, is_on: Flags | None) -> bool:
        """Whether a bone that moves so can do its helper's hiding too. At rest, a bone has to have a size."""
        return is_on is None or (bool(is_on[0]) and self._is_steady(world, bone.parent))

    def _pass_reach_up(self) -> None:
        """A joint also moves all that its children do."""
        for child in reversed(self._planned):
            if child.parent >= 0:
                parent = self._planned[child.parent]
                distances = np.linalg.norm(child.world[:, :3, 3] - parent.world[:, :3, 3], axis=1)
                parent.reach = max(parent.reach, child.reach + float(np.median(distances)))

    def _joint(self, planned: _Planned, parent: int) -> tuple[Joint, float]:
        """A joint, and how far it is off for want of shear."""
        parent_world = self._world_of(planned.parent)
        local = np.linalg.inv(parent_world) @ planned.world
        rotations, scales = _turns_and_scales(local[:, :3, :3])
        reach = max(planned.reach, _LEAST_REACH)
        lost = parent_world[..., :3, :3] @ (local[:, :3, :3] - rotations * scales[:, None])
        joint = Joint(planned.name, parent, planned.bind, local[:, :3, 3], rotations, scales, reach)
        if planned.is_on is not None:
            joint = replace(joint, scales=scales * planned.is_on[:, None], is_switched=True)
        is_shown = scales.any(axis=1)
        return joint, float(np.abs(lost[is_shown]).max(initial=0)) * reach


def artists_node(node: Node | None) -> Node | None:
    """The node itself or, for one of Rigport's helpers, the nearest above it that is the artist's."""
    while node and is_helper(node):
        node = node.parent
    return node


def _switch_joint(planned: _Planned, parent_number: int, parent: Joint) -> Joint:
    """A switch is just where its parent is, even while that has no scale that could be undone."""
    assert planned.is_on is not None
    count = len(planned.is_on)
    return Joint(
        name=planned.name,
        parent=parent_number,
        bind=parent.bind,
        translations=np.zeros((count, 3)),
        rotations=np.tile(np.eye(3), (count, 1, 1)),
        scales=np.ones((count, 3)) * planned.is_on[:, None],
        reach=parent.reach,
        is_switched=True,
    )


def _move_alike(first: Floats, second: Floats, points: Floats) -> bool:
    """Whether two stacks of matrices take some points to the same places."""
    places = np.column_stack([points, np.ones(len(points))]).T
    return bool(np.abs((first - second) @ places).max() < ALIKE)


def _are_same(first: Flags | None, second: Flags | None) -> bool:
    if first is None or second is None:
        return first is second
    return bool(np.array_equal(first, second))


def _shears(matrices: Floats) -> bool:
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    return bool(np.abs(products * (1 - np.eye(3))).max() > ALIKE)


def _turns_and_scales(linear: Floats) -> tuple[Floats, Floats]:
    """As `split_scale`, but quick for what is hidden for a while: it keeps the turn that it had."""
    has_area = sizes_of(linear) > HIDING_SCALE
    if not has_area.any():
        return np.tile(np.eye(3), (len(linear), 1, 1)), np.linalg.norm(linear, axis=1)
    turns_while_shown, _ = split_scale(linear[has_area])
    last_shown = np.maximum(np.cumsum(has_area) - 1, 0)
    turns = turns_while_shown[last_shown]
    scales = np.einsum("tij,tij->tj", turns, linear)
    scales[~has_area] *= 0
    return turns, scales


def _evenly_scaled(world: Floats) -> Floats:
    """The same frames, without their scale unless that is always even and can be undone."""
    turns, scales = _turns_and_scales(world[:, :3, :3])
    is_even = np.ptp(scales, axis=1).max() < ALIKE
    if is_even and scales.min() > _SMALLEST_PARENT_SCALE and not _shears(world):
        return world
    unscaled = world.copy()
    unscaled[:, :3, :3] = turns
    return unscaled
