"""From any motion to evenly spaced samples, which is all that the format has."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.numbers import Flags, Floats, tidy
from ...core.motion.grid import PAST_JUMP, is_before_jump, sample_times
from . import pose
from .armature import Channel, Interpolation

_EARLY = 0.05
"""In frames: how much too soon a jump may come."""
_TIME_DECIMALS = 9
"""Of a clip's length. Times that agree this far are one, and differ only by rounding."""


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

    @classmethod
    def across(cls, frames: float, loop: bool, keys: Floats, jumps: Floats, fineness: int) -> "Probes":
        """Finer than any sampling, and on every key, where a curve may have a corner."""
        whole = max(math.ceil(frames), 1)
        lead = _EARLY / whole
        times = sample_times(1, 1 / (2 * whole * fineness), keys, jumps, lead=lead, decimals=_TIME_DECIMALS)
        is_jumping = is_before_jump(times, jumps, lead=lead, near=PAST_JUMP / whole)
        on_jump = np.isin(times, jumps.round(_TIME_DECIMALS))
        return cls(times, ~is_jumping, whole, loop, fineness, on_jump)

    def left_open(self) -> "Probes":
        """For a loop that does not end where it starts: its last frame has to lead back."""
        return replace(self, judged=self.judged & (self.times <= 1 - 1 / self.frames))


def closing_gap(first: float, last: float, is_angle: bool) -> float:
    """How far a loop ends from where it starts."""
    return abs((last - first + 180) % 360 - 180 if is_angle else last - first)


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
    if np.ptp(values) <= tolerance / 100:
        return Channel.constant(float(tidy(values[0], tolerance / 100)))
    if probes.loop and closing_gap(values[0], values[-1], is_angle) > tolerance and np.ndim(matters) == 0:
        probes = probes.left_open()
    best, least_error = Channel.constant(0.0), math.inf
    for intervals in _interval_counts(probes.frames * probes.fineness, likely):
        moments = np.arange(intervals + (not probes.loop)) / intervals
        samples = tuple(tidy(np.interp(moments, probes.times, values), tolerance / 100).tolist())
        for interpolation in Interpolation:
            channel = Channel(interpolation, samples)
            # Where a `nearest` channel switches just on a probe, the game may show either side.
            sides = np.array(
                [probes.times, np.where(probes.on_jump, probes.times, np.maximum(probes.times - 1e-7, 0))]
            )
            played = pose.sample(channel, probes.loop, is_angle, sides)
            if is_angle and interpolation is Interpolation.NEAREST:
                played = values + (played - values + 180) % 360 - 180
            error = float((np.abs(played - values) * matters)[:, probes.judged].max(initial=0))
            if error <= tolerance:
                return channel
            if error < least_error:
                best, least_error = channel, error
    return best


def _interval_counts(most: int, likely: int) -> Iterator[int]:
    """Every small count, then sparser ones, always with those that put samples on frames."""
    if 0 < likely <= most:
        yield likely
    on_frames = {count for count in range(1, most + 1) if most % count == 0}
    sparse = np.geomspace(1, most, 60).round().astype(int).tolist()
    yield from sorted(on_frames.union(sparse, range(1, min(most, 32))))
