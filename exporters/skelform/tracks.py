"""One curve, or one measured value, as one track of keys."""

from typing import Any

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...core.json.node import Json
from ...formats.skelform.document import PRESETS, Track
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import BEZIER
from ...scene.flat.skeleton import ChannelMapping
from ...scene.skelform.keys import game_handles, interpolations_of
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_curve

OFF_GRID = 4e-3
"""In the scene's frames."""


def keyed_track(
    sampled: SampledClip, keys: CurveData, mapping: ChannelMapping, slack: float, noise: float
) -> Track | None:
    """One key for each of Blender's, if the game would play those just as Blender does."""
    frames = _whole_frames(sampled, keys.frames)
    handles = game_handles(keys, slack / abs(mapping.factor))
    if frames is None or handles is None or not keys.is_only_keys:
        return None
    values = keys.values * mapping.factor
    values = tidy(values + mapping.zero, np.maximum(np.abs(values) * 2e-7, noise))
    return Track.of(frames, values, np.vstack([PRESETS["Linear"], handles]))


def _whole_frames(sampled: SampledClip, frames: Floats) -> Any:
    times = sampled.times_of(frames)
    whole = times.round().astype(int)
    fits = (
        np.abs(times - whole).max() * sampled.tick < OFF_GRID
        and whole.min() >= 0
        and whole.max() <= round(sampled.length)
    )
    return whole if fits else None


def stepped_track(sampled: SampledClip, keys: CurveData, setup: float) -> Track | None:
    """None if the property only holds its setup value."""
    frames = _whole_frames(sampled, keys.frames)
    steps = steps_of_curve(sampled, keys, setup, None if frames is None else frames.astype(float))
    if not steps.times:
        return None
    return Track.of(np.array(steps.times, int), np.array(steps.values, float))


def restore(track: Track, rows: Any, extras: dict[int, Json], blends: bool, has_spare_value: bool) -> None:
    """Put back what Blender's keys could not hold, for each key that still agrees with its row."""
    if np.array_equal(rows["frame"], track.frames):
        own = theirs = np.arange(len(rows))
    else:
        _, own, theirs = np.intersect1d(track.frames, rows["frame"], return_indices=True)
    stored, now = rows["handles"][theirs].astype(float), track.handles[own]
    change = np.abs(np.diff(track.values, prepend=track.values[0]))[own]
    kinds = interpolations_of(stored)
    is_alike = (kinds == interpolations_of(now)) & (
        (kinds != BEZIER) | (np.abs(stored - now).max(axis=1) < 1e-3 + 1e-4 / np.maximum(change, 1e-9))
    )
    agrees = is_alike | (change < 1e-6) | (not blends)
    track.handles[own[agrees]] = tidy(stored[agrees], 0)
    track.presets[own[agrees]] = rows["preset"][theirs[agrees]]
    same_value = has_spare_value | (np.abs(track.values[own] - rows["value"][theirs]) < 2e-5)
    track.values[own[same_value]] = tidy(rows["value"][theirs[same_value]], 0)
    track.extras = (
        {mine: extras[old] for mine, old in zip(own.tolist(), theirs.tolist(), strict=True) if old in extras}
        if extras
        else {}
    )
