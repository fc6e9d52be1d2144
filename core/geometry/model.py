"""A skinned, animated model as game engines take one. glTF and FBX are both written from it.

Y is up, the front faces +Z, and lengths are in Blender's units.
"""

from dataclasses import dataclass, field

from ..images.png import Pixels
from .numbers import Floats, Ints

MOST_INFLUENCES = 4
"""Joints for one vertex. Many engines read no more."""


@dataclass(frozen=True)
class ModelClip:
    """One animation, and where it lies among the model's moments."""

    name: str
    moments: slice
    seconds: Floats
    """The time of each of its moments. A jump is two moments that are an instant apart."""
    extras: dict[str, object]
    """What a game has to act on by itself: the loop, the transition and the events."""


@dataclass(frozen=True)
class Joint:
    """A bone. Its motion has a row for each moment, the first being the setup pose."""

    name: str
    parent: int
    """-1 for none. Parents come before their children."""
    bind: Floats
    """Its matrix in the model's space, for the vertices as they are stored."""
    translations: Floats
    rotations: Floats
    """3 by 3 matrices."""
    scales: Floats
    reach: float
    """About how far from it anything that it moves is."""
    is_switched: bool = False
    """Whether its scale swaps a part in and out. It then never blends from one moment to the next."""


@dataclass(frozen=True)
class Material:
    """One image, and how it is drawn."""

    name: str
    pixels: Pixels
    is_smooth: bool
    is_unlit: bool
    cutoff: float | None
    """The alpha below which nothing is drawn. None blends."""
    is_double_sided: bool = False


@dataclass(frozen=True)
class Morph:
    """One way in which a mesh bends besides its skin."""

    offsets: Floats
    """How far it moves each point at a weight of 1."""
    weights: Floats
    """Its weight at each moment."""


@dataclass(frozen=True)
class ModelMesh:
    """All that has one material. Its faces are in the order in which they have to be drawn."""

    material: Material
    points: Floats
    joints: Ints
    weights: Floats
    """With `joints`: `MOST_INFLUENCES` for each point."""
    triangles: Ints
    """The numbers of each triangle's three corners."""
    corner_points: Ints
    """The number of each corner's point."""
    uvs: Floats
    """Each corner's place in the image, v down."""
    normals: Floats
    """Each corner's normal."""
    morphs: list[Morph] = field(default_factory=list)


@dataclass(frozen=True)
class Model:
    """One skeleton, its meshes and its clips."""

    name: str
    joints: list[Joint]
    meshes: list[ModelMesh]
    clips: list[ModelClip]
    tolerance: float
    """How far the thinning of one channel may move anything."""
