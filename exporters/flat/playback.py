"""What both 2D exporters need to have their files compared with Blender."""

import numpy as np

from ...core.geometry.numbers import Flags
from ...core.geometry.planar import Points, pairs
from ...core.reporting.language import translatable
from ...core.reporting.report import Cause
from ..fitted import GameSpace, PlayedPart
from .pieces import Piece
from .rig import FlatRig


def game_space(flat: FlatRig) -> GameSpace:
    return GameSpace(np.diag([flat.growth] * 3 + [1]) @ flat.to_game, translatable("px"), flat.tolerance)


def played_part(flat: FlatRig, piece: Piece, points: Points, is_drawn: Flags, limit: Cause) -> PlayedPart:
    """A piece as the game draws it. `points` has its vertices on each frame."""
    used, carrier, skeleton = np.unique(piece.triangles), piece.carrying_bone(flat), flat.skeleton
    bone = skeleton.names[carrier] if carrier >= 0 else ""
    return PlayedPart(
        piece.mesh,
        piece.vertices[used],
        pairs(points[:, used]),
        is_drawn,
        bone,
        limit,
        is_layered=bool(piece.card),
    )
