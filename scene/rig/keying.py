"""Seeing to it that a new key changes only the motion near it.

Imported curves are leaner than those that Blender would have made, and its way of inserting keys does not
allow for that. To tell what is new, the keys that matter are remembered from one edit to the next.
"""

import math

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core.geometry.numbers import Floats
from ..blender.curves import CONSTANT, SAME_FRAME, CurveTarget, Keys, bone_curves, is_derived, read_keys
from .setup import REST_POSE

_AXIS_ANGLE = "rotation_axis_angle"
_TURN_NOISE = 1e-4
"""In radians, or as a part of an axis of length 1: what posing a bone may change without turning it."""
_LEAST_EDIT = 1e-7
"""In a channel's own unit. A key that has moved by less was only rounded."""

_remembered: dict[int, dict[CurveTarget, Keys]] = {}
"""The keys of the curves that a new key could spoil, by the action's `session_uid`."""


def forget() -> None:
    _remembered.clear()


def forget_keys(action: Action) -> None:
    """Say that a clip was keyed anew as a whole, which is no posing."""
    _remembered.pop(action.session_uid, None)


def mend_new_keys(rig: Object, action: Action) -> bool:
    """Mend what the keys that came since the last call would do to the rest of a clip. True if any did."""
    playing = bone_curves(action, rig)
    curves = {target: curve for target, curve in playing.items() if target.attribute in REST_POSE}
    remembered = _remembered.get(action.session_uid, {})
    before = {target: keys for target, keys in remembered.items() if target in curves}
    changes = []
    for target in before:
        if target.attribute == _AXIS_ANGLE and target.component == 0:
            turn = [target._replace(component=part) for part in range(4)]
            if all(each in before for each in turn):
                changes.append(_mend_turn([curves[each] for each in turn], [before[each] for each in turn]))
    for target, old in before.items():
        changes.append(_let_constant_blend(curves[target], old))
        changes.append(_close_loop(curves[target], old))
    _remembered[action.session_uid] = {
        target: read_keys(curve) for target, curve in curves.items() if _is_delicate(target, curve)
    }
    return any(changes)


def _is_delicate(target: CurveTarget, curve: FCurve) -> bool:
    """Whether a new key could change a curve's motion far from it."""
    if target.attribute == _AXIS_ANGLE:
        return True
    keys = curve.keyframe_points
    if len(keys) == 1:
        return keys[0].interpolation == "CONSTANT"
    return is_derived(curve, -1)


def _let_constant_blend(curve: FCurve, old: Keys) -> bool:
    """Let a key that was alone blend into the new ones. Its holding meant nothing, and would now jump."""
    keys = curve.keyframe_points
    if len(old.frames) > 1 or len(keys) < 2 or keys[0].interpolation != "CONSTANT":
        return False
    blending = next((key.interpolation for key in keys if key.interpolation != "CONSTANT"), None)
    keys[0].interpolation = blending or "CONSTANT"
    return bool(blending)


def _close_loop(curve: FCurve, old: Keys) -> bool:
    """Let the key that Rigport closed a loop with follow the first. True if that moved it."""
    first = curve.keyframe_points[0]
    last = curve.keyframe_points[-1]
    change = first.co[1] - old.values[0]
    is_first_edited = abs(change) > _LEAST_EDIT and first.co[0] == old.frames[0]
    is_last_untouched = len(old.frames) > 1 and is_derived(curve, -1) and last.co[1] == old.values[-1]
    if not (is_first_edited and is_last_untouched):
        return False
    _set_key(curve, last.co[0], last.co[1] + change)
    return True


def _mend_turn(curves: list[FCurve], old: list[Keys]) -> bool:
    """Fit newly posed keys of an angle and its axis to the keys around them. True if there were any.

    The four curves are the angle and the axis, which an import often keys only once.
    """
    new = [read_keys(curve) for curve in curves]
    if not all(np.isin(before.frames, now.frames).all() for before, now in zip(old, new, strict=True)):
        return False  # Keys were moved or deleted, which is no posing.
    of_angle, of_x, of_y, of_z = map(_changed_frames, old, new)
    changed = sorted(of_angle & (of_x | of_y | of_z))
    posed = [frame for frame in changed if all(_has_key(keys, frame) for keys in new)]
    for frame in posed:
        was = np.array([_value_at(keys, frame) for keys in old])
        now = np.array([_value_at(keys, frame) for keys in new])
        turn = _nearest_spelling(now, was)
        for curve, value in zip(curves, turn.tolist(), strict=True):
            _set_key(curve, frame, value)
        if np.abs(_direction(turn) - _direction(was)).max() > _TURN_NOISE:
            _keep_axis_beside(curves, old, new[0].frames, frame)
    return bool(posed)


def _nearest_spelling(turn: Floats, was: Floats) -> Floats:
    """The same turn, as the angle and axis that are nearest to those it `was`.

    Posing gives a positive angle within a half turn, about the reversed axis if need be.
    """
    angle = turn[0]
    axis = turn[1:]
    if abs(angle) < _TURN_NOISE:  # Then the axis is Blender's default, and means nothing.
        return np.append(angle, was[1:]) if was[1:].any() else turn
    is_reversed = axis @ was[1:] < -_TURN_NOISE
    if is_reversed:
        angle = -angle
        axis = -axis
    if abs(angle) <= math.pi and (is_reversed or abs(was[0]) > math.pi):
        angle += round((was[0] - angle) / math.tau) * math.tau
    return np.append(angle, axis)


def _keep_axis_beside(curves: list[FCurve], old: list[Keys], frames: Floats, frame: float) -> None:
    """Key the old axis at the angle's keys on either side, so that the new one stays between them."""
    earlier = frames[frames < frame].tolist()
    later = frames[frames > frame].tolist()
    for neighbour in earlier[-1:] + later[:1]:
        for curve, keys in zip(curves[1:], old[1:], strict=True):
            if not _has_key(read_keys(curve), neighbour):
                curve.keyframe_points.insert(neighbour, _value_at(keys, neighbour))


def _direction(turn: Floats) -> Floats:
    return np.asarray(turn[1:] / (np.linalg.norm(turn[1:]) or 1))


def _changed_frames(old: Keys, new: Keys) -> set[float]:
    return {frame for frame, _ in _points(new) - _points(old)}


def _points(keys: Keys) -> set[tuple[float, float]]:
    return set(zip(keys.frames.tolist(), keys.values.tolist(), strict=True))


def _has_key(keys: Keys, frame: float) -> bool:
    return bool((np.abs(keys.frames - frame) < SAME_FRAME).any())


def _value_at(keys: Keys, frame: float) -> float:
    left = max(int(np.searchsorted(keys.frames, frame + SAME_FRAME)) - 1, 0)
    holds = keys.interpolations[left] == CONSTANT
    return float(keys.values[left] if holds else np.interp(frame, keys.frames, keys.values))


def _set_key(curve: FCurve, frame: float, value: float) -> None:
    key = min(curve.keyframe_points, key=lambda key: abs(key.co[0] - frame))
    key.co_ui[1] = value  # This takes its handles along.
