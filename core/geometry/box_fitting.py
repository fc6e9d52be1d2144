"""Fitting a box to polygons, and a rectangle to a face's UVs. Lengths are in sixteenths of a block.

A *ring* is the corners of one polygon, in order. A *frame* is three axes, as the columns of a matrix.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .box import (
    FACE_ROTATIONS,
    SIDE_WITH_CORNERS,
    SIDES,
    UNITS_PER_BLOCK,
    BoxRotation,
    Numbers,
    bounds_along,
    corner_uvs,
    corners_between,
)
from .numbers import Floats, tidy

SLACK = 2e-3
"""In sixteenths: how far a vertex of a true box may be from its side, after transforms in 32 bits."""

ROUNDING_NOISE = 2e-5
"""In sixteenths, of a block or of a texture: what 32-bit floats may have added to a number that was typed."""

_NO_DIRECTION = 1e-9
"""The length of a cross product that gives no axis, as its edge or its polygon has no size."""

_UV_DECIMALS = 3
"""UV rectangles whose errors agree to this many decimals fit equally well."""


@dataclass(frozen=True)
class Shape:
    """A box in a frame of its own, as it was fitted to some polygons."""

    frame: Floats
    start: Floats
    end: Floats
    sides: dict[str, list[int]]
    """The polygons that make up each side."""

    @cached_property
    def corners(self) -> Floats:
        """The eight corners, in the space of the polygons."""
        return np.asarray(corners_between(self.start, self.end) @ self.frame.T)

    def turned(self, turn: Floats) -> "Shape":
        """The same box along other axes, given as for `bounds_along`. Its sides are yet to be named."""
        start, end = bounds_along(np.array([self.start, self.end]), turn)
        return Shape(self.frame @ turn, start, end, {})


def frames_along(ring: Floats) -> Iterator[Floats]:
    """The frames that a box could have, given one of its polygons."""
    normal = area_vector(ring)
    for edge in np.roll(ring, -1, axis=0) - ring:
        across = np.cross(normal, edge)
        if np.linalg.norm(across) > _NO_DIRECTION:
            axes = np.stack([edge, across, np.cross(edge, across)], axis=1)
            yield axes / np.linalg.norm(axes, axis=0)


def area_vector(ring: Floats) -> Floats:
    """A polygon's normal, as long as its area is large."""
    spokes = ring[1:] - ring[0]
    return np.asarray(np.cross(spokes[:-1], spokes[1:]).sum(axis=0) / 2)


def shape_in(frame: Floats, rings: list[Floats], slack: float = SLACK) -> Shape | None:
    """The box whose sides the polygons fill, give or take `slack`, if there is one along these axes."""
    shape, error = nearest_shape(frame, rings, slack)
    return shape if error < slack else None


def nearest_shape(frame: Floats, rings: list[Floats], enough: float = np.inf) -> tuple[Shape, float]:
    """The box along these axes that is nearest to some polygons, and how far off they are.

    Measuring stops once they are `enough` off.
    """
    local = [ring @ frame for ring in rings]
    points = np.concatenate(local)
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    sides: dict[str, list[int]] = {}
    covered_areas: dict[tuple[int, int], float] = {}
    error = 0.0
    for index, ring in enumerate(local):
        area = area_vector(ring)
        axis = int(np.abs(area).argmax())
        gaps = np.abs(ring[:, axis] - bounds[:, [axis]]).max(axis=1)
        end = _end_of_polygon(gaps, area[axis])
        sides.setdefault(SIDES[axis][end], []).append(index)
        covered_areas[axis, end] = covered_areas.get((axis, end), 0.0) + abs(area[axis])
        error = max(error, float(gaps[end]))
        if error >= enough:
            return Shape(frame, bounds[0], bounds[1], sides), error
    for (axis, _), covered in covered_areas.items():
        # A side that is not filled counts as far off as its missing area is wide, spread along its edges.
        size = np.delete(bounds[1] - bounds[0], axis)
        perimeter = max(2 * size.sum(), SLACK)
        error = max(error, abs(size.prod() - covered) / perimeter)
    return Shape(frame, bounds[0], bounds[1], sides), error


