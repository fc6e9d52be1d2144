"""What an .fbx holds, as far as Rigport writes it."""

from dataclasses import dataclass

from ...core.geometry.numbers import Floats
from ...core.geometry.skinning import SkinnedMesh

TICKS_PER_SECOND = 46_186_158_000
LINEAR_KEYS = 1 << 2
"""Among the flags of a curve's keys."""
WHOLE_MATRIX = 1
"""The `InheritType` with which a child inherits its parent's whole matrix, as in glTF."""

TRANSLATION = "Lcl Translation"
ROTATION = "Lcl Rotation"
"""Degrees about x, then y, then z."""
SCALING = "Lcl Scaling"
PERCENT = "DeformPercent"

AXES = ("d|X", "d|Y", "d|Z")
PARTS = {TRANSLATION: AXES, ROTATION: AXES, SCALING: AXES, PERCENT: ("d|DeformPercent",)}
"""For each property that can be animated, what its curves are connected to."""

Property = tuple[int, str]
"""An object's ID, and the name of one of its properties."""


@dataclass(frozen=True)
class FbxNode:
    """What FBX calls a model: a joint, the holder of a mesh, or the top of the skeleton."""

    id: int
    name: str
    parent: int
    """Its parent's place among the nodes, or -1."""


@dataclass(frozen=True)
class Curve:
    """The keys of one number, which are joined by straight lines."""

    seconds: Floats
    values: Floats


@dataclass(frozen=True)
class Take:
    """One animation."""

    start: float
    stop: float
    """With `start`: in seconds."""
    curves: dict[Property, list[Curve]]
    """A curve for each part of each property that it animates."""


@dataclass(frozen=True)
class Fbx:
    """An .fbx's scene, with its animations."""

    nodes: list[FbxNode]
    meshes: list[SkinnedMesh]
    shape_channels: list[list[int]]
    """For each mesh, the IDs of the objects whose `PERCENT` weighs its shapes."""
    rest: dict[Property, Floats]
    """The values that hold while no take sets them."""
    takes: dict[str, Take]
    to_metres: Floats
    """The matrix from the file's own axes and unit to those of an engine."""
