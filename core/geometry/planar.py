"""Geometry in the plane. A point is a complex number, x + iy, with y up; so is a pair of scales."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .numbers import Flags, Floats, Ints, last_flagged, tidy

Points = NDArray[np.complexfloating[Any, Any]]

_Angle = TypeVar("_Angle", Floats, float)
_Angles = Floats | float
_AlongAxis = int | slice | Sequence[int] | Ints | Flags | None
_Index = _AlongAxis | tuple[_AlongAxis, ...]
_Places = Points | Floats | complex
"""One point or many. What is made of them is a number or an array, whichever numpy broadcasts them to."""

UNSCALED = 1 + 1j
NO_SIZE = 1e-6
"""A scale below this is none: 32-bit floats cannot undo it."""
NO_LENGTH = 1e-30
"""In any unit. Dividing by this in place of 0 gives a number, and no true length is as short."""


def stretched(points: _Places, scale: _Places) -> Any:
    """Points with x and y each multiplied by that part of the scale."""
    return points.real * scale.real + 1j * (points.imag * scale.imag)


def unstretched(points: _Places, scale: _Places) -> Points:
    """The reverse of `stretched`. An axis that is scaled to nothing is left as it is."""
    x = np.where(np.abs(scale.real) < NO_SIZE, 1.0, scale.real)
    y = np.where(np.abs(scale.imag) < NO_SIZE, 1.0, scale.imag)
    unscaled: Points = points.real / x + 1j * (points.imag / y)
    return unscaled


def turned(points: _Places, radians: _Angles) -> Any:
    """Points turned counter-clockwise about the origin."""
    return points * np.exp(1j * radians)


def direction(vectors: Points) -> Points:
    """Vectors of length 1, or of none where they had none."""
    return np.asarray(vectors / np.maximum(np.abs(vectors), NO_LENGTH))


def wrapped(radians: _Angle) -> _Angle:
    """The same angles, within half a turn of 0."""
    return (radians + np.pi) % (2 * np.pi) - np.pi


def pairs(points: ArrayLike) -> Floats:
    """Points as real numbers, with x and y along a last axis."""
    array = np.asarray(points)
    return np.stack([array.real, array.imag], axis=-1)


def tidy_points(points: ArrayLike, noise: float) -> Points:
    """Points with the shortest decimals that are within `noise`."""
    return np.asarray(tidy(pairs(points), noise) @ (1, 1j))


@dataclass
class Pose:
    """Frames that scale, then turn, then move. For a skeleton, rows are moments and columns are bones.

    Each part is an array or a single number, and they broadcast against each other as numpy's do.
    """

    pos: Any
    rot: Any
    scale: Any = UNSCALED

    @classmethod
    def at_rest(cls, moments: int, bones: int) -> "Pose":
        shape = (moments, bones)
        return cls(np.zeros(shape, complex), np.zeros(shape), np.full(shape, UNSCALED))

    def __getitem__(self, index: _Index) -> "Pose":
        return Pose(self.pos[index], self.rot[index], self.scale[index])

    def __setitem__(self, index: _Index, other: "Pose") -> None:
        self.pos[index] = other.pos
        self.rot[index] = other.rot
        self.scale[index] = other.scale

    def copy(self) -> "Pose":
        return Pose(self.pos.copy(), self.rot.copy(), self.scale.copy())

    def carry(self, points: _Places) -> Any:
        """Where points that are given in these frames lie in the world."""
        return self.pos + turned(stretched(points, self.scale), self.rot)

    def locate(self, points: _Places) -> Any:
        """The reverse of `carry`."""
        return unstretched(turned(points - self.pos, -self.rot), self.scale)

    def then(self, child: "Pose") -> "Pose":
        """A child's frame in the world. Angles add and scales multiply, so nothing ever shears."""
        return Pose(self.carry(child.pos), self.rot + child.rot, stretched(child.scale, self.scale))

    def relative(self, child: "Pose") -> "Pose":
        """The reverse of `then`."""
        return Pose(self.locate(child.pos), child.rot - self.rot, unstretched(child.scale, self.scale))


def mirror_sign(scale: _Places) -> Floats:
    """-1 where exactly one axis is scaled below zero, else 1."""
    return np.where((scale.real < 0) != (scale.imag < 0), -1.0, 1.0)


@dataclass(frozen=True)
class Inheritance:
    """How a bone takes on its parent's frame. By default that is `Pose.then`."""

    mirrors_angle: bool = False
    """Whether a mirrored parent reverses its child's angle."""
    scale_follows_angle: bool = False
    """Whether a child is stretched along its parent's axes, as nearly as it can be without shear."""

    def world(self, parent: Pose, child: Pose) -> Pose:
        rot = parent.rot + self._sense(parent) * child.rot
        scale = stretched(child.scale, self.scale_factors(parent, child.rot))
        return Pose(parent.carry(child.pos), rot, scale)

    def local(self, parent: Pose, child: Pose) -> Pose:
        """The reverse of `world`."""
        rot = self._sense(parent) * (child.rot - parent.rot)
        return Pose(parent.locate(child.pos), rot, unstretched(child.scale, self.scale_factors(parent, rot)))

    def scale_factors(self, parent: Pose, angle: _Angles) -> Points:
        """What the scale of a child at an angle of its own is multiplied by."""
        if not self.scale_follows_angle:
            scale: Points = parent.scale
            return scale
        x = np.real(parent.scale)
        y = np.imag(parent.scale)
        cosine = np.cos(angle)
        sine = np.sin(angle)
        along = np.hypot(x * cosine, y * sine)
        across = np.hypot(x * sine, y * cosine)
        return np.asarray(np.where(x < 0, -along, along) + 1j * np.where(y < 0, -across, across))

    def _sense(self, parent: Pose) -> Floats | float:
        """-1 where a child turns the other way, else 1."""
        return mirror_sign(parent.scale) if self.mirrors_angle else 1.0


PLAIN_INHERITANCE = Inheritance()


def frame_of(origins: Points, x_axes: Points, y_axes: Points, usual_angle: float) -> Pose:
    """The frame closest to one that may shear, moment by moment, with an angle that does not jump."""
    doubled = x_axes**2 - y_axes**2  # Twice the angle, which no mirroring of an axis changes.
    has_size = np.abs(doubled) > NO_SIZE**2
    last_with_size = last_flagged(has_size)
    twice = np.angle(doubled[last_with_size]) if has_size.any() else np.full(len(doubled), 2 * usual_angle)
    rot = np.unwrap(np.append(2 * usual_angle, twice))[1:] / 2
    scale = turned(x_axes, -rot).real + 1j * turned(y_axes, -rot).imag
    # Both scales below zero are a half turn, unless they got there through zero.
    is_half_turn = (scale.real < 0) & (scale.imag < 0)
    sizes = np.abs(scale)
    passes_zero = np.diff(is_half_turn) & (np.maximum(sizes[1:], sizes[:-1]) < sizes.max() / 4)
    if is_half_turn.any() and not passes_zero.any():
        rot = np.unwrap(rot + np.where(is_half_turn, np.pi, 0))
        scale = np.where(is_half_turn, -scale, scale)
    return Pose(origins, rot, scale)
