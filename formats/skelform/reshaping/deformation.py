"""Any motion of a mesh's vertices, carried by a few added bones.

What is left of the motion after the skin is factored into modes: a number for each vertex, times a shift
over time. Each mode is a bone that moves by that shift, and a bind with those numbers as weights.
"""

from dataclasses import replace

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.geometry.planar import Points, Pose, pairs, stretched, turned, unstretched
from .. import pose
from ..document import Bind, Visual
from .bone_frames import BoneFrames
from .shares import OWNER, weights_of

_MOST_MODES = 64
_NO_GAP = 1e-9
"""In pixels. It stands for 0 in a division, where the binds move nothing."""
_NO_SHARE = 1e-12
"""A share of a vertex or of a pattern that stands for 0 in a division."""
_UNSEEN_WEIGHT = 1e-7
"""As a share of a mode's largest weight. A smaller one is lost in 32-bit floats, and is not written."""


def carry_deformation(bones: BoneFrames, owner: int, size: complex, wanted: Points, world: Pose) -> None:
    """Make a bone's mesh take these places, one row for each moment. `world` is the solved pose."""
    character = bones.character
    tolerance = bones.tolerance
    visual = character.bones[owner].visual or Visual()
    assert visual.mesh
    played = pose.vertices(visual, owner, size, world, character.rules)
    frame = world[:, [owner]]
    # In the owner's frame, a shape key is the same shift however the bone turns.
    shifts = unstretched(turned(wanted - played, -frame.rot), frame.scale)
    patterns, moves = _modes(shifts, frame.scale, tolerance / 2)
    if not len(patterns):
        return
    stiff = replace(visual, mesh=replace(visual.mesh, binds=[]))
    # A bind also pulls a vertex away from its smooth skin. Small weights on far moves keep that unseen.
    skin_gap = float(np.abs(pose.vertices(stiff, owner, size, world, character.rules) - played).max())
    share = min(1.0, tolerance / 8 / max(skin_gap, _NO_GAP)) / len(patterns)
    weights = [
        weights_of({OWNER: max(1 - row.sum(), _NO_SHARE), **dict(enumerate(row.tolist()))})
        for row in patterns.T * share
    ]
    for number, move in enumerate(moves):
        name = f"{character.bones[owner].name} shape {number + 1}"
        bone = bones.add_child(owner, name, bones.frames[owner].then(Pose(move / share, 0.0)))
        bones.weights[bone] = share * len(patterns)
        pulled = [
            (vertex, float(f"{each[number]:.7g}"))
            for vertex, each in enumerate(weights)
            if each[number] > share * _UNSEEN_WEIGHT
        ]
        visual.mesh.binds = [*visual.mesh.binds, Bind(bone, weights=pulled)]


def _modes(shifts: Points, scales: Points, tolerance: float) -> tuple[Floats, Points]:
    """The fewest patterns, each from 0 to 1 over the vertices, and each one's shift at every moment."""
    rows = pairs(shifts).swapaxes(1, 2).reshape(-1, shifts.shape[1])
    directions = np.linalg.svd(rows, full_matrices=False)[2][:_MOST_MODES]
    moves = directions @ shifts.T
    left = shifts.copy()
    count = 0
    while count < len(directions) and np.abs(stretched(left, scales)).max() > tolerance:
        left -= np.outer(moves[count], directions[count])
        count += 1
    patterns = directions[:count]
    moves = moves[:count]
    signs = np.where(patterns.max(axis=1, initial=0) >= -patterns.min(axis=1, initial=0), 1, -1)[:, None]
    patterns = patterns * signs
    moves = moves * signs
    # Weights cannot be negative, so one more mode moves all vertices by what the others are raised by.
    lows = patterns.min(axis=1, initial=0, keepdims=True)
    common = (lows * moves).sum(axis=0)
    patterns = patterns - lows
    if np.abs(stretched(common, scales[:, 0])).max() > tolerance / 8:
        patterns = np.vstack([patterns, np.ones(shifts.shape[1])])
        moves = np.vstack([moves, common])
    highs = np.maximum(patterns.max(axis=1, initial=0, keepdims=True), _NO_SHARE)
    return patterns / highs, moves * highs
