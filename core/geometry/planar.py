"""Geometry in the plane. A point is a complex number, x + iy, with y up; so is a pair of scales."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import Floats, tidy

Points = NDArray[np.complexfloating[Any, Any]]

UNSCALED = 1 + 1j
NO_SIZE = 1e-6


def stretched(points: Any, scale: Any) -> Any:
    return points.real * scale.real + 1j * (points.imag * scale.imag)


def unstretched(points: Any, scale: Any) -> Any:
    """The reverse of `stretched`. An axis that is scaled to nothing is left as it is."""
    x, y = (np.where(np.abs(part) < NO_SIZE, 1.0, part) for part in (scale.real, scale.imag))
    return points.real / x + 1j * (points.imag / y)


def turned(points: Any, radians: Any) -> Any:
    return points * np.exp(1j * radians)


def direction(vectors: Points) -> Points:
    """Vectors of length 1, or of none where they had none."""
    return np.asarray(vectors / np.maximum(np.abs(vectors), 1e-30))


def wrapped(radians: Any) -> Any:
    return (radians + np.pi) % (2 * np.pi) - np.pi


def pairs(points: Any) -> Floats:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def tidy_points(points: Any, noise: float) -> Points:
    return np.asarray(tidy(pairs(points), noise) @ (1, 1j))


@dataclass
class Pose:
    """Frames that scale, then turn, then move. For a skeleton, rows are moments and columns are bones."""

    pos: Any
    rot: Any
    scale: Any = UNSCALED

    @classmethod
    def at_rest(cls, moments: int, bones: int) -> "Pose":
        shape = (moments, bones)
        return cls(np.zeros(shape, complex), np.zeros(shape), np.full(shape, UNSCALED))

    def __getitem__(self, index: Any) -> "Pose":
        return Pose(self.pos[index], self.rot[index], self.scale[index])

    def __setitem__(self, index: Any, other: "Pose") -> None:
        self.pos[index] = other.pos
        self.rot[index] = other.rot
        self.scale[index] = other.scale

    def copy(self) -> "Pose":
        return Pose(self.pos.copy(), self.rot.copy(), self.scale.copy())

    def carry(self, points: Any) -> Any:
        return self.pos + turned(stretched(points, self.scale), self.rot)

    def locate(self, points: Any) -> Any:
        """The reverse of `carry`."""
        return unstretched(turned(points - self.pos, -self.rot), self.scale)

    def then(self, child: "Pose") -> "Pose":
        """A child's frame in the world. Angles add and scales multiply, so nothing ever shears."""
        return Pose(self.carry(child.pos), self.rot + child.rot, stretched(child.scale, self.scale))

    def relative(self, child: "Pose") -> "Pose":
        """The reverse of `then`."""
        return Pose(self.locate(child.pos), child.rot - self.rot, unstretched(child.scale, self.scale))


def mirror_sign(scale: Any) -> Any:
    """-1 where exactly one axis is scaled below zero, else 1."""
    return np.where((np.real(scale) < 0) != (np.imag(scale) < 0), -1.0, 1.0)


@dataclass(frozen=True)
class Inheritance:
    """How a bone takes on its parent's frame. By default that is `Pose.then`."""

    mirrors_angle: bool = False
    """Whether a mirrored parent reverses its child's angle."""
    scale_follows_angle: bool = False
    """Whether a child is stretched along its parent's axes, as nearly as it can be without shear."""

    def world(self, parent: Pose, child: Pose) -> Pose:
        rot = parent.rot + self._sense(parent) * child.rot
        return Pose(
            parent.carry(child.pos), rot, stretched(child.scale, self.scale_factors(parent, child.rot))
        )

    def local(self, parent: Pose, child: Pose) -> Pose:
        """The reverse of `world`."""
        rot = self._sense(parent) * (child.rot - parent.rot)
        return Pose(parent.locate(child.pos), rot, unstretched(child.scale, self.scale_factors(parent, rot)))

    def scale_factors(self, parent: Pose, angle: Any) -> Any:
        """What the scale of a child at an angle of its own is multiplied by."""
        if not self.scale_follows_angle:
            return parent.scale
        x, y, cosine, sine = np.real(parent.scale), np.imag(parent.scale), np.cos(angle), np.sin(angle)
        along, across = np.hypot(x * cosine, y * sine), np.hypot(x * sine, y * cosine)
        return np.where(x < 0, -along, along) + 1j * np.where(y < 0, -across, across)

    def _sense(self, parent: Pose) -> Any:
        return mirror_sign(parent.scale) if self.mirrors_angle else 1.0


PLAIN_INHERITANCE = Inheritance()


def frame_of(origins: Points, x_axes: Points, y_axes: Points, usual_angle: float) -> Pose:
    """The frame closest to one that may shear, moment by moment, with an angle that does not jump."""
    doubled = x_axes**2 - y_axes**2  # Twice the angle, which no mirroring of an axis changes.
    has_size = np.abs(doubled) > NO_SIZE**2
    last_with_size = np.maximum.accumulate(np.where(has_size, np.arange(len(doubled)), has_size.argmax()))
    twice = np.angle(doubled[last_with_size]) if has_size.any() else np.full(len(doubled), 2 * usual_angle)
    rot = np.unwrap(np.append(2 * usual_angle, twice))[1:] / 2
    scale = turned(x_axes, -rot).real + 1j * turned(y_axes, -rot).imag
    # Both scales below zero are a half turn, unless they got there through zero.
    is_half_turn = (scale.real < 0) & (scale.imag < 0)
    sizes = np.abs(scale)
    passes_zero = np.diff(is_half_turn) & (np.maximum(sizes[1:], sizes[:-1]) < sizes.max() / 4)
    if is_half_turn.any() and not passes_zero.any():
        rot = np.unwrap(rot + np.pi * is_half_turn)
        scale = np.where(is_half_turn, -scale, scale)
    return Pose(origins, rot, scale)
