"""A rig at one moment, as its game draws it, in terms that are the same for every format.

Y is up, and lengths are the game's own. A 2D format's points lie in the plane z = 0.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from . import planar
from .numbers import Floats


@dataclass(frozen=True)
class Clip:
    """One animation of a rig."""

    name: str
    seconds: float
    loops: bool


@dataclass(frozen=True, eq=False)
class Bone:
    """Where a bone is at one moment."""

    name: str
    position: Floats
    """The point that it turns about."""
    matrix: Floats
    """4 by 4. It takes what the bone carries to where the game draws that."""


@dataclass(frozen=True, eq=False)
class Part:
    """A box, a sprite or a mesh that is drawn at one moment."""

    name: str
    textures: tuple[str, ...]
    vertices: Floats
    """A row of x, y and z for each."""


@dataclass(frozen=True, eq=False)
class Pose:
    """A rig at one moment. Its bones are in the file's order, and its parts in the order of drawing."""

    bones: tuple[Bone, ...]
    parts: tuple[Part, ...]

    def bone(self, name: str) -> Bone:
        """The first bone of that name. Raises `KeyError` if there is none."""
        for bone in self.bones:
            if bone.name == name:
                return bone
        raise KeyError(name)

    @property
    def vertices(self) -> Floats:
        """Those of all the parts, one after another."""
        return np.concatenate([np.empty((0, 3)), *(part.vertices for part in self.parts)])


class Player(Protocol):
    """Plays one document as its game would."""

    @property
    def clips(self) -> tuple[Clip, ...]: ...

    def pose(self, clip: int | None, seconds: float) -> Pose:
        """The rig at a time within the clip of that number, or at rest."""


def flat_vertices(points: planar.Points) -> Floats:
    """Points of the plane as rows of x, y and 0."""
    return np.column_stack([points.real, points.imag, np.zeros(len(points))])


def flat_bone(name: str, frame: planar.Pose) -> Bone:
    """The bone that has one frame in the plane."""
    origin, x_end, y_end = flat_vertices(frame.carry(np.array([0, 1, 1j])))
    matrix = np.eye(4)
    matrix[:3, 0] = x_end - origin
    matrix[:3, 1] = y_end - origin
    matrix[:3, 3] = origin
    return Bone(name, origin, matrix)
