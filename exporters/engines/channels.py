"""Of the many rotations and scales that give a joint's motion, those that engines take as they are meant."""

from dataclasses import replace

import numpy as np

from ...core.geometry.model import Joint, ModelClip, ModelMesh
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.spatial import transformed
from .tolerances import NEXT_TO_NOTHING, TURN_TOLERANCE

_SHORTFALL = 1e-5
"""The share by which a spin falls short. It is well above the rounding of single precision."""
_NEARLY_HALF_A_TURN = 0.9 * np.pi
_NEVER_SIMPLIFIED = 8
"""Godot makes no levels of detail for a mesh with no more triangles than this."""
_HIDDEN_SHARE = 1 / 4
"""Of a mesh's triangles. With fewer hidden at rest, Godot drops them only along with visible parts."""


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


def resting_as_lines(joints: list[Joint], meshes: list[ModelMesh]) -> list[Joint]:
    """The joints, with those that hide much of a mesh at rest shrinking it to lines there, and not to points.

    Godot makes levels of detail from the rest pose. To lose a point costs nothing, so it would draw a level
    without those parts at any distance. A line has no area either, but is as long as its part.
    """
    joints = list(joints)
    hiders = _hiders_at_rest(joints)
    for mesh in meshes:
        corners = mesh.corner_points[mesh.triangles.ravel()]
        own = hiders[mesh.joints[corners, 0]]
        if len(mesh.triangles) > _NEVER_SIMPLIFIED and (own >= 0).mean() >= _HIDDEN_SHARE:
            for number in np.unique(own[own >= 0]):
                joints[number] = _as_line(joints[number], mesh.points[corners[own == number]])
    return joints


def _hiders_at_rest(joints: list[Joint]) -> Ints:
    """For each joint, the one that scales it to nothing at rest, or -1."""
    hiders = np.full(len(joints), -1)
    for number, joint in enumerate(joints):
        if np.abs(joint.scales[0]).max() <= NEXT_TO_NOTHING:
            hiders[number] = number
        elif joint.parent >= 0:
            hiders[number] = hiders[joint.parent]
    return hiders


def _as_line(joint: Joint, points: Floats) -> Joint:
    """A joint that, at rest, keeps only the longest extent of some points."""
    extents = np.ptp(transformed(np.linalg.inv(joint.bind), points), axis=0)
    scales = joint.scales.copy()
    scales[0] = np.where(np.arange(3) == extents.argmax(), 1, NEXT_TO_NOTHING)
    return replace(joint, scales=scales)
