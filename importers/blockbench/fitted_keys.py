"""A channel that Blender has no curves for, as Bézier keys that follow it. Its own keys are among them."""

from itertools import pairwise

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.motion.bezier_keys import BezierKeys, thinned
from ...core.motion.grid import distances_to
from ...core.motion.refining import refined
from ...formats.blockbench.fitting.plain_keys import INSTANT
from ...formats.blockbench.motion.animation import ROTATION, Channel, Interpolation
from ...formats.blockbench.motion.easings import STEP
from ...formats.blockbench.motion.playing import channel_values
from ...scene.blender.curves import BEZIER, LINEAR, Keys
from ...scene.blockbench.axes import BoneAxes

_STEP = 1 / 50
"""In seconds: between the first samples. More are taken wherever the motion bends."""

_MOST_FIRST_SAMPLES = 10_000
_MOST_STAIRS = 1000
_DECIMALS = 4
_FINEST = INSTANT / 2
"""In seconds. Blender merges keys that are a hundredth of a frame apart."""

_FOR_EACH_AXIS = 1 / 2
"""Of the slack. Three axes err together, and the motion between two samples is not known."""


def fitted_keys(
    channel: Channel,
    name: str,
    axes: BoneAxes,
    slack: float,
    *,
    seconds: float,
    loops: bool,
    frames_per_second: float,
) -> list[Keys]:
    """The three curves of a channel, within `slack` of it, in a clip that lasts so many seconds."""
    is_converted = name == ROTATION and not axes.add_up(channel.moved_axes)

    def values_at(times: Floats) -> Floats:
        values = channel_values(channel, times, loops)
        return (axes.turns_after_rest(values) if is_converted else values)[:, None]

    stops = _stops(channel, seconds)
    times, values = refined(
        _first_times(stops), values_at, np.array([slack]), finest=_FINEST, decimals=_DECIMALS
    )
    to_curves = axes.to_curves[name]
    slacks = np.linalg.norm(to_curves, axis=1) * slack * _FOR_EACH_AXIS
    has_key = np.tile(np.isin(times, stops), (3, 1))
    return list(
        map(_as_keys, thinned(times * frames_per_second, to_curves @ values[:, 0].T, slacks, has_key))
    )


def _stops(channel: Channel, seconds: float) -> Floats:
    """The times that get a key in any case: the channel's own, and both sides of each jump."""
    keys = channel.keys
    jumps = [key.time for key in keys if key.before != key.after and key.time > 0]
    for (first, second), interpolation in zip(pairwise(keys), channel.interpolations, strict=True):
        if interpolation is Interpolation.STEP:
            jumps.append(second.time)
        elif second.easing and second.easing.shape == STEP:
            stairs = min(int(second.easing.strength), _MOST_STAIRS)
            jumps += np.linspace(first.time, second.time, stairs + 1)[1:].tolist()
    ends = [0.0, seconds] if channel.follows_time else []
    stops = np.unique([*(key.time for key in keys), *jumps, *ends])
    earlier_sides = np.array(jumps) - INSTANT
    return np.union1d(stops, earlier_sides[distances_to(earlier_sides, stops) >= _FINEST])


def _first_times(stops: Floats) -> Floats:
    """The stops, with an even grid, and with a few times in each stretch however short it is."""
    step = max(_STEP, float(np.ptp(stops)) / _MOST_FIRST_SAMPLES)
    counts = np.where(np.diff(stops) > 6 * _FINEST, np.maximum(np.ceil(np.diff(stops) / step), 3), 1).astype(
        int
    )
    places = np.repeat(np.arange(len(counts)), counts) + np.concatenate(
        [np.empty(0), *(np.arange(each) / each for each in counts)]
    )
    between = np.interp(places[places % 1 > 0], np.arange(len(stops)), stops).round(_DECIMALS)
    return np.union1d(stops, between)


def _as_keys(keys: BezierKeys) -> Keys:
    places = np.column_stack([keys.times, keys.values])
    interpolations = np.where(keys.leaving[:, 0] > 0, BEZIER, LINEAR)
    return Keys(keys.times, keys.values, interpolations, (places + keys.arriving, places + keys.leaving))
