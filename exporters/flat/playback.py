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
    """The pixels of the file, at the size at which the game draws it."""
    enlarged = np.diag([flat.growth, flat.growth, flat.growth, 1])
    return GameSpace(enlarged @ flat.to_game, translatable("px"), flat.tolerance)


def played_part(flat: FlatRig, piece: Piece, points: Points, is_drawn: Flags, limit: Cause) -> PlayedPart:
    """A piece as the game draws it. `points` has its vertices on each frame."""
    used = np.unique(piece.triangles)
    carrier = piece.carrying_bone(flat)
    bone = flat.skeleton.names[carrier] if carrier >= 0 else ""
    return PlayedPart(
        piece.mesh,
        piece.vertices[used],
        pairs(points[:, used]),
        is_drawn,
        bone,
        limit,
        takes_tint=piece.takes_tint,
    )
