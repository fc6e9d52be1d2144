"""Saying how far the game will be from Blender, once a file has been played beside it."""

import numpy as np

from ...formats.numbers import Flags
from ...formats.planar import Points
from .pieces import Piece
from .source import Take


def warn_of_differences(take: Take, piece: Piece, played: Points, shown: Flags, cause: str) -> None:
    """`played` has the piece's vertices at each of the take's times, as the game draws them while `shown`."""
    stage, judged = take.stage, take.timeline.judged & shown
    if not judged.any():
        return
    carrier = piece.carrying_bone(stage)
    bone = stage.skeleton.names[carrier] if carrier >= 0 else stage.rig.name
    error = float(np.abs(played - piece.positions(take))[judged].max())
    # Depth that only scales with the rig changes nothing that is seen.
    depths = piece.depths_over(take)[judged]
    tilt = np.abs(np.ptp(depths, axis=1) - np.ptp(piece.depths)).max()
    shift = 0.0 if piece.card else max(np.abs(moves[judged, 2, 3]).max() for _, moves in piece.carriers(take))
    lift = float(max(tilt, shift))
    if lift > stage.tolerance:
        off = f", and is up to {error:.3g} px off" if error > stage.tolerance else ""
        take.warn(bone, f"{piece.name} moves {lift:.3g} px out of the plane; it is flattened{off}")
    elif error > stage.tolerance:
        take.warn(bone, f"{piece.name} is up to {error:.3g} px off: {cause}")
