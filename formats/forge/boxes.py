"""Recognising a model's element in a set of polygons. Lengths are in sixteenths of a block."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from .model import FACE_CORNERS, FACE_ROTATIONS, ROTATION_ANGLES, Element, Numbers, Rotation, corner_uvs

SIDES = (("west", "east"), ("down", "up"), ("north", "south"))
"""For each axis, the side at `from` and the side at `to`."""

SLACK = 2e-3
_NOISE = 2e-5


@dataclass(frozen=True)
class Shape:
    """A box in a frame of its own."""

    frame: Floats
    """Its axes, as columns."""
    start: Floats
    end: Floats
    sides: dict[str, list[int]]
    """The polygons that make up each side."""

    def corners(self) -> Floats:
        return np.asarray(Element(tuple(self.start), tuple(self.end)).corners() @ self.frame.T)


def legal_rotations(origin: Numbers) -> Iterator[Rotation]:
    return (Rotation(origin, axis, angle) for angle in ROTATION_ANGLES[1:] for axis in "xyz")


def frames_along(ring: Floats) -> Iterator[Floats]:
    """The frames that a box could have, given one of its polygons."""
    normal = area_vector(ring)
    for edge in np.roll(ring, -1, axis=0) - ring:
        across = np.cross(normal, edge)
        if np.linalg.norm(across) > 1e-9:
            axes = np.stack([edge, across, np.cross(edge, across)], axis=1)
            yield axes / np.linalg.norm(axes, axis=0)


def area_vector(ring: Floats) -> Floats:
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
    filled: dict[tuple[int, int], float] = {}
    error = 0.0
    for index, ring in enumerate(local):
        area = area_vector(ring)
        axis = int(np.abs(area).argmax())
        gaps = np.abs(ring[:, axis] - bounds[:, [axis]]).max(axis=1)
        end = int(area[axis] > 0 if gaps.max() < max(SLACK, 2 * gaps.min()) else gaps.argmin())
        sides.setdefault(SIDES[axis][end], []).append(index)
        filled[axis, end] = filled.get((axis, end), 0.0) + abs(area[axis])
        if (error := max(error, float(gaps[end]))) >= enough:
            return Shape(frame, bounds[0], bounds[1], sides), error
    for (axis, _), covered in filled.items():
        size = np.delete(bounds[1] - bounds[0], axis)
        error = max(error, abs(size.prod() - covered) / max(2 * size.sum(), SLACK))
    return Shape(frame, bounds[0], bounds[1], sides), error


def settled(shape: Shape, rings: list[Floats], slack: float) -> tuple[Shape, list[Floats]]:
    """A box that is not quite true, with each side amid its points, and its polygons moved onto it."""
    local = [ring @ shape.frame for ring in rings]
    points = np.concatenate(local)
    start = (shape.start + np.where(points < shape.start + slack, points, -np.inf).max(axis=0)) / 2
    end = (shape.end + np.where(points > shape.end - slack, points, np.inf).min(axis=0)) / 2
    snapped = (
        np.where(ring < shape.start + slack, start, np.where(ring > shape.end - slack, end, ring))
        for ring in local
    )
    return Shape(shape.frame, start, end, shape.sides), [ring @ shape.frame.T for ring in snapped]


def numbered_shape(frame: Floats, corners: Floats, polygons: list[list[int]]) -> Shape | None:
    """A box whose vertices are still numbered as an element's corners. It may be inside out, or a line."""
    by_corners = {ring: side for side, ring in FACE_CORNERS.items()}
    if len(corners) != 8 or any(tuple(polygon) not in by_corners for polygon in polygons):
        return None
    sides = {by_corners[tuple(polygon)]: [index] for index, polygon in enumerate(polygons)}
    shape = Shape(frame, corners[0] @ frame, corners[7] @ frame, sides)
    return shape if np.abs(shape.corners() - corners).max() < SLACK else None


def element_of(shape: Shape, rotation: Rotation | None) -> Element:
    """`rotation` is the one whose turn is the shape's frame."""
    bounds = np.array([shape.start, shape.end])
    if rotation:
        bounds = (bounds - rotation.origin @ shape.frame) / rotation.stretch + rotation.origin
    start, end = tidy(bounds, _NOISE).tolist()
    return Element(tuple(start), tuple(end), rotation=rotation)


def uv_rectangle(uvs: Floats, preferred_rotation: int) -> tuple[Numbers, int, float]:
    """The `uv` and `rotation` that come closest to four corners' texture points, and how far off they are."""
    fits = []
    for rotation in dict.fromkeys((preferred_rotation, *FACE_ROTATIONS)):
        a, b, c, d = (uvs[corner - rotation // 90] for corner in range(4))
        uv = tuple(tidy(np.array([a[0] + b[0], a[1] + d[1], c[0] + d[0], b[1] + c[1]]) / 2, _NOISE).tolist())
        fits.append((uv, rotation, float(np.abs(corner_uvs(uv, rotation) - uvs).max())))
        if not round(fits[-1][2], 3):
            break
    return min(fits, key=lambda fit: round(fit[2], 3))
