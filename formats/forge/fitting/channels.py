"""From any motion to evenly spaced samples, which is all that the format has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....core.geometry.numbers import Flags, Floats, tidy
from ....core.motion.grid import PAST_JUMP, is_before_jump, sample_times
from .. import pose
from ..armature import Channel, Interpolation

_EARLY = 0.05
"""In frames: how much too soon a jump may come."""
_TIME_DECIMALS = 9
"""Of a clip's length. Times that agree this far are one, and differ only by rounding."""
_JUST_BEFORE = 1e-7
"""Of a clip's length: how long before a probe the earlier side of a `nearest` switch is looked at."""
_NOISE_SHARE = 100
"""Samples are shortened by no more than the tolerance divided by this."""
_SMALL_COUNTS = 32
_SPARSE_COUNTS = 60
"""Every count of intervals below the first is tried, and this many more, spread up to the most."""


@dataclass(frozen=True)
class Probes:
    """The times, from 0 to 1, at which a clip's motion is measured."""

    times: Floats
    judged: Flags
    """False just before a jump, where even samples cannot help being early."""
    frames: int
    loop: bool
    fineness: int
    """The most samples to a frame that are tried."""
    on_jump: Flags | bool = False
    """True for the times at which a value jumps."""

    @classmethod
    def across(cls, frames: float, loop: bool, keys: Floats, jumps: Floats, fineness: int) -> "Probes":
        """Probes that are finer than any sampling, and on every key, where a curve may have a corner."""
        whole = max(math.ceil(frames), 1)
        lead = _EARLY / whole
        times = sample_times(1, 1 / (2 * whole * fineness), keys, jumps, lead=lead, decimals=_TIME_DECIMALS)
        is_jumping = is_before_jump(times, jumps, lead=lead, near=PAST_JUMP / whole)
        on_jump = np.isin(times, jumps.round(_TIME_DECIMALS))
        return cls(times, ~is_jumping, whole, loop, fineness, on_jump)

    def left_open(self) -> "Probes":
        """These probes for a loop that does not end where it starts, whose last frame has to lead back."""
        return replace(self, judged=self.judged & (self.times <= 1 - 1 / self.frames))


def closing_gap(first: float, last: float, is_angle: bool) -> float:
    """How far a loop ends from where it starts."""
    gap = float(pose.short_way(last - first)) if is_angle else last - first
    return abs(gap)


def fit_channel(
    probes: Probes,
    values: Floats,
    tolerance: float,
    is_angle: bool,
    likely: int = 0,
    matters: Floats | float = 1.0,
) -> Channel:
    """The fewest samples that stay within `tolerance`, else the closest.

    `likely` intervals are tried first. `matters` weighs the error at each probe.
    """
    noise = tolerance / _NOISE_SHARE
    if np.ptp(values) <= noise:
        return Channel.constant(float(tidy(values[0], noise)))
    if probes.loop and closing_gap(values[0], values[-1], is_angle) > tolerance and np.ndim(matters) == 0:
        probes = probes.left_open()
    # Where a `nearest` channel switches just on a probe, the game may show either side.
    just_before = np.where(probes.on_jump, probes.times, np.maximum(probes.times - _JUST_BEFORE, 0))
    both_sides = np.array([probes.times, just_before])
    best = Channel.constant(0.0)
    least_error = math.inf
    for intervals in _interval_counts(probes.frames * probes.fineness, likely):
        sample_count = intervals if probes.loop else intervals + 1
        moments = np.arange(sample_count) / intervals
        samples = tuple(tidy(np.interp(moments, probes.times, values), noise).tolist())
        for interpolation in Interpolation:
            channel = Channel(interpolation, samples)
            off: Floats = pose.sample(channel, probes.loop, is_angle, both_sides) - values
            if is_angle and interpolation is Interpolation.NEAREST:
                off = pose.short_way(off)
            error = float((np.abs(off) * matters)[:, probes.judged].max(initial=0))
            if error <= tolerance:
                return channel
            if error < least_error:
                best = channel
                least_error = error
    return best


def _interval_counts(most: int, likely: int) -> Iterator[int]:
    """Every small count, then sparser ones, always with those that put samples on frames."""
    if 0 < likely <= most:
        yield likely
    on_frames = {count for count in range(1, most + 1) if most % count == 0}
    sparse = np.geomspace(1, most, _SPARSE_COUNTS).round().astype(int).tolist()
    yield from sorted(on_frames.union(sparse, range(1, min(most, _SMALL_COUNTS))))
