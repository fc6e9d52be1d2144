"""The times at which a clip is sampled, for every format and for verifying.

A *jump* is a time at which a value changes at once, as it does after a constant key. Each function works
in any one unit of time, unless its parameters say frames.
"""

import numpy as np

from ..geometry.numbers import Flags, Floats

PAST_JUMP = 1e-3
"""In frames. This far after a jump, Blender shows its later side, though its frames are single precision."""


def sample_times(
    length: float,
    step: float,
    keys: Floats,
    jumps: Floats,
    *,
    lead: float,
    decimals: int | None = None,
    closest: float = 0.0,
) -> Floats:
    """Rising times from 0 to `length`: one every `step`, one on each key, and one on both sides of each jump.

    The earlier side of a jump is `lead` before it. Times are rounded to `decimals`, if that is given.
    Of two that are no more than `closest` apart, the later stays, as it has the value after a jump.
    """
    even = np.arange(0, length, step)
    times = np.concatenate([[0, length], even, keys, jumps, jumps - lead]).clip(0, length)
    if decimals is not None:
        times = times.round(decimals)
    times = np.unique(times)
    stands_apart = np.append(np.diff(times) > closest, True)
    kept: Floats = times[stands_apart]
    kept[0] = 0
    return kept


def is_before_jump(times: Floats, jumps: Floats, *, lead: float, near: float) -> Flags:
    """For each time, whether it is between the two sides of a jump, where a file may already be on its way.

    A time within `near` of either side counts as on that side.
    """
    waits = _next_jumps(times + near, jumps) - times
    return waits < lead - near


def past_jumps(frames: Floats, jumps: Floats, near: float = PAST_JUMP) -> Floats:
    """The frames, with those within `near` of a jump moved just past it, lest rounding pick the side."""
    if not len(jumps):
        return frames
    next_jumps = _next_jumps(frames - near, jumps)
    is_on_jump = next_jumps < frames + near
    return np.where(is_on_jump, np.maximum(frames, next_jumps) + PAST_JUMP, frames)


def fewer_frames(frames: Floats, keys: Floats, *, most_main: int, most_between: int, near: float) -> Floats:
    """A part of a grid: up to `most_main` of its whole frames and keys, and up to `most_between` of the rest.

    A frame within `near` of a whole frame or a key counts as one.
    """
    is_main = distances_to(frames, np.concatenate([frames.round(), keys])) < near
    return np.union1d(at_most(frames[is_main], most_main), at_most(frames[~is_main], most_between))


def at_most(times: Floats, count: int) -> Floats:
    """Up to `count` of the times, spread evenly from the first to the last."""
    places = np.linspace(0, len(times) - 1, min(count, len(times)))
    return np.take(times, np.unique(places.round().astype(int)))


def _next_jumps(times: Floats, jumps: Floats) -> Floats:
    """For each time, the first jump that is not before it, or infinity."""
    rising = np.append(np.sort(jumps), np.inf)
    return np.take(rising, np.searchsorted(rising, times))


def distances_to(times: Floats, others: Floats) -> Floats:
    """From each time to the nearest of the others."""
    bounds = np.concatenate([[-np.inf], np.sort(others), [np.inf]])
    after = np.searchsorted(bounds, times)
    return np.asarray(np.minimum(bounds[after] - times, times - bounds[after - 1]))
