"""A piece as a Sprite2D."""

import numpy as np

from ....core.geometry.affine import carried, columns_of, fitted_matrix, matrices_of, narrowest_scale
from ....core.geometry.numbers import Floats
from ....core.geometry.planar import pairs, unstretched
from ....formats.godot.document import SPRITE
from ....formats.godot.values import Numbers, Properties, vector
from ...flat.pieces import Piece, covered_area
from ...flat.tolerances import SAME_PLACE
from ..placing import PIXEL_DECIMALS
from ..skeleton import Joint
from .atlases import Cutout
from .shapes import Ride, Shape

_TEXEL_DECIMALS = 2
_WHOLE_SHARE = 1e-3
"""Faces that cover a rectangle but for this share of it cover all of it."""
_LEAST_TEXELS = 0.5
"""The narrowest region that a sprite is made of. A face of one colour has none."""
_LEAST_SCALE = 1e-3
"""In pixels for each texel. A piece that is narrower is a line."""


def sprite_of(piece: Piece, cutout: Cutout, joint: Joint, moves: Floats) -> Shape | None:
    """A piece as a sprite, if it shows a whole rectangle of its image, and is stretched evenly if at all.

    `moves` has the matrix that moves its vertices at each moment.
    """
    used = np.unique(piece.triangles)
    texels = cutout.texels[used]
    corner = pairs(texels).min(axis=0).round(_TEXEL_DECIMALS)
    size = (pairs(texels).max(axis=0) - corner).round(_TEXEL_DECIMALS)
    area = covered_area(cutout.texels, piece.triangles)
    if size.min() < _LEAST_TEXELS or abs(area / size.prod() - 1) > _WHOLE_SHARE:
        return None
    points = piece.points[used].conjugate()
    from_texels = fitted_matrix(texels, points)
    is_even = np.abs(carried(from_texels, texels) - points).max() < SAME_PLACE
    if not is_even or narrowest_scale(from_texels) < _LEAST_SCALE:
        return None
    _, _, pivot = columns_of(np.linalg.inv(from_texels) @ joint.rest)
    properties: Properties = {
        "texture": cutout.texture,
        "centered": False,
        "offset": vector(complex(np.round(complex(*corner) - pivot, PIXEL_DECIMALS))),
        "region_enabled": True,
        "region_rect": Numbers.of("Rect2", [corner, size]),
        "region_filter_clip_enabled": cutout.touches_others,
    }
    in_scene = moves @ from_texels @ matrices_of(1, 1j, complex(pivot))
    ride = Ride(joint, in_scene, reach=np.abs(texels - pivot).max())
    return Shape(
        SPRITE, properties, ride, shares=unstretched(cutout.texels - complex(*corner), complex(*size))
    )
