"""Any armature seen as a 2D skeleton: each bone's rest transform, and the curves that hold its values."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import Object

from ...core.geometry.ancestry import Ancestry
from ...core.geometry.numbers import Floats
from ...core.geometry.planar import (
    PLAIN_INHERITANCE,
    UNSCALED,
    Inheritance,
    Points,
    Pose,
    frame_of,
    turned,
    wrapped,
)
from ..blender.curves import Curves, CurveTarget
from ..blender.stored import read_record
from ..rig.analysis import ChannelAnalysis
from ..rig.constraints import TO_PARENT
from ..rig.nodes import Node
from .records import DrawRecord, SlotRecord, is_helper, slots_among

GAME_AXES: Floats = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""To x right, y up, and z towards the viewer."""

_ALIGNED = 1e-4
"""In radians. Axes that are less askew than this are aligned, but for the rounding of a rest pose."""
_END_ON = 1 / 20
"""A bone points at the viewer if its length in the picture is less than this share of its depth."""


def to_pixels(unit: float) -> Floats:
    return np.asarray(np.diag([1 / unit] * 3 + [1]) @ GAME_AXES)


@dataclass(frozen=True)
class ChannelMapping:
    """How a channel gives one of a bone's values in the game, which is `zero + factor * channel`."""

    target: CurveTarget | None
    zero: float
    factor: float = 1.0


Mappings = tuple[ChannelMapping, ...]
"""For x, y, angle, and the scale along x and y."""


