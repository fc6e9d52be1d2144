"""One curve, or one measured value, as one track of keys."""

import numpy as np

from ...core.geometry.numbers import Floats, Ints, tidy
from ...formats.skelform.document import PRESETS, Track
from ...scene.blender.curve_data import CurveData
from ...scene.flat.skeleton import ChannelMapping
from ...scene.skelform.keys import game_handles
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_curve

OFF_GRID = 4e-3
"""In the scene's frames. A key that is nearer to one of the file's frames is on it, but for rounding."""
_VALUE_NOISE = 2e-7
"""As a share of a key's value, which is single precision. It is also the least, for a value near 0."""
_LEAST_POSITION_NOISE = 1e-5
"""In pixels. A position has more noise near 0, as Blender's unit is many pixels."""


def keyed_track(
    sampled: SampledClip, element: str, curve: CurveData, mapping: ChannelMapping, slack: float
) -> Track | None:
    """One key for each of Blender's, if the game would play those just as Blender does."""
    frames = _whole_frames(sampled, curve.frames)
    handles = game_handles(curve, slack / abs(mapping.factor))
    if frames is None or handles is None or not curve.is_only_keys:
        return None
    scaled = curve.values * mapping.factor
    least_noise = _LEAST_POSITION_NOISE if element.startswith("Position") else _VALUE_NOISE
    values = tidy(scaled + mapping.zero, np.maximum(np.abs(scaled) * _VALUE_NOISE, least_noise))
    return Track.of(frames, values, np.vstack([PRESETS["Linear"], handles]))


def stepped_track(sampled: SampledClip, curve: CurveData, setup: float) -> Track | None:
    """The keys of a property that never blends, or None if it only holds its setup value."""
    frames = _whole_frames(sampled, curve.frames)
    key_times = None if frames is None else frames.astype(float)
    steps = steps_of_curve(sampled, curve, setup, key_times)
    if not steps.times:
        return None
    return Track.of(np.array(steps.times, int), np.array(steps.values, float))


def _whole_frames(sampled: SampledClip, frames: Floats) -> Ints | None:
    """The file's frames for some of the scene's, or None if any is between two or outside the clip."""
    times = sampled.times_of(frames)
    whole = times.round().astype(int)
    is_on_grid = np.abs(times - whole).max() * sampled.tick < OFF_GRID
    is_inside = whole.min() >= 0 and whole.max() <= round(sampled.length)
    return whole if is_on_grid and is_inside else None
