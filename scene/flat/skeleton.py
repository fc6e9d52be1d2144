"""Any armature seen as a 2D skeleton: each bone's frame at rest, and the curves that hold its values."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...formats.numbers import Floats
from ...formats.planar import UNSCALED, Pose, frame_of, turned, wrapped
from ...formats.skelform.solve import Hierarchy
from ..blender.armatures import pose_bones
from ..blender.curves import Target, driven_bones
from ..rig.analysis import TO_PARENT, Curves, Judge, unconstrained
from .records import SlotRecord, is_helper, slots_of

GAME_AXES: Floats = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
"""To x right, y up, and z towards the viewer."""

_SLACK = 1e-4


def to_pixels(unit: float) -> Floats:
    return np.asarray(np.diag([1 / unit] * 3 + [1]) @ GAME_AXES)


@dataclass(frozen=True)
class Dial:
    """One of a bone's values in the game is `zero + factor * channel`."""

    target: Target | None
    zero: float
    factor: float = 1.0


Dials = tuple[Dial, ...]
"""For x, y, angle, and the scale along x and y."""


class Skeleton:
    """The artist's bones, parents first. It holds nothing of Blender's, so it outlives an undo.

    A bone is *plain* if its own curves are the game's values. Any other has to be sampled.
    """

    def __init__(self, rig: Object, to_game: Floats, curves: Curves, is_solved: bool) -> None:
        """`is_solved` says that our solver makes up for what Blender inherits otherwise than the game."""
        self.slots = dict(slots_of(rig).values())
        bones = _parents_first([bone for bone in pose_bones(rig) if not is_helper(bone.bone)], self.slots)
        self.names = [bone.name for bone in bones]
        self.index = {name: number for number, name in enumerate(self.names)}
        self.by_slot = {record.id: self.index[name] for name, record in self.slots.items()}
        self.hierarchy = Hierarchy(np.array([self.carrier_of(bone.parent) for bone in bones], int))
        self.to_game = to_game
        self.matrices = to_game @ np.array([bone.bone.matrix_local for bone in bones]).reshape(-1, 4, 4)
        self.rest = rest_frames(self.matrices)
        self.lengths = np.array([bone.bone.length for bone in bones]) * np.hypot(*self.matrices[:, :2, 1].T)
        self.dials: list[Dials | None] = []
        self.is_unscaled: list[bool] = []
        judge, free = Judge(rig, curves), unconstrained(rig) - driven_bones(rig)
        for bone, parent in zip(bones, self.hierarchy.parents.tolist(), strict=True):
            has_own_angle = any(each.name.startswith(TO_PARENT) for each in bone.constraints)
            is_free = bone.name in free and not has_own_angle
            is_unscaled_above = parent < 0 or self.is_unscaled[parent]
            self.dials.append(self._dials(bone, judge, is_solved) if is_free else None)
            self.is_unscaled.append(is_free and is_unscaled_above and judge.stays(bone, "scale", 1))

    def carrier_of(self, bone: PoseBone | None) -> int:
        """The bone itself or, for a helper, its nearest ancestor that is none. -1 if there is none."""
        while bone and bone.name not in self.index:
            bone = bone.parent
        return self.index[bone.name] if bone else -1

    def rest_local(self, number: int) -> Pose:
        parent = self.hierarchy.parents[number]
        local = self.rest[parent].relative(self.rest[number]) if parent >= 0 else self.rest[number]
        return Pose(complex(local.pos), float(wrapped(local.rot)))

    def facing(self, number: int) -> int:
        """1 if a bone's Z points at the viewer, -1 if away, and 0 if the bone does not lie in the plane."""
        axes = self.matrices[number, :3, :3] / np.linalg.norm(self.matrices[number, :3, 1])
        is_flat = abs(abs(axes[2, 2]) - 1) < _SLACK and np.abs(axes.T @ axes - np.eye(3)).max() < _SLACK
        is_square_on = is_flat and np.abs(axes[:2, 2]).max() < _SLACK
        return int(np.sign(np.linalg.det(axes[:2, :2]))) if is_square_on else 0

    def _dials(self, bone: PoseBone, judge: Judge, is_solved: bool) -> Dials | None:
        number, name = self.index[bone.name], bone.name
        parent = self.hierarchy.parents[number]
        facing = self.facing(number)
        rest = self.rest_local(number)
        inherits_alike = (
            parent < 0 or self.is_unscaled[parent] or (is_solved and bone.bone.inherit_scale == "ALIGNED")
        )
        if not (facing and inherits_alike and bone.bone.use_inherit_rotation and judge.turns_about_z(bone)):
            return None
        if bone.parent and bone.parent.name not in self.index:
            return None
        place = self._place_dials(bone, judge, rest.pos)
        turn = Dial(
            Target(name, "rotation_euler", 2) if len(bone.rotation_mode) == 3 else None, rest.rot, facing
        )
        return place and (*place, turn, Dial(Target(name, "scale", 1), 0), Dial(Target(name, "scale", 0), 0))

    def _place_dials(self, bone: PoseBone, judge: Judge, rest: complex) -> Dials | None:
        number = self.index[bone.name]
        parent = self.hierarchy.parents[number]
        basis = self.matrices[parent] if parent >= 0 else self.to_game
        if bone.bone.use_local_location:
            basis = self.matrices[number]
        steps = turned(basis[0, :3] + 1j * basis[1, :3], -self.rest.rot[parent] if parent >= 0 else 0)
        dials = [Dial(None, rest.real), Dial(None, rest.imag)]
        for component, step in enumerate(steps.tolist()) if not bone.bone.use_connect else ():
            target = Target(bone.name, "location", component)
            parts = (step.real, step.imag)
            axis = int(abs(step.imag) > abs(step.real))
            if abs(parts[1 - axis]) + abs(basis[2, component]) < _SLACK * abs(step):
                dials[axis] = Dial(target, dials[axis].zero, parts[axis])
            elif not judge.is_always(target, 0):
                return None
        return tuple(dials)

    def local_pose(
        self,
        values: Callable[[Target], Floats | float],
        moments: int,
        moves: Floats | None,
        unscaled: Collection[int] = (),
    ) -> Pose:
        """Each bone's own values.

        `moves` are the bones' deformations in the game's space, if any is not plain.
        The `unscaled` bones count as not scaled, however they are.
        """
        numbers = np.zeros((5, moments, len(self.names)))
        for number, dials in enumerate(self.dials):
            for row, dial in enumerate(dials or ()):
                numbers[row, :, number] = (
                    dial.zero + dial.factor * values(dial.target) if dial.target else dial.zero
                )
        local = Pose(numbers[0] + 1j * numbers[1], numbers[2], numbers[3] + 1j * numbers[4])
        if moves is not None:
            self._fill_sampled(local, moves, unscaled)
        return local

    def _fill_sampled(self, local: Pose, moves: Floats, unscaled: Collection[int]) -> None:
        world = Pose.at_rest(*local.rot.shape)
        for number, parent in enumerate(self.hierarchy.parents.tolist()):
            above = world[:, parent] if parent >= 0 else Pose.at_rest(len(moves), 1)[:, 0]
            frame = moved_frame(moves[:, number], self.rest[number])
            if number in unscaled:
                frame.scale = np.full(len(moves), UNSCALED)
            if self.dials[number]:
                # Its matrix cannot tell a half turn from two mirrorings, but its curves can.
                known = above.then(local[:, number]).scale
                is_opposite = (known * frame.scale.conjugate()).real < 0
                world[:, number] = Pose(frame.pos, frame.rot + np.pi * is_opposite, known)
                continue
            world[:, number], own = frame, above.relative(frame)
            own.rot = np.unwrap(np.append(self.rest_local(number).rot, own.rot))[1:]
            local[:, number] = own


