"""Meshes that follow the outline of a picture, and carrying what one mesh has over to another."""

from itertools import pairwise

import numpy as np
from mathutils import Vector
from mathutils.geometry import delaunay_2d_cdt

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points, pairs
from ...core.images import outline
from ...formats.skelform.runtimes import MOST_WEB_VERTICES

_FEWEST_STEPS = 8
_STEPS_FOR_A_BONE = 3
_COARSER = 0.85
_SAME_VERTEX = 1e-2
"""In pixels. Points of an outline that are closer become one vertex."""
_CLEAR_OF_BORDER = 0.7
"""As a share of the spacing. An inner vertex that is nearer to the outline would make slivers."""
_NO_AREA = 1e-9
"""In square pixels. A smaller triangle is a line."""


def mesh_around(is_drawn: Flags, bone_count: int) -> tuple[Points, list[list[int]]]:
    """Vertices in a picture's pixels, and triangles that face the front.

    The mesh is fine enough for so many bones to bend it, as far as SkelForm's editor and runtimes allow.
    """
    steps = max(_FEWEST_STEPS, _STEPS_FOR_A_BONE * bone_count)
    texels, faces = _mesh_of_steps(is_drawn, steps)
    while len(texels) > MOST_WEB_VERTICES and steps > 1:
        steps = int(steps * _COARSER)
        texels, faces = _mesh_of_steps(is_drawn, steps)
    return texels, faces


def _mesh_of_steps(is_drawn: Flags, steps: int) -> tuple[Points, list[list[int]]]:
    """A mesh that has about `steps` edges along the art."""
    length = float(np.ptp(np.argwhere(is_drawn), axis=0).max())
    spacing = max(length / steps, 1.0)
    rings = [outline.subdivided(ring, spacing) for ring in outline.outlines(is_drawn)]
    border = np.concatenate(rings)
    inner = _inner_grid(is_drawn, border, spacing)
    starts = np.cumsum([0, *map(len, rings)]).tolist()
    polygons = [list(range(start, end)) for start, end in pairwise(starts)]
    given = [Vector(each) for each in pairs(np.append(border, inner))]
    inside_polygons = 1  # Blender's number for that kind of output.
    points, _, triangles, *_ = delaunay_2d_cdt(given, [], polygons, inside_polygons, _SAME_VERTEX)
    used = sorted({vertex for triangle in triangles for vertex in triangle})
    x, y = np.array(points)[used].T
    renumbered = np.searchsorted(used, triangles)
    return x + 1j * y, renumbered[:, ::-1].tolist()


def _inner_grid(is_drawn: Flags, border: Points, spacing: float) -> Points:
    """The points of a square grid that lie on the art, and clear of its border."""
    height, width = is_drawn.shape
    rows = np.arange(spacing / 2, height, spacing)
    columns = np.arange(spacing / 2, width, spacing)
    is_on_art = is_drawn[np.ix_(rows.astype(int), columns.astype(int))]
    grid = (columns + 1j * rows[:, None])[is_on_art]
    clearance = np.abs(grid[:, None] - border).min(axis=1, initial=np.inf)
    return np.asarray(grid[clearance > _CLEAR_OF_BORDER * spacing])


def mixing_shares(old: Points, triangles: Ints, new: Points) -> Floats:
    """For each new point, the share that it has of each old vertex: those of the triangle that is nearest."""
    first, second = (old[triangles[:, corner]] - old[triangles[:, 0]] for corner in (1, 2))
    areas = (first.conjugate() * second).imag
    areas[np.abs(areas) < _NO_AREA] = _NO_AREA
    spokes = new[:, None] - old[triangles[:, 0]]
    along = (spokes.conjugate() * second).imag / areas
    across = (first.conjugate() * spokes).imag / areas
    within = np.stack([1 - along - across, along, across], axis=-1).clip(0)
    within /= within.sum(axis=-1, keepdims=True)
    nearest = np.abs((within * old[triangles]).sum(axis=-1) - new[:, None]).argmin(axis=1)
    rows = np.arange(len(new))
    shares = np.zeros((len(new), len(old)))
    shares[rows[:, None], triangles[nearest]] = within[rows, nearest]
    return shares
