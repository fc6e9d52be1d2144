"""A piece as a Sprite2D, a Polygon2D on its bone, or a Polygon2D that several bones bend."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.affine import (
    carried,
    columns_of,
    fitted_matrix,
    inverses,
    last_flagged,
    matrices_of,
    narrowest_scale,
)
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.planar import Points, pairs
from ...formats.godot.document import POLYGON, SPRITE
from ...formats.godot.pose import strongest
from ...formats.godot.values import Numbers, Properties, Value, floats, vector, vectors
from ..flat.pieces import Piece, covered_area
from ..flat.tolerances import SAME_PLACE
from .atlases import Cutout
from .moments import Moments
from .placing import PIXEL_DECIMALS
from .skeleton import GodotSkeleton, Joint

BEND_SHARE = 1 / 3
"""Of the tolerance: how far the keys of a polygon's vertices may stray. Its bones get the rest."""
_WEIGHT_DECIMALS = 5
_TEXEL_DECIMALS = 2
_WHOLE_SHARE = 1e-3
"""Faces that cover a rectangle but for this share of it cover all of it."""
_LEAST_TEXELS = 0.5
"""The narrowest region that a sprite is made of. A face of one colour has none."""
_LEAST_SCALE = 1e-3


@dataclass(frozen=True, eq=False)
class Shape:
    """What draws a piece."""

    kind: str
    properties: Properties
    """Those that say what it shows. Another style may give the node others."""
    joint: Joint | None
    """What it rides on. None for one that is skinned."""
    in_scene: Floats | None
    """The matrix of one that rides, at each moment."""
    reach: float
    """How far it extends from its own origin, in its own pixels."""
    corners: Ints | None = None
    """For a polygon: the number that each of the piece's vertices has in it."""
    shares: Points | None = None
    """For a sprite: where each of the piece's vertices lies, from 0 to 1 across it."""
    bends: Points | None = field(default=None, repr=False)
    """Its vertices at each moment, if bones alone do not move them as Blender does."""


def shape_of(piece: Piece, name: str, cutout: Cutout, skeleton: GodotSkeleton, moments: Moments) -> Shape:
    """What draws a piece. The skeleton gets the helpers that this needs, which are named after `name`."""
    nodes = list(piece.shares)
    shares = np.array(list(piece.shares.values()))
    points = piece.points.conjugate()
    moves = moments.moves(nodes, shares @ piece.depths / shares.sum(axis=1))
    offsets = _offsets(piece, moments)
    carrier = skeleton.carrier_of(piece.main_bone)
    if _move_as_one(moves, points) and all(skeleton.carrier_of(each) is carrier for each in nodes):
        return _riding(piece, cutout, carrier, moves[:, 0], offsets, moments)
    kept = strongest(shares)
    weights: dict[Joint, Floats] = {}
    for number in np.flatnonzero(kept.any(axis=1)).tolist():
        joint = skeleton.bone_for(nodes[number], moves[:, number], points[kept[number] > 0], name)
        weights[joint] = weights.get(joint, 0) + kept[number]
    bones: list[Value] = []
    order = _outline_first(piece.triangles)
    for joint, own in weights.items():
        bones += [
            joint.node.path.removeprefix(f"{skeleton.node.path}/"),
            floats(own[order.vertices].round(_WEIGHT_DECIMALS)),
        ]
    bends = None
    if offsets is not None or not np.allclose(kept, shares):
        wanted = _skinned(moves, shares, points) + (0 if offsets is None else offsets)
        bends = _before_skin(wanted, np.einsum("mnij,nv->mvij", moves, kept), points, moments)
    return _polygon(piece, cutout, order, points, bends, {"bones": bones}, None, None)


def _offsets(piece: Piece, moments: Moments) -> Points | None:
    """From where its bones take each vertex to where Blender has it, if anything else moves the mesh."""
    if not piece.mesh.other_movers:
        return None
    offsets = moments.over_all(lambda clip: clip.drawn[piece.mesh].offsets[:, piece.vertices, :2]) @ (1, -1j)
    return offsets if np.abs(offsets).max() > SAME_PLACE else None


def _move_as_one(moves: Floats, points: Points) -> bool:
    return moves.shape[1] == 1 or bool(
        np.abs(carried(moves[:, 1:] - moves[:, :1], points)).max() < SAME_PLACE
    )


def _skinned(moves: Floats, weights: Floats, points: Points) -> Points:
    x_axes, y_axes, origins = (column @ weights for column in columns_of(moves))
    return np.asarray(x_axes * points.real + y_axes * points.imag + origins)