class Skeleton:
    """The artist's bones, parents first. It holds nothing of Blender's, so it outlives an undo.

    Where a bone's own curves give the game's values, it has `mappings`. Any other `needs_sampling`.
    """

    def __init__(
        self,
        channels: ChannelAnalysis,
        to_game: Floats,
        is_solved: bool,
        always_sampled: Collection[str] = (),
    ) -> None:
        """`is_solved` says that our solver makes up for what Blender inherits otherwise than the game."""
        self.nodes = channels.nodes
        self.to_game = to_game
        self.helpers = {
            name: record for name, node in self.nodes.items() if (record := read_record(node, DrawRecord))
        }
        self.slots = dict(slots_among(self.nodes.values()).values())
        self.bones = _parents_first([node for node in self.nodes.values() if not is_helper(node)], self.slots)
        self.names = [bone.name for bone in self.bones]
        self.index = {name: number for number, name in enumerate(self.names)}
        self.by_slot = {record.id: self.index[name] for name, record in self.slots.items()}
        self.parents = [self.carrier_of(bone.parent) for bone in self.bones]
        self.ancestry = Ancestry(np.array(self.parents, int))
        self.matrices = to_game @ np.array([bone.rest for bone in self.bones]).reshape(-1, 4, 4)
        self.rest = rest_frames(self.matrices)
        self.lengths = np.array([bone.length for bone in self.bones]) * np.hypot(*self.matrices[:, :2, 1].T)
        self._facings = _facings_of(self.matrices)
        self.is_unscaled: list[bool] = []
        self.mappings: dict[int, Mappings] = {}
        self._find_mappings(channels, is_solved, always_sampled)
        self.needs_sampling = frozenset(range(len(self.bones))) - self.mappings.keys()

    def _find_mappings(
        self, channels: ChannelAnalysis, is_solved: bool, always_sampled: Collection[str]
    ) -> None:
        """Fill in `is_unscaled` and `mappings`, from the roots down."""
        for number, (bone, parent) in enumerate(zip(self.bones, self.parents, strict=True)):
            is_free = bone.is_free and not any(name.startswith(TO_PARENT) for name in bone.own_constraints)
            is_unscaled_above = parent < 0 or self.is_unscaled[parent]
            self.is_unscaled.append(is_free and is_unscaled_above and channels.stays(bone, "scale", 1))
            may_map = is_free and bone.name not in always_sampled
            if may_map and (mappings := self._mappings(number, channels, is_solved)):
                self.mappings[number] = mappings

    @classmethod
    def of(cls, rig: Object, unit: float, curves: Curves, is_solved: bool) -> "Skeleton":
        """The skeleton of an armature object in its own space, with `unit` Blender units to a pixel."""
        return cls(ChannelAnalysis.of(rig, curves), to_pixels(unit), is_solved)

    def carrier_of(self, node: Node | None) -> int:
        """The number of the node itself or, for a helper, of its nearest ancestor that is none. Else -1."""
        while node and node.name not in self.index:
            node = node.parent
        return self.index[node.name] if node else -1

    def rest_frame_of(self, node: Node) -> Pose:
        """The frame at rest of any node, also of a helper."""
        return self._every_rest[node.number]

    @cached_property
    def _every_rest(self) -> Pose:
        nodes = sorted(self.nodes.values(), key=lambda node: node.number)
        return rest_frames(self.to_game @ np.array([node.rest for node in nodes]))

    def rest_local(self, number: int) -> Pose:
        parent = self.parents[number]
        local = self.rest[parent].relative(self.rest[number]) if parent >= 0 else self.rest[number]
        return Pose(complex(local.pos), float(wrapped(local.rot)))

    def facing(self, number: int) -> int:
        """1 if a bone's Z points at the viewer, -1 if away, and 0 if the bone does not lie in the plane."""
        return self._facings[number]

    def _mappings(self, number: int, channels: ChannelAnalysis, is_solved: bool) -> Mappings | None:
        bone = self.bones[number]
        parent = self.parents[number]
        facing = self.facing(number)
        rest = self.rest_local(number)
        inherits_alike = (
            parent < 0 or self.is_unscaled[parent] or (is_solved and bone.inherit_scale == "ALIGNED")
        )
        if not (facing and inherits_alike and bone.inherits_rotation and channels.turns_about_z(bone)):
            return None
        if bone.parent and bone.parent.name not in self.index:
            return None
        place = self._place_mappings(number, channels, rest.pos)
        if place is None:
            return None
        angle = CurveTarget(bone.name, "rotation_euler", 2) if bone.has_euler_rotation else None
        scale_x = ChannelMapping(CurveTarget(bone.name, "scale", 1), 0)  # A bone runs along its Y.
        scale_y = ChannelMapping(CurveTarget(bone.name, "scale", 0), 0)
        return (*place, ChannelMapping(angle, rest.rot, facing), scale_x, scale_y)

    def _place_mappings(self, number: int, channels: ChannelAnalysis, rest: complex) -> Mappings | None:
        bone = self.bones[number]
        parent = self.parents[number]
        mappings = [ChannelMapping(None, rest.real), ChannelMapping(None, rest.imag)]
        if bone.is_connected:
            return tuple(mappings)
        basis = self.matrices[parent] if parent >= 0 else self.to_game
        if bone.has_local_location:
            basis = self.matrices[number]
        parents_angle = self.rest.rot[parent] if parent >= 0 else 0
        # How far a step of 1 in each location channel moves the bone, along its parent's axes in the game.
        steps = turned(basis[0, :3] + 1j * basis[1, :3], -parents_angle)
        for component, step in enumerate(steps.tolist()):
            target = CurveTarget(bone.name, "location", component)
            parts = (step.real, step.imag)
            axis = 1 if abs(step.imag) > abs(step.real) else 0
            off_axis = abs(parts[1 - axis]) + abs(basis[2, component])
            if off_axis < _ALIGNED * abs(step):
                mappings[axis] = ChannelMapping(target, mappings[axis].zero, parts[axis])
            elif not channels.is_always(target, 0):
                return None
        return tuple(mappings)

    def local_pose(
        self,
        values: Callable[[CurveTarget], Floats | float],
        moments: int,
        moves: Floats | None,
        unscaled: Collection[int] = (),
        inheritance: Inheritance = PLAIN_INHERITANCE,
    ) -> Pose:
        """Each bone's own values.

        `moves` are the bones' deformations in the game's space, if any needs sampling.
        The `unscaled` bones count as not scaled, however they are.
        """
        numbers = np.zeros((5, moments, len(self.names)))
        for number, mappings in self.mappings.items():
            for row, each in enumerate(mappings):
                numbers[row, :, number] = (
                    each.zero + each.factor * values(each.target) if each.target else each.zero
                )
        x, y, angle, scale_x, scale_y = numbers
        local = Pose(x + 1j * y, angle, scale_x + 1j * scale_y)
        if moves is not None:
            self._fill_sampled(local, moves, unscaled, inheritance)
        return local

    def _fill_sampled(
        self, local: Pose, moves: Floats, unscaled: Collection[int], inheritance: Inheritance
    ) -> None:
        world = Pose.at_rest(*local.rot.shape)
        for number, parent in enumerate(self.parents):
            above = world[:, parent] if parent >= 0 else Pose.at_rest(len(moves), 1)[:, 0]
            frame = moved_frame(moves[:, number], self.rest[number])
            if number in unscaled:
                frame.scale = np.full(len(moves), UNSCALED)
            if number in self.mappings:
                # Its matrix cannot tell a half turn from two mirrorings, but its curves can.
                known = inheritance.world(above, local[:, number]).scale
                is_opposite = (known * frame.scale.conjugate()).real < 0
                world[:, number] = Pose(frame.pos, frame.rot + np.pi * is_opposite, known)
                continue
            world[:, number] = frame
            own = inheritance.local(above, frame)
            own.rot = np.unwrap(np.append(self.rest_local(number).rot, own.rot))[1:]
            local[:, number] = own


