"""Polygons with few corners that enclose what is drawn in a picture."""

import math
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..geometry.numbers import Flags, Floats
from ..geometry.planar import Points

_CELLS = 150
"""Along the art's longer side. The outline is traced around these, and not around pixels."""
_MARGIN = 3
"""In cells: the room that there is for cutting corners."""


def outlines(is_drawn: Flags) -> list[Points]:
    """A polygon for each island, in pixels with y down, and within the picture. Holes are covered."""
    rows, columns = np.nonzero(is_drawn)
    cell = math.ceil((max(np.ptp(rows), np.ptp(columns)) + 1) / _CELLS)
    top = rows.min()
    left = columns.min()
    cells = np.zeros(((rows.max() - top) // cell + 1, (columns.max() - left) // cell + 1), bool)
    cells[(rows - top) // cell, (columns - left) // cell] = True
    grown = sliding_window_view(np.pad(cells, 2 * _MARGIN), (2 * _MARGIN + 1,) * 2).any(axis=(2, 3))
    size = complex(*is_drawn.shape[::-1])
    polygons = []
    for ring in _rings(np.asarray(grown)):
        is_hole = (ring.conjugate() * np.roll(ring, -1)).imag.sum() <= 0
        if not is_hole:
            in_cells = _simplified(ring, _MARGIN - 0.5) - _MARGIN * (1 + 1j)
            polygons.append(_clipped(in_cells * cell + complex(left, top), size))
    return polygons


def _rings(is_inside: Flags) -> list[Points]:
    """The borders of an area, each running clockwise on the screen around what is inside."""
    outside = ~np.pad(is_inside, 1)
    ways: dict[complex, list[complex]] = {}
    sides = (outside[:-2, 1:-1], outside[1:-1, 2:], outside[2:, 1:-1], outside[1:-1, :-2])
    for is_open, (start, end) in zip(sides, pairwise((0, 1, 1 + 1j, 1j, 0)), strict=True):
        for row, column in np.argwhere(is_inside & is_open).tolist():
            ways.setdefault(complex(column, row) + start, []).append(complex(column, row) + end)
    rings = []
    while ways:
        ring = [next(iter(ways))]
        while here := ways.get(ring[-1]):
            ring.append(here.pop())
            if not here:
                del ways[ring[-2]]
        rings.append(np.array(ring[:-1]))
    return rings


def _simplified(ring: Points, slack: float) -> Points:
    far = int(np.abs(ring - ring[0]).argmax())
    halves = ring[: far + 1], np.append(ring[far:], ring[0])
    return np.array([corner for half in halves for corner in _corners(half, slack)])


def _corners(line: Points, slack: float) -> list[complex]:
    """The corners of a line that have to stay, but for the last, by Douglas and Peucker's method."""
    away = distances_to_segment(line, line[0], line[-1])
    if away.max() <= slack:
        return [line[0]]
    return _corners(line[: away.argmax() + 1], slack) + _corners(line[away.argmax() :], slack)


def distances_to_segment(points: Points, start: complex, end: complex) -> Floats:
    shares = ((points - start) * np.conjugate(end - start)).real / (abs(end - start) ** 2 or 1)
    return np.asarray(np.abs(points - start - shares.clip(0, 1) * (end - start)))


def _clipped(ring: Points, size: complex) -> Points:
    """A polygon, less what is beyond a picture of that size."""
    for outwards, limit in ((-1, 0), (-1j, 0), (1, size.real), (1j, size.imag)):
        beyond = (ring * np.conjugate(outwards)).real - limit
        kept = []
        sides = zip(ring, np.roll(ring, -1), beyond, np.roll(beyond, -1), strict=True)
        for here, following, first, second in sides:
            if first <= 0:
                kept.append(here)
            if first * second < 0:
                kept.append(here + (following - here) * first / (first - second))
        ring = np.array(kept)
    return ring


def subdivided(ring: Points, spacing: float) -> Points:
    """A polygon with more corners, so that no side is much longer than `spacing`."""
    sides = zip(ring, np.roll(ring, -1), strict=True)
    return np.concatenate(
        [np.linspace(start, end, max(round(abs(end - start) / spacing), 1), False) for start, end in sides]
    )
