"""What draws a piece: a Sprite2D, a Polygon2D on its bone, or a Polygon2D that several bones bend."""

from dataclasses import dataclass

from ....core.geometry.numbers import Floats, Ints
from ....core.geometry.planar import Points
from ....formats.godot.values import Properties
from ..skeleton import Joint


@dataclass(frozen=True, eq=False)
class Ride:
    """How a node moves that is not skinned."""

    joint: Joint
    in_scene: Floats
    """Its matrix at each moment. Its origin is the bone's, so that Godot turns it as the artist did."""
    reach: float
    """How far it extends from that origin, in its own pixels."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A node for one piece, before it has a place in the tree."""

    kind: str
    properties: Properties
    """Those that say what it shows. Another style may give the node others."""
    ride: Ride | None
    """None for one that is skinned."""
    corners: Ints | None = None
    """For a polygon: the number that each of the piece's vertices has in it."""
    shares: Points | None = None
    """For a sprite: where each of the piece's vertices lies, from 0 to 1 across it."""
    bends: Points | None = None
    """Its vertices at each moment, if bones alone do not move them as Blender does."""
