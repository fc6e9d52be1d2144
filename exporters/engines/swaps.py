"""Parts that are swapped or hidden, which a model can only scale to nothing.

Engines resample a clip at their own rate, and blend between those samples unless a whole channel is steps. So
the scale that hides a part must do nothing else, and no other channel may jump when the part goes.
"""

import numpy as np

from ...core.geometry.model import ModelClip
from ...core.geometry.numbers import Flags, Floats, Ints, last_flagged
from ...core.motion.linear_keys import INSTANT
from .surfaces import Surface
from .tolerances import ALIKE, HIDING_SCALE

_ABRUPT = 4
"""A part that vanishes this many times as fast as it shrank a moment before has been switched off."""


def sizes_of(linear: Floats) -> Floats:
    """For each 3 by 3 matrix, the middle one of its three scales. Without that, nothing has an area."""
    return np.asarray(np.sort(np.linalg.norm(linear, axis=1), axis=1)[:, 1])


def shown_moments(surface: Surface, clips: list[ModelClip]) -> Flags | None:
    """When a swapped surface is on. None for one that always is, or that only ever shrinks away smoothly."""
    sizes = np.max([sizes_of(matrices[:, :3, :3]) for matrices in surface.deformations.values()], axis=0)
    is_shown = np.asarray((sizes > HIDING_SCALE) | surface.is_drawn)
    if is_shown.all() or not is_shown.any():
        return None
    edges = [
        is_abrupt
        for clip in clips
        for is_abrupt in _edges(is_shown[clip.moments], sizes[clip.moments], clip.seconds)
    ]
    return is_shown if any(edges) or not edges else None


def _edges(is_shown: Flags, sizes: Floats, seconds: Floats) -> list[bool]:
    """For each time that a part comes or goes in a clip, whether it does so abruptly."""
    spans = np.diff(seconds)
    speeds = np.abs(np.diff(sizes)) / spans
    padded = np.pad(speeds, 1)
    speeds_while_shown = np.where(is_shown[:-1], padded[:-2], padded[2:])
    is_abrupt = (spans <= INSTANT) | (speeds > _ABRUPT * speeds_while_shown)
    return list(is_abrupt[is_shown[:-1] != is_shown[1:]])


def held(values: Floats, is_shown: Flags, clips: list[ModelClip]) -> Floats:
    """A row for each moment. While a part is off, that is the last that it had in the clip, or its first."""
    sources: Ints = np.where(is_shown, np.arange(len(is_shown)), is_shown.argmax())
    for clip in clips:
        own = is_shown[clip.moments]
        if own.any():
            sources[clip.moments] = clip.moments.start + last_flagged(own)
    return values[sources]


def has_steady_scale(matrices: Floats, clips: list[ModelClip]) -> bool:
    """Whether a joint's scale never changes in a clip but by a jump, so that it can hide a part too."""
    scales = np.linalg.norm(matrices[:, :3, :3], axis=1)
    for clip in clips:
        jumps = np.flatnonzero(np.diff(clip.seconds) <= INSTANT) + 1
        if any(np.ptp(between, axis=0).max() > ALIKE for between in np.split(scales[clip.moments], jumps)):
            return False
    return True
