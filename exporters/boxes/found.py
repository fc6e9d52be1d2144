"""What is found in a mesh: boxes, and parts that are none. Lengths are in sixteenths of a block."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.geometry.box import IS_AT_END, UNITS_PER_BLOCK, BoxRotation, Numbers
from ...core.geometry.box_fitting import Shape, unturned_bounds
from ...core.geometry.numbers import Floats, Ints
from ...scene.boxes.records import BoxRecord
from ..measured import MeasuredMesh, Polygon

_FLAT_SHARE = 1e-3
"""A box that is thinner than this share of its length is a plane, whose corners say nothing of its normal."""

_NO_AREA = 1e-9
"""The least length that a plane's normal is divided by, for a plane that is scaled to a line."""


@dataclass(frozen=True)
class FoundBox:
    """Some polygons of a mesh that make one box."""

    mesh: MeasuredMesh
    record: BoxRecord
    polygons: list[Polygon]
    rings: list[Floats]
    """Each polygon's corners, in the model's space."""
    shape: Shape
    rotation: BoxRotation | None
    """The one whose turn is the shape's frame. None if that is upright."""
    is_listed: bool
    """Whether the format listed that rotation. One that can state any rotation need not ask."""

    @cached_property
    def vertices(self) -> Ints:
        """The mesh's vertex at each corner of each of its polygons."""
        return np.concatenate([polygon.vertices for polygon in self.polygons])

    def bounds(self) -> tuple[Numbers, Numbers]:
        """Its start and its end before its rotation, as a file states them."""
        return unturned_bounds(self.shape, self.rotation)

    @cached_property
    def corner_shares(self) -> Floats:
        """For each of its `vertices`, the weights that mix it from the box's eight corners."""
        size = self.shape.end - self.shape.start
        from_start = np.concatenate(self.rings) @ self.shape.frame - self.shape.start
        along = (from_start / np.where(size == 0, np.inf, size))[:, None]
        return np.asarray(np.where(IS_AT_END, along, 1 - along).prod(axis=2))

    def matrices_towards(self, drawn: Floats) -> Floats:
        """For each frame, the matrix that comes nearest to taking its `vertices` to `drawn`, in blocks."""
        rest = np.concatenate(self.rings) / UNITS_PER_BLOCK
        middle = rest.mean(axis=0)
        spokes = (rest - middle) @ self.shape.frame
        axes = (np.linalg.pinv(spokes, rcond=_FLAT_SHARE) @ drawn).swapaxes(1, 2)
        is_flat = np.ptp(spokes, axis=0) < _FLAT_SHARE * np.ptp(spokes)
        for axis in np.flatnonzero(is_flat):
            # A plane keeps its normal, which the other two axes give.
            normals = np.cross(axes[..., axis - 2], axes[..., axis - 1])
            axes[..., axis] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), _NO_AREA)
        matrices = np.tile(np.eye(4), (len(drawn), 1, 1))
        matrices[:, :3, :3] = axes @ self.shape.frame.T
        matrices[:, :3, 3] = drawn.mean(axis=1) - matrices[:, :3, :3] @ middle
        return matrices


@dataclass(frozen=True)
class Misfit:
    """Some polygons of a mesh that are no box."""

    mesh: MeasuredMesh
    detail: str
    """Which part it is and how far off, for a message."""
    distance: float
    """In blocks, from the nearest box."""
