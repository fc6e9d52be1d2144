"""A channel as three curves with one key for each of its own, where Blender can play it so."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...formats.blockbench.fitting.plain_keys import with_jumps_as_steps
from ...formats.blockbench.motion.animation import ROTATION, Channel, Interpolation
from ...formats.blockbench.motion.playing import bezier_handle_times, catmull_rom_handles, key_values
from ...scene.blender.curves import BEZIER, CONSTANT, LINEAR, Keys
from ...scene.blockbench.axes import BoneAxes
from ...scene.blockbench.keys import EXPO_ERROR, as_interpolation

_INTERPOLATIONS = {
    Interpolation.LINEAR: LINEAR,
    Interpolation.STEP: CONSTANT,
    Interpolation.CATMULL_ROM: BEZIER,
    Interpolation.BEZIER: BEZIER,
}
_STRAIGHT = {Interpolation.LINEAR, Interpolation.STEP}


def has_exact_keys(channel: Channel, name: str, axes: BoneAxes) -> bool:
    """Whether Blender has all of a channel's curves. Its Exponential is only nearly GeckoLib's."""
    if channel.follows_time or (name == ROTATION and not axes.add_up(channel.moved_axes)):
        return False
    if channel.has_jumps and (channel.easings or not _STRAIGHT.issuperset(channel.interpolations)):
        return False
    mixes_axes = np.count_nonzero(axes.to_curves[name].round(6)) > 3
    if mixes_axes and any(len(set(handle.times)) > 1 for key in channel.keys for handle in key.handles):
        return False
    return all(map(as_interpolation, channel.easings))


def error_of_exact_keys(channel: Channel) -> float:
    if not any(easing.shape == "Expo" for easing in channel.easings):
        return 0.0
    return float(np.linalg.norm(np.diff(key_values(channel), axis=0), axis=1).max()) * EXPO_ERROR


def exact_keys(channel: Channel, to_curves: Floats, loops: bool, frames_per_second: float) -> list[Keys]:
    if channel.has_jumps:
        channel = Channel(with_jumps_as_steps(channel.keys))
    frames = np.array([key.time for key in channel.keys]) * frames_per_second
    values = key_values(channel) @ to_curves.T
    # The last key's leads nowhere, but a key that is added after it starts with that.
    interpolations = np.array([*map(_INTERPOLATIONS.__getitem__, channel.interpolations), LINEAR])
    curves = [Keys(frames, column, interpolations) for column in values.T]
    if channel.easings:
        _add_easings(curves, channel)
    if BEZIER in interpolations:
        times, heights = _handles(channel, loops)
        handle_frames = frames[:, None] + times[..., np.abs(to_curves).argmax(axis=1)] * frames_per_second
        handles = np.stack([handle_frames, values + heights @ to_curves.T], axis=-1)
        for component, keys in enumerate(curves):
            keys.handles = handles[0, :, component], handles[1, :, component]
    return curves


def _add_easings(curves: list[Keys], channel: Channel) -> None:
    """GeckoLib has an easing on the key that it leads to, and Blender on the one before."""
    interpolations = curves[0].interpolations
    easings = np.zeros(len(interpolations), int)
    overshoots = np.zeros(len(interpolations))
    for number, key in enumerate(channel.keys[1:]):
        if key.easing and interpolations[number] == LINEAR and (found := as_interpolation(key.easing)):
            interpolations[number], easings[number], overshoots[number] = found
    for keys in curves:
        keys.easings = easings
        keys.overshoots = overshoots


def _handles(channel: Channel, loops: bool) -> tuple[Floats, Floats]:
    """The seconds and the heights from each key to its handles: by side, then by key, then by axis."""
    keys = channel.keys
    times, heights = np.zeros((2, 2, len(keys), 3))
    for number, interpolation in enumerate(channel.interpolations):
        first, second = keys[number : number + 2]
        if interpolation is Interpolation.BEZIER:
            times[1, number], times[0, number + 1] = bezier_handle_times(first, second)
            heights[1, number] = first.handles[1].values
            heights[0, number + 1] = second.handles[0].values
        elif interpolation is Interpolation.CATMULL_ROM:
            times[1, number] = (second.time - first.time) / 3
            times[0, number + 1] = -times[1, number]
            heights[1, number], heights[0, number + 1] = catmull_rom_handles(keys, number, np.zeros(1), loops)
    return times, heights
