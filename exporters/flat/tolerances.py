"""Sharing one tolerance, in pixels, among the curves whose errors add up."""

import numpy as np

from ...core.geometry.numbers import Floats
from .pieces import Piece
from .rig import FlatRig

SAME_PLACE = 0.02
"""In pixels: above the rounding of a rest pose, and below what anyone could see."""
TINT_TOLERANCE = 1 / 255
"""As a share of full colour: one step of an 8-bit channel."""
STILL_SHARE = 1 / 10
"""Of a curve's slack. A value that never strays further from its setup value gets no keys."""

_MEASURED_SHARE = 0.8
"""Of the tolerance. The rest is kept for rounding, and for motion between the times that are measured."""
_ALL_CURVES = 3
"""Place, angle and scale."""
_CURVES_OF_A_PAIR = 1.5
"""What the x and y curves of a place or a scale count for. Their errors add at a right angle."""
_MOST_ENLARGEMENT = 10
"""Scales multiply down a chain, but seldom peak at once, so no more than this factor is allowed for."""
_ROTATIONS = ("rotation_euler", "rotation_quaternion", "rotation_axis_angle")


def slack_and_reach(flat: FlatRig, pieces: list[Piece]) -> tuple[Floats, Floats]:
    """For each bone: the pixels that each of its curves may stray, and how far it reaches."""
    shared = flat.tolerance * _MEASURED_SHARE / flat.growth
    slack = shared / np.maximum(_curves_in_longest_chain(flat), 1)
    return slack, _reach_at_rest(flat, pieces) * _largest_scale(flat)


def _reach_at_rest(flat: FlatRig, pieces: list[Piece]) -> Floats:
    """For each bone, how many pixels from its head the farthest thing that it moves can be."""
    skeleton = flat.skeleton
    heads = skeleton.rest.pos
    reach: Floats = np.maximum(skeleton.lengths, 1.0)
    for piece in pieces:
        for name, shares in piece.shares.items():
            bone = skeleton.carrier_of(flat.nodes[name]) if name else -1
            if bone >= 0:
                farthest = np.abs(piece.points[shares > 0] - heads[bone]).max()
                reach[bone] = max(reach[bone], farthest)
    for bone, parent in reversed(list(enumerate(skeleton.parents))):
        if parent >= 0:
            reach[parent] = max(reach[parent], reach[bone] + abs(heads[bone] - heads[parent]))
    return reach


def _curves_in_longest_chain(flat: FlatRig) -> Floats:
    """For each bone, the most curves whose errors add up from a root, through it, to a leaf."""
    parents = flat.skeleton.parents
    own = _curve_counts(flat)
    below = np.zeros(len(parents))
    for bone, parent in reversed(list(enumerate(parents))):
        if parent >= 0:
            below[parent] = max(below[parent], below[bone] + own[bone])
    above_roots = _ALL_CURVES if flat.moves_as_a_whole else 0
    from_root = own.copy()
    for bone, parent in enumerate(parents):
        from_root[bone] += from_root[parent] if parent >= 0 else above_roots
    return from_root + below


def _curve_counts(flat: FlatRig) -> Floats:
    """How many of each bone's curves may have to be fitted."""
    keyed = {(target.bone, target.attribute) for target in flat.rig.keyed}
    counts = np.zeros(len(flat.skeleton.bones))
    for number, bone in enumerate(flat.skeleton.bones):
        if not bone.is_free:
            counts[number] = _ALL_CURVES
            continue
        if bone.is_solved or any((bone.name, rotation) in keyed for rotation in _ROTATIONS):
            counts[number] += 1
        for pair in ("location", "scale"):
            if (bone.name, pair) in keyed:
                counts[number] += _CURVES_OF_A_PAIR
    return counts


def _largest_scale(flat: FlatRig) -> Floats:
    """How much any clip may enlarge what each bone moves, by its own scale or an ancestor's."""
    skeleton = flat.skeleton
    largest = np.ones(len(skeleton.names))
    for target, curves in flat.rig.keyed.items():
        if target.attribute == "scale" and target.bone in skeleton.index:
            bone = skeleton.index[target.bone]
            largest[bone] = max(largest[bone], *(np.abs(curve.values).max() for curve in curves))
    for bone, parent in enumerate(skeleton.parents):
        inherited = largest[parent] if parent >= 0 else 1
        largest[bone] = min(largest[bone] * inherited, _MOST_ENLARGEMENT)
    return largest