def rest_frames(matrices: Floats) -> Pose:
    """The frames of bones with these matrices. Each runs along its bone or, seen end on, along its X."""
    across, along, _, head = _columns_in_plane(matrices)
    lies_in_picture = np.abs(along) > np.abs(matrices[:, 2, 1]) * _END_ON
    rot = np.angle(np.where(lies_in_picture, along, across))
    return Pose(head, rot, np.full(len(matrices), UNSCALED))


def _facings_of(matrices: Floats) -> list[int]:
    """The `Skeleton.facing` of each bone with these matrices."""
    axes = matrices[:, :3, :3] / np.linalg.norm(matrices[:, :3, 1], axis=1)[:, None, None]
    z_is_along_view = np.abs(np.abs(axes[:, :, 2]) - (0, 0, 1)).max(axis=1) < _ALIGNED
    are_square = np.abs(axes.swapaxes(1, 2) @ axes - np.eye(3)).max(axis=(1, 2)) < _ALIGNED
    signs = np.where(z_is_along_view & are_square, np.sign(np.linalg.det(axes[:, :2, :2])), 0)
    return [int(sign) for sign in signs]


def _columns_in_plane(matrices: Floats) -> Points:
    """The three axes and the origin of each matrix, as seen from the front. Each of the four is a row."""
    return np.asarray(matrices[:, 0] + 1j * matrices[:, 1]).T


def moved(moves: Floats, points: Points | complex, depth: Floats | float = 0.0) -> Points:
    """For each moment, where deformations take points, as seen from the front."""
    x_axis, y_axis, z_axis, shift = _columns_in_plane(moves)[..., None]
    return np.asarray(x_axis * np.real(points) + y_axis * np.imag(points) + z_axis * depth + shift)


def moved_frame(moves: Floats, rest: Pose) -> Pose:
    origin, x_end, y_end = moved(moves, rest.carry(np.array([0, 1, 1j]))).T
    return frame_of(origin, x_end - origin, y_end - origin, float(rest.rot))


def _parents_first(bones: list[Node], slots: dict[str, SlotRecord]) -> list[Node]:
    """The bones in their order in the file, or if that no longer holds, depth first, as SkelForm expects."""
    ids = {name: slot.id for name, slot in slots.items()}
    ordered = sorted(bones, key=lambda bone: ids.get(bone.name, np.inf))
    ranks = {bone.name: rank for rank, bone in enumerate(ordered)}

    def is_as_imported(bone: Node) -> bool:
        parent = ids.get(bone.parent.name) if bone.parent else -1
        return bone.name in slots and slots[bone.name].parent == parent

    def path_from_root(bone: Node) -> list[int]:
        return [ranks[each.name] for each in list(bone.with_ancestors())[::-1] if each.name in ranks]

    if all(map(is_as_imported, ordered)):
        return ordered
    return sorted(ordered, key=path_from_root)
