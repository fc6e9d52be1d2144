"""The Bézier keys of one clip: the artist's own where a number follows a curve, and else thinned samples."""

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.motion.bezier_keys import BezierKeys, thinned
from ...core.motion.linear_keys import INSTANT
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import BEZIER, CONSTANT, SAME_FRAME
from ..flat.sampled_clip import is_baked
from ..flat.tolerances import STILL_SHARE
from .channels import NumberChannel
from .moments import ClipMoments

_FOLLOWING_SHARE = 1 / 4
"""Of a channel's slack. One that stays so near to a multiple of the artist's curve follows that."""
_ROUNDING_SHARE = 1 / 50
"""Of a channel's slack: the most that is lost to writing few decimals."""
_NO_CHANGE = 1e-9
_TIME_SCALE = 1e6
"""Handles are written in whole microseconds."""


def keys_of(channels: list[NumberChannel], clip: ClipMoments) -> list[BezierKeys]:
    """The keys of each channel. One that stays still through the clip gets a single key."""
    if not channels:
        return []
    values = np.array([channel.values[clip.rows] for channel in channels])
    slacks = np.array([channel.slack for channel in channels])
    scales = 10 ** np.ceil(-np.log10(slacks * _ROUNDING_SHARE))
    keys = [BezierKeys.holding(first) for first in np.rint(values[:, 0] * scales) / scales]
    moving = np.flatnonzero(np.ptp(values, axis=1) > slacks * STILL_SHARE).tolist()
    kept = {number: own for number in moving if (own := _followed_keys(channels[number], clip))}
    sampled = [number for number in moving if number not in kept]
    stops = _stops([channels[number] for number in sampled], values[sampled], slacks[sampled], clip)
    fitted = zip(sampled, thinned(clip.seconds, values[sampled], slacks[sampled], stops), strict=True)
    for number, own in (*kept.items(), *fitted):
        keys[number] = _rounded(own, scales[number])
    return keys


def _followed_keys(channel: NumberChannel, clip: ClipMoments) -> BezierKeys | None:
    """The artist's keys, if a channel follows one of the artist's curves."""
    values = channel.values[clip.rows]
    is_known = channel.is_known[clip.rows]
    for target in channel.sources:
        curve = clip.curve(target)
        if curve and _can_be_kept(curve, clip):
            line = _line_through(
                clip.values(target)[is_known], values[is_known], channel.slack * _FOLLOWING_SHARE
            )
            if line:
                return _artists_keys(curve, *line, clip)
    return None


def _can_be_kept(curve: CurveData, clip: ClipMoments) -> bool:
    """Whether a Bézier track can play a curve's keys, and they are worth keeping."""
    span = clip.clip.span
    is_inside = (
        curve.frames[0] > span.start - SAME_FRAME and curve.frames[-1] < span.start + span.length + SAME_FRAME
    )
    is_bezier = curve.is_only_keys and len(curve.frames) > 1 and curve.interpolations[:-1].max() <= BEZIER
    if not (is_inside and is_bezier) or is_baked(curve.frames):
        return False
    return bool(np.diff(curve.frames).min() > 2 * INSTANT * clip.tick)


def _line_through(sources: Floats, values: Floats, slack: float) -> tuple[float, float] | None:
    """What to multiply the sources by, and what to add then, if that gives the values."""
    if not len(sources) or np.ptp(sources) < _NO_CHANGE:
        return None
    spread = sources - sources.mean()
    factor = float(spread @ values / (spread @ spread))
    zero = float(values.mean() - factor * sources.mean())
    return (factor, zero) if np.abs(zero + factor * sources - values).max() <= slack else None


def _artists_keys(curve: CurveData, factor: float, zero: float, clip: ClipMoments) -> BezierKeys:
    places = np.column_stack([curve.frames, curve.values])
    spans = np.diff(curve.frames)
    bends = (curve.interpolations[:-1] == BEZIER)[:, None]
    to_godot = (1 / clip.tick, factor)
    leaving, arriving = np.zeros((2, *places.shape))
    leaving[:-1] = bends * _within(curve.right_handles[:-1] - places[:-1], spans) * to_godot
    arriving[1:] = bends * _within(curve.left_handles[1:] - places[1:], spans) * to_godot
    seconds = clip.times_of(curve.frames).clip(0, clip.length)
    values = zero + factor * curve.values
    # A Bézier track cannot hold a value, so a second key does that until just before the next.
    ends_of_holds = np.flatnonzero((curve.interpolations[:-1] == CONSTANT) & (np.diff(values) != 0)) + 1
    return BezierKeys(
        np.insert(seconds, ends_of_holds, seconds[ends_of_holds] - INSTANT),
        np.insert(values, ends_of_holds, values[ends_of_holds - 1]),
        np.insert(arriving, ends_of_holds, 0, axis=0),
        np.insert(leaving, ends_of_holds, 0, axis=0),
    )


def _within(handles: Floats, spans: Floats) -> Floats:
    """Blender shortens a handle that reaches past the other key."""
    return np.asarray(handles / np.maximum(np.abs(handles[:, :1]) / spans[:, None], 1))


def _stops(channels: list[NumberChannel], values: Floats, slacks: Floats, clip: ClipMoments) -> Flags:
    """For each channel, the moments that keep a key: the artist's, and both sides of each of its jumps."""
    stops = np.full(values.shape, False)
    for row, channel in enumerate(channels):
        for curve in filter(None, map(clip.curve, channel.authored)):
            if len(curve.frames) > 1 and not is_baked(curve.frames):
                stops[row, clip.nearest(clip.times_of(curve.frames))] = True
    after = clip.after_jumps
    jumps = np.abs(values[:, after] - values[:, after - 1]) > slacks[:, None]
    stops[:, after] |= jumps
    stops[:, after - 1] |= jumps
    return stops


def _rounded(keys: BezierKeys, scale: float) -> BezierKeys:
    """Keys with their values in whole multiples of 1 / `scale`."""
    scales = np.array([_TIME_SCALE, scale])
    arriving, leaving = np.rint(np.array([keys.arriving, keys.leaving]) * scales) / scales
    return BezierKeys(keys.times, np.rint(keys.values * scale) / scale, arriving, leaving)
