"""Sharing one tolerance, in pixels, among the curves whose errors add up."""

import numpy as np

from ...core.geometry.numbers import Floats
from .pieces import Piece
from .rig import FlatRig

_MEASURED_SHARE = 0.8
"""The rest is kept for rounding, and for motion between the times that are measured."""
_ALL_CURVES = 3
"""Place, angle and scale."""


def slack_and_reach(flat: FlatRig, pieces: list[Piece]) -> tuple[Floats, Floats]:
    """For each bone: the pixels that each of its curves may stray, and how far it reaches."""
    skeleton, own = flat.skeleton, _curve_counts(flat)
    parents, heads = skeleton.parents, skeleton.rest.pos
    reach = np.maximum(skeleton.lengths, 1.0)
    below = np.zeros(len(parents))
    above = own.copy()
    for piece in pieces:
        for name, shares in piece.shares.items():
            if name and (bone := skeleton.carrier_of(flat.nodes[name])) >= 0:
                reach[bone] = max(reach[bone], np.abs(piece.points[shares > 0] - heads[bone]).max())
    for bone, parent in reversed(list(enumerate(parents))):
        if parent >= 0:
            reach[parent] = max(reach[parent], reach[bone] + abs(heads[bone] - heads[parent]))
            below[parent] = max(below[parent], below[bone] + own[bone])
    for bone, parent in enumerate(parents):
        above[bone] += above[parent] if parent >= 0 else _ALL_CURVES * flat.moves_as_a_whole
    slack = flat.tolerance * _MEASURED_SHARE / flat.growth / np.maximum(above + below, 1)
    return slack, reach * _largest_scale(flat)


def _curve_counts(flat: FlatRig) -> Floats:
    """How many of each bone's curves may have to be fitted. Place and scale count twice, for x and y."""
    keyed = {each[:2] for each in flat.rig.keyed}
    counts = []
    for bone in flat.skeleton.bones:
        name = bone.name
        turns = bone.is_solved or any(
            (name, f"rotation_{mode}") in keyed for mode in ("euler", "quaternion", "axis_angle")
        )
        counts.append(
            turns + 1.5 * ((name, "location") in keyed) + 1.5 * ((name, "scale") in keyed)
            if bone.is_free
            else _ALL_CURVES
        )
    return np.array(counts, float)


def _largest_scale(flat: FlatRig) -> Floats:
    """How much any clip may enlarge what each bone moves, by its own scale or an ancestor's."""
    skeleton, largest = flat.skeleton, np.ones(len(flat.skeleton.names))
    for target, curves in flat.rig.keyed.items():
        if target.attribute == "scale" and target.bone in skeleton.index:
            bone = skeleton.index[target.bone]
            largest[bone] = max(largest[bone], *(np.abs(curve.values).max() for curve in curves))
    for bone, parent in enumerate(skeleton.parents):
        largest[bone] = min(largest[bone] * (largest[parent] if parent >= 0 else 1), 10)
    return largest