def _end_of_polygon(gaps: Floats, facing: float) -> int:
    """0 if a polygon is at a box's start, or 1 at its end. On a flat box, the way that it faces decides."""
    is_near_both = gaps.max() < max(SLACK, 2 * gaps.min())
    if is_near_both:
        return 1 if facing > 0 else 0
    return int(gaps.argmin())


def settled(shape: Shape, rings: list[Floats], slack: float) -> tuple[Shape, list[Floats]]:
    """A box that is not quite true, with each side amid its points, and its polygons moved onto it."""
    local = [ring @ shape.frame for ring in rings]
    points = np.concatenate(local)
    start_limit = shape.start + slack
    end_limit = shape.end - slack
    start = (shape.start + np.where(points < start_limit, points, -np.inf).max(axis=0)) / 2
    end = (shape.end + np.where(points > end_limit, points, np.inf).min(axis=0)) / 2
    moved_rings = []
    for ring in local:
        snapped = np.where(ring > end_limit, end, ring)
        snapped = np.where(ring < start_limit, start, snapped)
        moved_rings.append(snapped @ shape.frame.T)
    return Shape(shape.frame, start, end, shape.sides), moved_rings


def numbered_shape(frame: Floats, corners: Floats, polygons: list[list[int]]) -> Shape | None:
    """The box whose vertices are still numbered as in `FACE_CORNERS`. It may be inside out, or a line."""
    if len(corners) != 8 or any(tuple(polygon) not in SIDE_WITH_CORNERS for polygon in polygons):
        return None
    sides = {SIDE_WITH_CORNERS[tuple(polygon)]: [index] for index, polygon in enumerate(polygons)}
    shape = Shape(frame, corners[0] @ frame, corners[7] @ frame, sides)
    return shape if np.abs(shape.corners - corners).max() < SLACK else None


def unturned_bounds(shape: Shape, rotation: BoxRotation | None) -> tuple[Numbers, Numbers]:
    """The start and end of the box that `rotation` takes to a shape. Its turn has to be the shape's frame."""
    bounds = np.array([shape.start, shape.end])
    if rotation:
        bounds = (bounds - rotation.origin @ shape.frame) / rotation.stretch + rotation.origin
    start, end = tidy(bounds, ROUNDING_NOISE).tolist()
    return tuple(start), tuple(end)


def uv_rectangle(
    uvs: Floats, preferred_rotation: int, span: float = UNITS_PER_BLOCK
) -> tuple[Numbers, int, float]:
    """The rectangle and rotation that come closest to four corners' UVs, and how far off they are.

    `span` is how far the UVs would run across the whole texture.
    """
    noise = ROUNDING_NOISE * span / UNITS_PER_BLOCK
    fits = []
    for rotation in dict.fromkeys((preferred_rotation, *FACE_ROTATIONS)):
        rectangle = _mean_rectangle(uvs, rotation, noise)
        error = float(np.abs(corner_uvs(rectangle, rotation) - uvs).max())
        if round(error, _UV_DECIMALS) == 0:
            return rectangle, rotation, error
        fits.append((rectangle, rotation, error))
    return min(fits, key=lambda fit: round(fit[2], _UV_DECIMALS))


def _mean_rectangle(uvs: Floats, rotation: int, noise: float) -> Numbers:
    """Left, top, right and bottom, each halfway between the two corners that should be on it."""
    rows = uvs.tolist()
    top_left, bottom_left, bottom_right, top_right = (rows[corner - rotation // 90] for corner in range(4))
    left = (top_left[0] + bottom_left[0]) / 2
    top = (top_left[1] + top_right[1]) / 2
    right = (bottom_right[0] + top_right[0]) / 2
    bottom = (bottom_left[1] + bottom_right[1]) / 2
    return tuple(tidy([left, top, right, bottom], noise).tolist())
