"""Seeing to it that a new key changes only the motion near it.

Imported curves are leaner than those that Blender would have made, and its way of inserting keys does not
allow for that. To tell what is new, the keys that matter are remembered from one edit to the next.
"""

import math

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core.geometry.numbers import Floats
from ..blender.curves import CONSTANT, CurveTarget, Keys, bone_curves, is_derived, read_keys
from .setup import REST_POSE

_AXIS_ANGLE = "rotation_axis_angle"
_SAME_FRAME = 1e-3
_SAME_VALUE = 1e-4

_remembered: dict[int, dict[CurveTarget, Keys]] = {}
"""By the action's `session_uid`."""


def forget() -> None:
    _remembered.clear()


def mend_new_keys(rig: Object, action: Action) -> bool:
    """Mend what the keys that came since the last call would do to the rest of a clip. True if any did."""
    curves = {
        target: curve for target, curve in bone_curves(action, rig).items() if target.attribute in REST_POSE
    }
    before = {
        target: keys for target, keys in _remembered.get(action.session_uid, {}).items() if target in curves
    }
    changes = []
    for target in before:
        turn = [target._replace(component=part) for part in range(4)]
        if target.attribute == _AXIS_ANGLE and target.component == 0 and before.keys() >= set(turn):
            changes.append(_mend_turn([curves[each] for each in turn], [before[each] for each in turn]))
    for target, old in before.items():
        changes += [_let_constant_blend(curves[target], old), _close_loop(curves[target], old)]
    _remembered[action.session_uid] = {
        target: read_keys(curve) for target, curve in curves.items() if _is_delicate(target, curve)
    }
    return any(changes)


def _is_delicate(target: CurveTarget, curve: FCurve) -> bool:
    keys = curve.keyframe_points
    is_special = keys[0].interpolation == "CONSTANT" if len(keys) == 1 else is_derived(curve, -1)
    return is_special or target.attribute == _AXIS_ANGLE


def _let_constant_blend(curve: FCurve, old: Keys) -> bool:
    """That a single key holds meant nothing. With a second, it would be a jump."""
    keys = curve.keyframe_points
    if len(old.frames) > 1 or len(keys) < 2 or keys[0].interpolation != "CONSTANT":
        return False
    blending = next((key.interpolation for key in keys if key.interpolation != "CONSTANT"), None)
    keys[0].interpolation = blending or "CONSTANT"
    return bool(blending)


def _close_loop(curve: FCurve, old: Keys) -> bool:
    """The key that Rigport closed a loop with follows the first."""
    first, last = curve.keyframe_points[0], curve.keyframe_points[-1]
    change = first.co[1] - old.values[0]
    is_untouched = len(old.frames) > 1 and is_derived(curve, -1) and last.co[1] == old.values[-1]
    if not (is_untouched and abs(change) > 1e-7 and first.co[0] == old.frames[0]):
        return False
    _set_key(curve, last.co[0], last.co[1] + change)
    return True


def _mend_turn(curves: list[FCurve], old: list[Keys]) -> bool:
    """The four curves are an angle and its axis, which an import often keys only once."""
    new = list(map(read_keys, curves))
    if not all(np.isin(before.frames, now.frames).all() for before, now in zip(old, new, strict=True)):
        return False  # Keys were moved or deleted, which is no posing.
    angle, *axis = map(_changed_frames, old, new)
    posed = [
        frame for frame in sorted(angle & set().union(*axis)) if all(_has_key(each, frame) for each in new)
    ]
    for frame in posed:
        was, now = (np.array([_value_at(keys, frame) for keys in each]) for each in (old, new))
        turn = _nearest_spelling(now, was)
        for curve, value in zip(curves, turn.tolist(), strict=True):
            _set_key(curve, frame, value)
        if np.abs(_direction(turn) - _direction(was)).max() > _SAME_VALUE:
            _keep_axis_beside(curves, old, new[0].frames, frame)
    return bool(posed)


def _nearest_spelling(turn: Floats, was: Floats) -> Floats:
    """Posing gives a positive angle within a half turn, about the reversed axis if need be."""
    angle, axis = turn[0], turn[1:]
    if abs(angle) < _SAME_VALUE:  # Then the axis is Blender's default, and means nothing.
        return np.append(angle, was[1:]) if was[1:].any() else turn
    is_reversed = axis @ was[1:] < -_SAME_VALUE
    if is_reversed:
        angle, axis = -angle, -axis
    if abs(angle) <= math.pi and (is_reversed or abs(was[0]) > math.pi):
        angle += round((was[0] - angle) / math.tau) * math.tau
    return np.append(angle, axis)


def _keep_axis_beside(curves: list[FCurve], old: list[Keys], frames: Floats, frame: float) -> None:
    """Key the old axis at the angle's keys on either side, so that the new one stays between them."""
    for neighbour in (*frames[frames < frame][-1:].tolist(), *frames[frames > frame][:1].tolist()):
        for curve, keys in zip(curves[1:], old[1:], strict=True):
            if not _has_key(read_keys(curve), neighbour):
                curve.keyframe_points.insert(neighbour, _value_at(keys, neighbour))


def _direction(turn: Floats) -> Floats:
    return np.asarray(turn[1:] / (np.linalg.norm(turn[1:]) or 1))


def _changed_frames(old: Keys, new: Keys) -> set[float]:
    before, now = (set(zip(keys.frames.tolist(), keys.values.tolist(), strict=True)) for keys in (old, new))
    return {frame for frame, _ in now - before}


def _has_key(keys: Keys, frame: float) -> bool:
    return bool((np.abs(keys.frames - frame) < _SAME_FRAME).any())


def _value_at(keys: Keys, frame: float) -> float:
    left = max(int(np.searchsorted(keys.frames, frame + _SAME_FRAME)) - 1, 0)
    holds = keys.interpolations[left] == CONSTANT
    return float(keys.values[left] if holds else np.interp(frame, keys.frames, keys.values))


def _set_key(curve: FCurve, frame: float, value: float) -> None:
    key = min(curve.keyframe_points, key=lambda key: abs(key.co[0] - frame))
    key.co_ui[1] = value  # This takes its handles along.
