"""What a channel holds at any time, as the editor plays it, which imitates Bedrock."""

import numpy as np

from ....core.geometry.numbers import Floats
from ..molang import Molang
from .animation import Animation, Channel, Interpolation, Key, Vector

ENDLESS_SECONDS = 4.0
"""How much is shown of a clip that runs for ever, and does not repeat."""

_PERIODS = np.arange(1, 401) / 20
"""In seconds: the lengths that are tried for a clip that runs for ever."""

_PROBES = np.array([0.0, 0.113, 0.391, 0.877, 1.931, 4.253])
"""In seconds: times that share no period, at which a formula has to repeat itself."""

_SAME_VALUE = 1e-3
_HALVINGS = 30
"""To find a time on a Bézier curve to a billionth of its stretch."""


def vector_values(vector: Vector, seconds: Floats) -> Floats:
    """A row of three numbers for each time."""
    values = np.empty((len(seconds), 3))
    for axis, value in enumerate(vector):
        values[:, axis] = value.values(seconds) if isinstance(value, Molang) else value
    return values


def key_values(channel: Channel) -> Floats:
    """A row of three numbers for each key: what it has at its own time, and after any jump."""
    if not channel.formulas:
        return np.array([key.after for key in channel.keys], float)
    return np.concatenate([vector_values(key.after, np.array([key.time])) for key in channel.keys])


def channel_values(channel: Channel, seconds: Floats, loops: bool) -> Floats:
    """A row of three numbers for each time. On a key that jumps, they are those after the jump."""
    keys = channel.keys
    times = np.array([key.time for key in keys])
    if _is_plain(channel):
        return np.column_stack([np.interp(seconds, times, column) for column in key_values(channel).T])
    values = np.empty((len(seconds), 3))
    stretches = np.searchsorted(times, seconds, "right") - 1
    for number in np.unique(stretches).tolist():
        within = stretches == number
        if number < 0:
            values[within] = vector_values(keys[0].before, seconds[within])
        elif number == len(keys) - 1:
            values[within] = vector_values(keys[-1].after, seconds[within])
        else:
            values[within] = _stretch_values(channel, number, seconds[within], loops)
    return values


def _is_plain(channel: Channel) -> bool:
    """Whether it has only numbers, which are joined by straight lines."""
    has_curves = channel.easings or set(channel.interpolations) - {Interpolation.LINEAR}
    return not (has_curves or channel.formulas or channel.has_jumps)


def _stretch_values(channel: Channel, number: int, seconds: Floats, loops: bool) -> Floats:
    first, second = channel.keys[number : number + 2]
    start = vector_values(first.after, seconds)
    end = vector_values(second.before, seconds)
    shares = ((seconds - first.time) / (second.time - first.time))[:, None]
    match channel.interpolations[number]:
        case Interpolation.STEP:
            return start
        case Interpolation.LINEAR:
            return start + (end - start) * (second.easing.eased(shares) if second.easing else shares)
        case Interpolation.CATMULL_ROM:
            leaving, arriving = catmull_rom_handles(channel.keys, number, seconds, loops)
            return _bezier(start, start + leaving, end + arriving, end, shares)
    leaving_times, arriving_times = bezier_handle_times(first, second) / (second.time - first.time)
    along = _share_along(shares, leaving_times, 1 + arriving_times)
    return _bezier(start, start + first.handles[1].values, end + second.handles[0].values, end, along)


def catmull_rom_handles(keys: list[Key], number: int, seconds: Floats, loops: bool) -> tuple[Floats, Floats]:
    """The heights of two Bézier handles, at thirds of a stretch, that make it the same as its spline.

    A loop's first key has the last but one before it. A key that jumps has no neighbour on its other side.
    """
    first, second = keys[number : number + 2]
    wraps = loops and len(keys) > 2
    earlier = keys[number - 1] if number else (keys[-2] if wraps else first)
    later = keys[number + 2] if number + 2 < len(keys) else (keys[1] if wraps else second)
    before = earlier.after if first.before == first.after else first.after
    after = later.before if second.before == second.after else second.before
    leaving = (vector_values(second.before, seconds) - vector_values(before, seconds)) / 6
    arriving = (vector_values(first.after, seconds) - vector_values(after, seconds)) / 6
    return leaving, arriving


def bezier_handle_times(first: Key, second: Key) -> Floats:
    """For each axis, the seconds from each of two keys to its handle between them. None reaches further."""
    gap = second.time - first.time
    return np.array([np.clip(first.handles[1].times, 0, gap), np.clip(second.handles[0].times, -gap, 0)])


def _bezier(
    start: Floats | float, first: Floats, second: Floats, end: Floats | float, along: Floats
) -> Floats:
    rest = 1 - along
    return rest**3 * start + 3 * rest**2 * along * first + 3 * rest * along**2 * second + along**3 * end


def _share_along(shares: Floats, first: Floats, second: Floats) -> Floats:
    """How far along each axis's curve some shares of the time are, given those of its two handles."""
    along = np.full((len(shares), 3), 1 / 2)
    for halving in range(2, _HALVINGS + 2):
        along += np.where(_bezier(0.0, first, second, 1.0, along) < shares, 1, -1) / 2**halving
    return along


def seconds_of(animation: Animation) -> float:
    """How long a clip lasts. One that only formulas move runs for ever, and lasts until they all repeat."""
    if animation.length is not None:
        return animation.length
    channels = [channel for _, channel in animation.channels()]
    times = [
        0.0,
        *(channel.keys[-1].time for channel in channels),
        *(each.time for each in animation.effects),
    ]
    formulas = {formula for channel in channels for formula in channel.formulas if formula.follows_time}
    return max(times) or (_common_period(formulas) if formulas else 0.0)


def _common_period(formulas: set[Molang]) -> float:
    repeats = np.full(len(_PERIODS), True)
    for formula in formulas:
        gaps = formula.values(_PERIODS[:, None] + _PROBES) - formula.values(_PROBES)
        repeats &= (np.abs(gaps) < _SAME_VALUE).all(axis=1)
    return float(_PERIODS[repeats.argmax()]) if repeats.any() else ENDLESS_SECONDS
