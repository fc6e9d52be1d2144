"""A piece as a Polygon2D."""

from collections import Counter

import numpy as np

from ....core.geometry.numbers import Floats, Ints
from ....core.geometry.planar import Points
from ....formats.godot.document import POLYGON
from ....formats.godot.values import Numbers, Properties, Value, floats, vectors
from ...flat.pieces import DEPTH_DECIMALS, Piece
from ..placing import PIXEL_DECIMALS
from .atlases import Cutout
from .shapes import Ride, Shape

_WEIGHT_DECIMALS = 5


def polygon_of(
    piece: Piece, cutout: Cutout, points: Points, depths: Floats, mover: Ride | dict[str, Floats]
) -> Shape:
    """A polygon that rides on a bone, or that has weights for some bones, by their paths in the skeleton.

    `points` has the piece's vertices in the polygon's own space: one row, or one for each moment.
    Godot draws triangles in their order, so they are sorted by the `depths` of their vertices.
    """
    outline = _outline(piece.triangles)
    inner = np.setdiff1d(piece.triangles, outline)
    order = np.append(outline, inner)
    corners = np.zeros(len(piece.points), int)
    corners[order] = np.arange(len(order))
    from_back = depths[piece.triangles].mean(axis=1).round(DEPTH_DECIMALS).argsort(kind="stable")
    triangles = corners[piece.triangles[from_back]]
    properties: Properties = {
        "texture": cutout.texture,
        "polygon": vectors(points[0, order].round(PIXEL_DECIMALS)),
        "uv": vectors(cutout.texels[order].round(PIXEL_DECIMALS)),
        "polygons": [Numbers("PackedInt32Array", tuple(each)) for each in triangles.tolist()],
        "internal_vertex_count": len(inner),
    }
    bends = points[:, order] if len(points) > 1 else None
    if isinstance(mover, Ride):
        return Shape(POLYGON, properties, mover, corners=corners, bends=bends)
    bones: list[Value] = []
    for path, weights in mover.items():
        bones += [path, floats(weights[order].round(_WEIGHT_DECIMALS))]
    return Shape(POLYGON, properties | {"bones": bones}, None, corners=corners, bends=bends)


def _outline(triangles: Ints) -> Ints:
    """The vertices round a mesh, in their order. Godot's editor wants them first, and the others internal."""
    sides = [frozenset(pair) for a, b, c in triangles.tolist() for pair in ((a, b), (b, c), (c, a))]
    neighbours: dict[int, list[int]] = {}
    for side, count in Counter(sides).items():
        if count == 1 and len(side) == 2:
            first, second = sorted(side)
            neighbours.setdefault(first, []).append(second)
            neighbours.setdefault(second, []).append(first)
    outline: dict[int, None] = {}
    vertex = min(neighbours, default=None)
    while vertex is not None:
        outline[vertex] = None
        vertex = next((each for each in neighbours[vertex] if each not in outline), None)
    return np.array(list(outline)) if outline else np.unique(triangles)
