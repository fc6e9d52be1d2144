"""The joints of a model: the artist's bones, and only those helpers that drawing needs.

An engine's joint inherits its parent's whole matrix, and cannot undo an uneven scale. So a bone with children
keeps only an even scale, and a helper below it carries whatever else its vertices do.
"""

from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.model import Joint
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import split_scale
from ...scene.blender.stored import name_of
from ...scene.flat.records import is_helper
from ...scene.rig.nodes import Node
from ..measured import MeasuredRig
from ..naming import distinct
from .moments import Moments

_ALIKE = 2e-5
_FLAT = 1e-4
"""A scale below this hides."""


@dataclass
class _Planned:
    """A joint before its motion is made relative to its parent's."""

    name: str
    parent: int
    bind: Floats
    world: Floats
    reach: float = 0.0
    helpers: list[int] = field(default_factory=list)


class SkeletonBuilder:
    """Hands out a joint for each way in which vertices move."""

    def __init__(self, rig: MeasuredRig, moments: Moments, deformations: Floats) -> None:
        """`deformations` are those of the moments, less any motion that the model is not to have."""
        self._rig, self._moments, self._deformations = rig, moments, deformations
        self._names = {rig.name}
        self._planned: list[_Planned] = []
        self._numbers: dict[Node | None, int] = {}
        for node in rig.nodes.values():
            self._joint_of(node)

    def _joint_of(self, node: Node | None) -> int:
        """A helper gets the joint of the artist's bone above it, and None that of whatever stays still."""
        node = _artists(node)
        if node not in self._numbers:
            parent = _artists(node.parent) if node else None
            above = self._joint_of(parent) if parent else -1
            bind = self._bind_of(node)
            world = self._deformations[:, node.number if node else -1] @ bind
            name = distinct(name_of(node) if node else "still", self._names)
            self._numbers[node] = len(self._planned)
            self._planned.append(_Planned(name, above, bind, _evenly_scaled(world)))
        return self._numbers[node]

    def _bind_of(self, node: Node | None) -> Floats:
        bind = self._moments.to_model @ node.rest if node else np.eye(4)
        bind[:3, :3] = split_scale(bind[None, :3, :3])[0][0]
        return bind

    def joint_for(self, name: str | None, deformation: Floats, points: Floats) -> int:
        """A joint that deforms some points so. It is the named node's own if that does."""
        node = self._rig.nodes[name] if name else None
        number = self._joint_of(node) if node is None or _artists(node) else -1
        kin = self._planned[number] if number >= 0 else self._planned[number := self._joint_of(None)]
        places = np.column_stack([points, np.ones(len(points))]).T
        for candidate in (number, *kin.helpers):
            planned = self._planned[candidate]
            if np.abs((planned.world @ np.linalg.inv(planned.bind) - deformation) @ places).max() < _ALIKE:
                break
        else:
            bind, candidate = self._bind_of(node), len(self._planned)
            planned = _Planned(distinct(f"{kin.name} draw", self._names), number, bind, deformation @ bind)
            kin.helpers.append(candidate)
            self._planned.append(planned)
        planned.reach = max(planned.reach, float(np.linalg.norm(points - planned.bind[:3, 3], axis=1).max()))
        return candidate

    def finish(self) -> tuple[list[Joint], list[int]]:
        """The joints, and the number that each one which was handed out has among them."""
        planned, merged = self._planned, self._merge_lone_helpers()
        for each in reversed(planned):
            if each.parent >= 0:
                above = planned[each.parent]
                distance = np.linalg.norm(each.world[:, :3, 3] - above.world[:, :3, 3], axis=1)
                above.reach = max(above.reach, each.reach + float(np.median(distance)))
        kept = [number for number in range(len(planned)) if number not in merged]
        places = {number: place for place, number in enumerate(kept)} | {-1: -1}
        joints = [self._joint(planned[number], places[planned[number].parent]) for number in kept]
        return joints, [places[merged.get(number, number)] for number in range(len(planned))]

    def _merge_lone_helpers(self) -> dict[int, int]:
        """A bone that does nothing but hold one helper at its own head can move as that does."""
        children = np.bincount([each.parent + 1 for each in self._planned], minlength=len(self._planned) + 1)[
            1:
        ]
        merged = {}
        for number, bone in enumerate(self._planned):
            if children[number] == len(bone.helpers) == 1 and not bone.reach:
                helper = self._planned[bone.helpers[0]]
                deformation = helper.world @ np.linalg.inv(helper.bind)
                world = deformation @ bone.bind
                if np.abs(world[:, :3, 3] - bone.world[:, :3, 3]).max() < 10 * _ALIKE and not _shears(world):
                    bone.world, bone.reach, merged[bone.helpers[0]] = world, helper.reach, number
        return merged

    def _joint(self, planned: _Planned, parent: int) -> Joint:
        above = self._planned[planned.parent].world if planned.parent >= 0 else np.eye(4)
        local = np.linalg.inv(above) @ planned.world
        rotations, scales = _turns_and_scales(local[:, :3, :3])
        return Joint(
            planned.name, parent, planned.bind, local[:, :3, 3], rotations, scales, max(planned.reach, 0.05)
        )


def _artists(node: Node | None) -> Node | None:
    return next((each for each in node.with_ancestors() if not is_helper(each)), None) if node else None


def _shears(matrices: Floats) -> bool:
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    return bool(np.abs(products * (1 - np.eye(3))).max() > _ALIKE)


def _turns_and_scales(linear: Floats) -> tuple[Floats, Floats]:
    """As `split_scale`, but quick for what is hidden for a while: it keeps the turn that it had."""
    sizes = np.linalg.norm(linear, axis=1)
    has_area = np.sort(sizes, axis=1)[:, 1] > _FLAT
    if not has_area.any():
        return np.tile(np.eye(3), (len(linear), 1, 1)), sizes
    turns = split_scale(linear[has_area])[0][np.maximum(np.cumsum(has_area) - 1, 0)]
    return turns, np.einsum("tij,tij->tj", turns, linear) * has_area[:, None]


def _evenly_scaled(world: Floats) -> Floats:
    """The same frames, without their scale unless that is always even and can be undone."""
    turns, scales = _turns_and_scales(world[:, :3, :3])
    if np.ptp(scales, axis=1).max() < _ALIKE and scales.min() > 100 * _FLAT and not _shears(world):
        return world
    unscaled = world.copy()
    unscaled[:, :3, :3] = turns
    return unscaled


def world_matrices(joints: list[Joint]) -> Floats:
    """For each moment and joint, what an engine multiplies its vertices by."""
    worlds: list[Floats] = []
    for joint in joints:
        local = np.tile(np.eye(4), (len(joint.scales), 1, 1))
        local[:, :3, :3], local[:, :3, 3] = joint.rotations * joint.scales[:, None], joint.translations
        worlds.append(worlds[joint.parent] @ local if joint.parent >= 0 else local)
    return np.asarray(np.stack(worlds, axis=1) @ np.linalg.inv([joint.bind for joint in joints]))
