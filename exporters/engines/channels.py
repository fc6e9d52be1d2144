"""Of the many rotations and scales that give a joint's motion, those that engines take as they are meant."""

from dataclasses import replace

import numpy as np

from ...core.geometry.model import Joint, ModelClip
from ...core.geometry.numbers import Floats
from .tolerances import NEXT_TO_NOTHING, TURN_TOLERANCE

_SHORTFALL = 1e-5
"""The share by which a spin falls short. It is well above the rounding of single precision."""
_NEARLY_HALF_A_TURN = 0.9 * np.pi


def for_engines(joint: Joint, clips: list[ModelClip]) -> Joint:
    """The same motion, to well within the tolerance."""
    rotations = joint.rotations.copy()
    for clip in clips:
        rotations[clip.moments] = _short_of_half_turns(rotations[clip.moments], joint.reach)
    signs = _signs_to_reverse(joint.scales[0])
    scales = joint.scales * signs
    rest_sign = -1 if scales[0].min() <= -NEXT_TO_NOTHING else 1
    scales[np.abs(scales) < NEXT_TO_NOTHING] = rest_sign * NEXT_TO_NOTHING
    return replace(joint, rotations=rotations * signs, scales=scales)


def _signs_to_reverse(rest_scale: Floats) -> Floats:
    """-1 for two axes or for none: the half turn after which all three scales have one sign.

    Godot splits the rest matrix anew in that way. A key of the rotation alone would else not suit its scale.
    """
    signs = np.where(rest_scale <= -NEXT_TO_NOTHING, -1.0, 1.0)
    return np.asarray(signs * signs.prod())


def _short_of_half_turns(rotations: Floats, reach: float) -> Floats:
    """A clip's rotations, which lag ever so slightly if they spin.

    Godot drops the keys of a steady spin until what is left is half a turn apart. If that is exactly half a
    turn, rounding decides which way round it plays.
    """
    steps = rotations[:-1].swapaxes(1, 2) @ rotations[1:]
    # For a small step, this matrix takes the cross product with its axis, times its angle.
    small_turns = (steps - steps.swapaxes(1, 2)) / 2
    turned = np.concatenate([np.zeros((1, 3, 3)), small_turns.cumsum(axis=0)])
    sweep = float(np.linalg.norm(np.ptp(turned, axis=0)[np.triu_indices(3, 1)]))
    if sweep < _NEARLY_HALF_A_TURN:
        return rotations
    share = min(_SHORTFALL, TURN_TOLERANCE / (reach * sweep))
    return np.asarray(rotations @ (np.eye(3) - share * turned))