def rest_frames(matrices: Floats) -> Pose:
    """A bone's frame runs along the bone or, if that points at the viewer, along its X."""
    along, across = (matrices[:, 0, axis] + 1j * matrices[:, 1, axis] for axis in (1, 0))
    rot = np.angle(np.where(np.abs(along) > np.abs(matrices[:, 2, 1]) / 20, along, across))
    return Pose(matrices[:, 0, 3] + 1j * matrices[:, 1, 3], rot, np.full(len(matrices), UNSCALED))


def moved(moves: Floats, points: Any, depth: Any = 0.0) -> Any:
    """For each moment, where deformations take points, as seen from the front."""
    x, y, z, shift = (moves[:, 0, axis, None] + 1j * moves[:, 1, axis, None] for axis in range(4))
    return x * np.real(points) + y * np.imag(points) + z * depth + shift


def moved_frame(moves: Floats, rest: Pose) -> Pose:
    origin, x_end, y_end = moved(moves, rest.carry(np.array([0, 1, 1j]))).T
    return frame_of(origin, x_end - origin, y_end - origin, float(rest.rot))


def _parents_first(bones: list[PoseBone], slots: dict[str, SlotRecord]) -> list[PoseBone]:
    """In the file's order while that still holds. Else depth first, as SkelForm's editor expects."""
    ids = {name: slot.id for name, slot in slots.items()}
    ordered = sorted(bones, key=lambda bone: ids.get(bone.name, np.inf))
    ranks = {bone.name: rank for rank, bone in enumerate(ordered)}

    def is_as_imported(bone: PoseBone) -> bool:
        parent = ids.get(bone.parent.name) if bone.parent else -1
        return bone.name in slots and slots[bone.name].parent == parent

    def path_from_root(bone: PoseBone) -> list[int]:
        return [ranks[each.name] for each in (bone, *bone.parent_recursive)[::-1] if each.name in ranks]

    return ordered if all(map(is_as_imported, ordered)) else sorted(ordered, key=path_from_root)
