"""Thinning densely sampled values to keys that are joined by straight lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.model import ModelClip
from ..geometry.numbers import Floats, Ints

INSTANT = 1e-3
"""In seconds. Two moments that are no further apart are the two sides of a jump."""
_STILL_SHARE = 1 / 10
"""Of a channel's slack. One that never strays further from its setup value is not keyed at all."""


@dataclass(frozen=True)
class LinearKeys:
    """One channel in one clip."""

    seconds: Floats
    values: Floats

    @property
    def only_steps(self) -> bool:
        """Whether it never changes but in an instant."""
        changes = np.diff(self.values, axis=0).any(axis=1)
        return bool(changes.any() and (np.diff(self.seconds)[changes] <= INSTANT).all())


def keys_in_clips(values: Floats, clips: list[ModelClip], slack: float) -> Iterator[LinearKeys]:
    """A channel's keys in each clip, or nothing at all if no clip takes it from its setup value.

    One that any clip moves is keyed in all, so that no engine shows a pose left over from the clip before.
    """
    if np.abs(values - values[0]).max() <= slack * _STILL_SHARE:
        return
    for clip in clips:
        own_values = values[clip.moments]
        kept = needed_keys(clip.seconds, own_values, slack)
        yield LinearKeys(clip.seconds[kept], own_values[kept])


def needed_keys(times: Floats, values: Floats, slack: float) -> Ints:
    """The numbers of the moments that need a key.

    Each moment has a row of values, or several such rows that are each held to the slack. Each round keeps
    the worst moment of every segment that is still too far off.
    """
    kept = np.unique([0, len(times) - 1])
    while len(kept) > 1:
        lines = on_lines(times[kept], values[kept], times)
        errors = np.linalg.norm(lines - values, axis=-1).reshape(len(times), -1).max(axis=1)
        worst = np.maximum.reduceat(errors, kept[:-1])
        segments = np.searchsorted(kept[1:-1], np.arange(len(times)), "right")
        candidates = np.flatnonzero((errors == worst[segments]) & (errors > slack))
        if not len(candidates):
            break
        _, first_of_each_segment = np.unique(segments[candidates], return_index=True)
        kept = np.union1d(kept, candidates[first_of_each_segment])
    return kept


def on_lines(key_times: Floats, values: Floats, times: Floats) -> Floats:
    """What keys that are joined by straight lines play at some times. A key's value may be an array."""
    places = np.interp(times, key_times, np.arange(len(key_times)))
    before = places.astype(int)
    after = np.minimum(before + 1, len(values) - 1)
    shares = (places - before).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(values[before] + shares * (values[after] - values[before]))