def _before_skin(wanted: Points, skins: Floats, points: Points, moments: Moments) -> Points | None:
    """Where vertices have to be, for a matrix for each moment and vertex to take them where they are wanted.

    None if they may as well stay where they are at rest.
    """
    to_rest, is_known = inverses(skins)
    x_axes, y_axes, origins = columns_of(to_rest)
    found = np.where(is_known, x_axes * wanted.real + y_axes * wanted.imag + origins, points)
    x_axes, y_axes, origins = columns_of(skins)
    unbent = x_axes * points.real + y_axes * points.imag + origins
    if np.abs(wanted - unbent).max() < moments.flat.tolerance * BEND_SHARE:
        return None
    return np.take_along_axis(found, last_flagged(is_known), axis=0)


def _riding(
    piece: Piece, cutout: Cutout, joint: Joint, moves: Floats, offsets: Points | None, moments: Moments
) -> Shape:
    """A piece that one bone moves. Its origin is the bone's, so that Godot turns it as the artist did."""
    points = piece.points.conjugate()
    bends = None
    if offsets is not None:
        bends = _before_skin(carried(moves, points) + offsets, moves[:, None], points, moments)
    if bends is None and (sprite := _sprite(piece, cutout, joint, moves)):
        return sprite
    to_joint = joint.from_rest
    x_axis, y_axis, origin = columns_of(to_joint)
    if bends is not None:
        bends = x_axis * bends.real + y_axis * bends.imag + origin
    order = _outline_first(piece.triangles)
    return _polygon(piece, cutout, order, carried(to_joint, points), bends, {}, joint, moves @ joint.rest)


def _sprite(piece: Piece, cutout: Cutout, joint: Joint, moves: Floats) -> Shape | None:
    """A piece as a sprite, if it shows a whole rectangle of its image, and is stretched evenly if at all."""
    used = np.unique(piece.triangles)
    texels = cutout.texels[used]
    points = piece.points[used].conjugate()
    low = pairs(texels).min(axis=0).round(_TEXEL_DECIMALS)
    size = (pairs(texels).max(axis=0) - low).round(_TEXEL_DECIMALS)
    if (
        size.min() < _LEAST_TEXELS
        or abs(covered_area(cutout.texels, piece.triangles) / size.prod() - 1) > _WHOLE_SHARE
    ):
        return None
    from_texels = fitted_matrix(texels, points)
    if (
        np.abs(carried(from_texels, texels) - points).max() > SAME_PLACE
        or narrowest_scale(from_texels) < _LEAST_SCALE
    ):
        return None
    _, _, pivot = columns_of(np.linalg.inv(from_texels) @ joint.rest)
    corner = complex(*low)
    properties: Properties = {
        "texture": cutout.texture,
        "centered": False,
        "offset": vector(complex(np.round(corner - pivot, PIXEL_DECIMALS))),
        "region_enabled": True,
        "region_rect": Numbers.of("Rect2", [low, size]),
        "region_filter_clip_enabled": cutout.touches_others,
    }
    in_scene = moves @ from_texels @ matrices_of(1, 1j, complex(pivot))
    spokes = cutout.texels - corner
    shares = spokes.real / size[0] + 1j * spokes.imag / size[1]
    return Shape(SPRITE, properties, joint, in_scene, np.abs(texels - pivot).max(), shares=shares)


@dataclass(frozen=True)
class _VertexOrder:
    """The vertices of a piece in the order that a polygon has them."""

    vertices: Ints
    on_outline: int
    """How many of them, from the first, go round it."""


def _outline_first(triangles: Ints) -> _VertexOrder:
    """Godot's editor draws a polygon's first vertices as its outline, and calls the others internal."""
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
    inner = [each for each in np.unique(triangles).tolist() if each not in outline]
    return _VertexOrder(np.array([*outline, *inner]), len(outline) or len(inner))


def _polygon(
    piece: Piece,
    cutout: Cutout,
    order: _VertexOrder,
    points: Points,
    bends: Points | None,
    skin: Properties,
    joint: Joint | None,
    in_scene: Floats | None,
) -> Shape:
    corners = np.zeros(len(points), int)
    corners[order.vertices] = np.arange(len(order.vertices))
    bends = None if bends is None else bends[:, order.vertices]
    shown = points[order.vertices] if bends is None else bends[0]
    properties: Properties = {
        "texture": cutout.texture,
        "polygon": vectors(shown.round(PIXEL_DECIMALS)),
        "uv": vectors(cutout.texels[order.vertices].round(PIXEL_DECIMALS)),
        "polygons": [Numbers("PackedInt32Array", tuple(each)) for each in corners[piece.triangles].tolist()],
        "internal_vertex_count": len(order.vertices) - order.on_outline,
        **skin,
    }
    return Shape(POLYGON, properties, joint, in_scene, np.abs(shown).max(), corners=corners, bends=bends)
