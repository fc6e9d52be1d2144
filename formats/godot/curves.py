"""How Godot plays the keys of a track."""

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.motion.bezier_keys import BezierKeys

_SAME_TIME = 1e-5
"""Godot takes a time for a key's if they differ by less than this share of it, or so many seconds."""
_HALVINGS = 10
"""How often Godot narrows down where on a Bézier segment a time lies. Then it takes a straight line."""
_NO_TIME = 1e-30


def keys_reached(key_seconds: Floats, seconds: Floats) -> Ints:
    """For each time, the number of the last key so far, or of the first."""
    reached = np.searchsorted(key_seconds, seconds + _SAME_TIME * np.maximum(seconds, 1), "right")
    return np.asarray(np.maximum(reached - 1, 0))


def bezier_values(tracks: list[BezierKeys], seconds: Floats) -> Floats:
    """A row for each track, with its value at each time. Before and after its keys, it holds."""
    if not tracks:
        return np.empty((0, len(seconds)))
    counts = np.array([len(each.times) for each in tracks])
    firsts = (np.cumsum(counts) - counts)[:, None]
    starts = firsts + np.array([keys_reached(each.times, seconds) for each in tracks])
    ends = np.minimum(starts + 1, firsts + counts[:, None] - 1)
    # Each point of a curve is a complex number here: its time, and i times its value.
    keys = np.concatenate([each.times for each in tracks]) + 1j * np.concatenate(
        [each.values for each in tracks]
    )
    leaving = np.concatenate([each.leaving for each in tracks]) @ (1, 1j)
    arriving = np.concatenate([each.arriving for each in tracks]) @ (1, 1j)
    controls = np.array(
        [keys[starts], keys[starts] + leaving[starts], keys[ends] + arriving[ends], keys[ends]]
    )
    holds = (starts == ends) | (seconds <= keys[starts].real)
    return np.where(holds, keys[starts].imag, _on_segments(controls.real, controls.imag, seconds))


def _on_segments(control_times: Floats, control_values: Floats, seconds: Floats) -> Floats:
    times = _polynomial(control_times)
    values = _polynomial(control_values)
    low = np.zeros(control_times.shape[1:])
    width = 1.0
    for _ in range(_HALVINGS):
        width /= 2
        low += width * (_at(times, low + width) < seconds)
    earlier = _at(times, low)
    share = (seconds - earlier) / np.maximum(_at(times, low + width) - earlier, _NO_TIME)
    return _at(values, low + width * share.clip(0, 1))


def _polynomial(controls: Floats) -> list[Floats]:
    """The coefficients of the cubic with four control points, from the highest power down."""
    start, first, second, end = controls
    return [end - start + 3 * (first - second), 3 * (start - 2 * first + second), 3 * (first - start), start]


def _at(polynomial: list[Floats], places: Floats) -> Floats:
    cubic, square, linear, constant = polynomial
    return np.asarray(((cubic * places + square) * places + linear) * places + constant)
