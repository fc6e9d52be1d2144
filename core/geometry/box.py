"""A textured box, as every format that builds models from boxes has it.

Y is up, north is -Z, and lengths are in sixteenths of a block. A box may be of any size and turned any way:
what a format allows is for that format to say.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .numbers import Floats
from .spatial import euler_turns

Numbers = tuple[float, ...]

UNITS_PER_BLOCK = 16

SIDES = (("west", "east"), ("down", "up"), ("north", "south"))
"""For each axis, the side at a box's start and the side at its end."""

SIDE_AXES = {side: axis for axis, pair in enumerate(SIDES) for side in pair}
OPPOSITE_SIDES = dict(SIDES) | {end: start for start, end in SIDES}

FACE_CORNERS: dict[str, tuple[int, ...]] = {
    "down": (0b001, 0b000, 0b100, 0b101),
    "up": (0b010, 0b011, 0b111, 0b110),
    "north": (0b110, 0b100, 0b000, 0b010),
    "south": (0b011, 0b001, 0b101, 0b111),
    "west": (0b010, 0b000, 0b001, 0b011),
    "east": (0b111, 0b101, 0b100, 0b110),
}
"""Each side's corners, counter-clockwise from outside. A corner's bits pick start or end for x, y and z."""
SIDE_WITH_CORNERS = {corners: side for side, corners in FACE_CORNERS.items()}

FACE_ROTATIONS = (0, 90, 180, 270)
"""The degrees by which a texture can be turned on its face."""

IS_AT_END = np.array([[x, y, z] for x in (False, True) for y in (False, True) for z in (False, True)])
"""For each of the eight corners and each axis, whether the corner is at the box's end."""


@dataclass(frozen=True)
class BoxFace:
    """What one side of a box shows."""

    texture: str
    """The model's name for the texture."""
    uv: Numbers
    """Left, top, right and bottom, as shares of the texture's width and height, with v down."""
    rotation: int = 0
    """One of `FACE_ROTATIONS`."""
    tint_index: int | None = None
    """Which of the colours that the game's code supplies it is multiplied by."""
    cull_side: str | None = None
    """The side of the block on which a solid neighbour hides it."""


@dataclass(frozen=True)
class BoxRotation:
    """How a box is turned about a point."""

    origin: Numbers
    angles: Numbers
    """Degrees about x, then y, then z."""
    stretch: Numbers = (1.0, 1.0, 1.0)
    """A scale about the origin, which comes before the turn."""

    @cached_property
    def turn(self) -> Floats:
        """The 3 by 3 matrix of the angles."""
        return euler_turns(np.radians(self.angles))

    def apply(self, points: Floats) -> Floats:
        """Where the stretch and the turn take some points."""
        spokes = (points - self.origin) * self.stretch
        return np.asarray(spokes @ self.turn.T + self.origin)


@dataclass(frozen=True)
class Box:
    """A box between two opposite corners. Along an axis where `start` is beyond `end`, it is inside out."""

    start: Numbers
    end: Numbers
    faces: Mapping[str, BoxFace] = field(default_factory=dict)
    """By side. A side without a face is open."""
    rotation: BoxRotation | None = None
    is_shaded: bool = True
    """Whether the game darkens its faces by the way that they look."""

    def corners(self) -> Floats:
        """The eight corners before the rotation."""
        return corners_between(self.start, self.end)

    def placed_corners(self) -> Floats:
        """The eight corners where the model has them."""
        return self.rotation.apply(self.corners()) if self.rotation else self.corners()

    def face_uvs(self) -> Floats:
        """The texture point of each corner of each face, in the order of `faces`."""
        uvs = [corner_uvs(face.uv, face.rotation) for face in self.faces.values()]
        return np.reshape(uvs, (-1, 2))


def corners_between(start: ArrayLike, end: ArrayLike) -> Floats:
    """The eight corners of an upright box, numbered as in `FACE_CORNERS`."""
    return np.where(IS_AT_END, end, start)


def bounds_along(bounds: Floats, turn: Floats) -> Floats:
    """A box's start and end along other axes: the columns of a rotation by quarter turns."""
    turned = bounds @ turn
    return np.where(turn.sum(axis=0) < 0, turned[::-1], turned)


def corner_uvs(uv: Numbers, rotation: int) -> Floats:
    """The texture point of each of a face's four corners, in the units of its rectangle `uv`."""
    left, top, right, bottom = uv
    corners = [(left, top), (left, bottom), (right, bottom), (right, top)]
    steps = rotation // 90
    return np.array(corners[steps:] + corners[:steps])


def projected_uv(start: Numbers, end: Numbers, side: str) -> Numbers:
    """The rectangle that a box's side covers of the same side of the block, in sixteenths with v down."""
    x0, y0, z0 = start
    x1, y1, z1 = end
    full = UNITS_PER_BLOCK
    return {
        "down": (x0, full - z1, x1, full - z0),
        "up": (x0, z0, x1, z1),
        "north": (full - x1, full - y1, full - x0, full - y0),
        "south": (x0, full - y1, x1, full - y0),
        "west": (z0, full - y1, z1, full - y0),
        "east": (full - z1, full - y1, full - z0, full - y0),
    }[side]
