"""The way between a group's channels and the curves of its bone.

A bone has its group's rest rotation, and points along the limb, so that Blender's IK can work on it. Its axes
are the group's in another order, and its rotation mode is the order in which the game turns about those.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ...core.geometry.box import Numbers
from ...core.geometry.numbers import Floats, steady_round
from ...core.geometry.spatial import QUARTER_TURNS, euler_angles, euler_turns
from ...formats.blockbench.motion.animation import POSITION, ROTATION, SCALE
from ..blender.bones import EulerMode

ATTRIBUTES = {POSITION: "location", ROTATION: "rotation_euler", SCALE: "scale"}

POINTINGS: dict[str, Floats] = {
    name: np.array(axes, float).T
    for name, axes in {
        "+x": ((0, -1, 0), (1, 0, 0), (0, 0, 1)),
        "-x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
        "+y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
        "-y": ((1, 0, 0), (0, -1, 0), (0, 0, -1)),
        "+z": ((1, 0, 0), (0, 0, 1), (0, -1, 0)),
        "-z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    }.items()
}
"""A bone's axes, as columns along its group's, for each way that it can point. Left and right are mirror
images as Blender's Paste Pose Flipped needs them."""

ALIGNED = 1e-3
"""As a part of an axis. Blender keeps a bone's roll less exactly than its place."""

_SIGNATURE_STEPS = 1000


def nearest_quarter_turn(turn: Floats) -> Floats:
    return np.asarray(QUARTER_TURNS[np.einsum("nij,ij->n", QUARTER_TURNS, turn).argmax()])


def is_quarter_turn(turn: Floats) -> bool:
    """Whether a matrix takes each axis to an axis, and mirrors nothing."""
    return bool(np.abs(turn - nearest_quarter_turn(turn)).max() < ALIGNED)


@dataclass(frozen=True)
class BoneAxes:
    """How one bone lies in its group."""

    rest: Numbers
    """The group's rest rotation."""
    axes: Floats
    """The bone's, as columns along the group's."""
    scale: float
    """The sixteenths of a block in one of the bone's units."""

    @cached_property
    def is_aligned(self) -> bool:
        """Whether each of the bone's axes is one of the group's."""
        return is_quarter_turn(self.axes)

    @cached_property
    def rest_turn(self) -> Floats:
        return euler_turns(np.radians(self.rest))

    @cached_property
    def components(self) -> list[int]:
        """For each of the group's axes, the bone's that is nearest."""
        return list(np.abs(self.axes).argmax(axis=1).tolist())

    @property
    def rotation_mode(self) -> EulerMode:
        return cast(EulerMode, "".join("XYZ"[component] for component in self.components))

    @cached_property
    def to_channel(self) -> dict[str, Floats]:
        """For each channel, the matrix that makes its values of those of the bone's three curves.

        That of the scale needs an aligned bone, and that of the rotation also needs angles that `add_up`.
        """
        return {
            POSITION: self.rest_turn @ self.axes * self.scale,  # It is along the parent's axes.
            ROTATION: np.degrees(self.axes),
            SCALE: np.abs(self.axes),
        }

    @cached_property
    def to_curves(self) -> dict[str, Floats]:
        return {name: np.linalg.inv(matrix) for name, matrix in self.to_channel.items()}

    def add_up(self, keyed_axes: Collection[int]) -> bool:
        """Whether angles about some of the group's axes turn it alike in the game and on the bone.

        The game adds them to the rest angles, and Blender turns by them first. That is the same if the rest
        has no turn which comes before any of them.
        """
        resting = [axis for axis, angle in enumerate(self.rest) if angle % 360]
        return not (resting and keyed_axes) or max(keyed_axes) <= min(resting)

    def turns_after_rest(self, keyed: Floats) -> Floats:
        """Keyed angles as those that do the same if the group is turned by them first, as a bone is."""
        turns = self.rest_turn.T @ euler_turns(np.radians(keyed + self.rest))
        return np.degrees(euler_angles(turns, near=np.radians(keyed[0])))

    def keyed_angles(self, turns: Floats) -> Floats:
        """The angles that a game has to add to the rest, for it to be as if these turns came first."""
        angles = euler_angles(self.rest_turn @ turns, near=np.radians(self.rest))
        return np.asarray(np.degrees(angles) - self.rest)

    def signature(self, channel: str, keyed_axes: Collection[int]) -> bytes:
        """Bytes that stay the same for as long as the same curves stand for the same keys."""
        numbers = self.to_channel[channel].ravel()
        if channel == ROTATION and not self.add_up(keyed_axes):
            numbers = np.append(numbers, self.rest)
        return bytes(steady_round(numbers * _SIGNATURE_STEPS).astype(np.int64).tobytes())
