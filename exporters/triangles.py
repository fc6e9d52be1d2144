"""Cutting a polygon into triangles."""

from collections.abc import Sequence

import numpy as np
from mathutils.geometry import tessellate_polygon

from ..core.geometry.numbers import Floats


def triangles_of(ring: Floats) -> Sequence[Sequence[int]]:
    """The triangles that fill a polygon, as numbers of its corners."""
    if len(ring) == 3:
        return [(0, 1, 2)]
    if len(ring) == 4:  # As in Blender. The other diagonal would bend the image otherwise.
        to_second, diagonal, to_fourth = ring[1:] - ring[0]
        is_diagonal_outside = np.cross(to_second, diagonal) @ np.cross(to_fourth, diagonal) > 0
        return [(0, 1, 3), (1, 2, 3)] if is_diagonal_outside else [(0, 1, 2), (0, 2, 3)]
    return sorted(sorted(corners) for corners in tessellate_polygon([ring.tolist()]))
