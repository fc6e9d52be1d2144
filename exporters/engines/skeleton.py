"""The joints of a model: the artist's bones, and only those helpers that drawing needs.

An engine's joint inherits its parent's whole matrix, and cannot undo an uneven scale. So a bone with children
keeps only an even scale, and a helper below it carries whatever else its vertices do.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.model import Joint
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import split_scale
from ...scene.blender.stored import distinct, name_of
from ...scene.flat.records import is_helper
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
from .moments import Moments

_ALIKE = 2e-5
"""In units, or as a scale. Motions that differ by less are the same, but for Blender's single precision."""
_SAME_HEAD = 10 * _ALIKE
"""In units. Joints whose heads are never further apart can be one."""
_HIDING_SCALE = 1e-4
"""A scale below this hides."""
_SMALLEST_PARENT_SCALE = 100 * _HIDING_SCALE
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
    """Its matrix in the model's space at each moment."""
    reach: float = 0.0
    helpers: list[int] = field(default_factory=list)

    @property
    def deformations(self) -> Floats:
        """For each moment, what it multiplies vertices by."""
        return np.asarray(self.world @ np.linalg.inv(self.bind))


class SkeletonBuilder:
    """Hands out a joint for each way in which vertices move."""

    def __init__(self, rig: MeasuredRig, moments: Moments, deformations: Floats) -> None:
        """`deformations` are those of the moments, less any motion that the model is not to have."""
        self._rig = rig
        self._moments = moments
        self._deformations = deformations
        self._names = {rig.name}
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

    def joint_for(self, name: str | None, deformations: Floats, points: Floats) -> int:
        """A joint that deforms some points so. It is the named node's own if that does."""
        node = self._rig.nodes[name] if name else None
        own = self._joint_of(node)
        number = self._matching_joint(own, deformations, points)
        if number is None:
            number = self._add_helper(own, self._bind_of(node), deformations)
        planned = self._planned[number]
        farthest = float(np.linalg.norm(points - planned.bind[:3, 3], axis=1).max())
        planned.reach = max(planned.reach, farthest)
        return number

    def _matching_joint(self, own: int, deformations: Floats, points: Floats) -> int | None:
        """The first among a joint and its helpers that deforms some points so."""
        places = np.column_stack([points, np.ones(len(points))]).T
        for number in (own, *self._planned[own].helpers):
            differences = (self._planned[number].deformations - deformations) @ places
            if np.abs(differences).max() < _ALIKE:
                return number
        return None

    def _add_helper(self, parent: int, bind: Floats, deformations: Floats) -> int:
        bone = self._planned[parent]
        number = len(self._planned)
        name = distinct(f"{bone.name} draw", self._names)
        self._planned.append(_Planned(name, parent, bind, deformations @ bind))
        bone.helpers.append(number)
        return number

    def finish(self) -> FinishedSkeleton:
        """The joints, once all have been handed out."""
        merged = self._merge_lone_helpers()
        self._pass_reach_up()
        every = range(len(self._planned))
        kept = [number for number in every if number not in merged]
        places = {number: place for place, number in enumerate(kept)}
        joints = []
        shears = []
        for number in kept:
            planned = self._planned[number]
            joint, shear = self._joint(planned, places.get(planned.parent, -1))
            joints.append(joint)
            shears.append(shear)
        numbers = [places[merged.get(number, number)] for number in every]
        return FinishedSkeleton(joints, numbers, np.array(shears))

    def _merge_lone_helpers(self) -> dict[int, int]:
        """Let a bone that does nothing but hold one helper at its own head move as that does.

        Each helper that is no longer needed is returned with its bone.
        """
        child_counts = Counter(planned.parent for planned in self._planned)
        merged = {}
        for number, bone in enumerate(self._planned):
            if bone.reach or child_counts[number] != 1 or len(bone.helpers) != 1:
                continue
            helper = self._planned[bone.helpers[0]]
            world = helper.deformations @ bone.bind
            keeps_head = np.abs(world[:, :3, 3] - bone.world[:, :3, 3]).max() < _SAME_HEAD
            if keeps_head and not _shears(world):
                bone.world = world
                bone.reach = helper.reach
                merged[bone.helpers[0]] = number
        return merged

    def _pass_reach_up(self) -> None:
        """A joint also moves all that its children do."""
        for child in reversed(self._planned):
            if child.parent >= 0:
                parent = self._planned[child.parent]
                distances = np.linalg.norm(child.world[:, :3, 3] - parent.world[:, :3, 3], axis=1)
                parent.reach = max(parent.reach, child.reach + float(np.median(distances)))

    def _joint(self, planned: _Planned, parent: int) -> tuple[Joint, float]:
        """A joint, and how far it is off for want of shear."""
        parent_world = self._planned[planned.parent].world if planned.parent >= 0 else np.eye(4)
        local = np.linalg.inv(parent_world) @ planned.world
        rotations, scales = _turns_and_scales(local[:, :3, :3])
        reach = max(planned.reach, _LEAST_REACH)
        lost = parent_world[..., :3, :3] @ (local[:, :3, :3] - rotations * scales[:, None])
        joint = Joint(planned.name, parent, planned.bind, local[:, :3, 3], rotations, scales, reach)
        is_shown = scales.any(axis=1)
        return joint, float(np.abs(lost[is_shown]).max(initial=0)) * reach


def artists_node(node: Node | None) -> Node | None:
    """The node itself or, for one of Rigport's helpers, the nearest above it that is the artist's."""
    while node and is_helper(node):
        node = node.parent
    return node


def _shears(matrices: Floats) -> bool:
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    return bool(np.abs(products * (1 - np.eye(3))).max() > _ALIKE)


def _turns_and_scales(linear: Floats) -> tuple[Floats, Floats]:
    """As `split_scale`, but quick for what is hidden for a while: it keeps the turn that it had."""
    sizes = np.linalg.norm(linear, axis=1)
    middle_sizes = np.sort(sizes, axis=1)[:, 1]
    has_area = middle_sizes > _HIDING_SCALE
    if not has_area.any():
        return np.tile(np.eye(3), (len(linear), 1, 1)), sizes
    turns_while_shown, _ = split_scale(linear[has_area])
    last_shown = np.maximum(np.cumsum(has_area) - 1, 0)
    turns = turns_while_shown[last_shown]
    scales = np.einsum("tij,tij->tj", turns, linear)
    scales[~has_area] *= 0
    return turns, scales


def _evenly_scaled(world: Floats) -> Floats:
    """The same frames, without their scale unless that is always even and can be undone."""
    turns, scales = _turns_and_scales(world[:, :3, :3])
    is_even = np.ptp(scales, axis=1).max() < _ALIKE
    if is_even and scales.min() > _SMALLEST_PARENT_SCALE and not _shears(world):
        return world
    unscaled = world.copy()
    unscaled[:, :3, :3] = turns
    return unscaled
