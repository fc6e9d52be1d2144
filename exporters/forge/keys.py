"""A joint's channels straight from its curves, where those hold the game's own variables."""

import math
from fractions import Fraction

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...formats.forge import pose
from ...formats.forge.armature import (
    ANGLE,
    DEFAULTS,
    ORIGINS,
    SCALES,
    UNIFORM_SCALE,
    Channel,
    Channels,
    Interpolation,
)
from ...formats.forge.fitting.joints import without_defaults
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CONSTANT, LINEAR
from ...scene.forge.records import ChannelNote
from ...scene.rig.clips import FrameSpan

_OFF_GRID = 2e-3
"""In frames: how far a key may be from the time of its sample."""
_SAME_SAMPLE = 1e-3
"""In degrees, blocks or shares: how far the game's value may be from a key's, for that key to be kept."""
_NOISE_SHARE = 2e-7
"""The share of a value that a curve's 32 bits, and the change of units, may have altered."""
_LEAST_NOISE = 4e-7
"""What those may have added to a value that is near zero."""
_MOST_EXACT_INTERVALS = 1000
"""The finest even spacing that a single key's time is matched with."""


def constant_channel(value: float) -> Channel:
    """The channel for a value that Blender holds in 32 bits, as the number that it stands for."""
    return Channel.constant(float(tidy(value, _LEAST_NOISE)))


def samples_of(
    keys: CurveData, span: FrameSpan, loop: bool, variable: str, mapping: tuple[float, float]
) -> Channel | None:
    """One sample for each key, if the game would play those just as Blender plays the keys."""
    if keys.has_modifiers:
        return None
    zero, factor = mapping
    scaled = keys.values / factor
    values = tidy(scaled + zero, np.maximum(np.abs(scaled) * _NOISE_SHARE, _LEAST_NOISE))
    # The last key's interpolation leads nowhere, unless it is the only key.
    kinds = set(keys.interpolations[: max(len(keys.frames) - 1, 1)].tolist())
    interpolation = Interpolation.LINEAR if kinds == {LINEAR} else Interpolation.NEAREST
    if len(values) == 1:
        return Channel(interpolation, (float(values[0]),))
    sample_frames = span.frames(pose.key_times(interpolation, len(values)))
    is_on_grid = np.abs(sample_frames - keys.frames).max() < _OFF_GRID
    if not is_on_grid or kinds not in ({LINEAR}, {CONSTANT}):
        return None
    samples = values[:-1] if loop else values
    channel = Channel(interpolation, tuple(samples.tolist()))
    played = pose.key_values(channel, loop, variable == ANGLE)
    off = np.resize(played, len(values)) - values
    if loop and keys.is_derived[-1]:
        off[-1] = 0  # We made the closing key, so it follows the first.
    return channel if np.abs(off).max() < _SAME_SAMPLE else None


def exact_intervals(keys: CurveData, span: FrameSpan) -> int:
    """The even spacing that has a sample on every key."""
    times = span.times(keys.frames).clip(0, 1).tolist()
    fractions = [Fraction(time).limit_denominator(_MOST_EXACT_INTERVALS) for time in times]
    return math.lcm(*(fraction.denominator for fraction in fractions))


def as_noted(channels: Channels, notes: dict[str, ChannelNote], pivot: Floats) -> Channels:
    """The channels that the file had, in its order and spelling, then any others that do something."""
    needed = without_defaults({name: channel for name, channel in channels.items() if name not in ORIGINS})
    needed |= {name: channels[name] for name in notes if name in channels and name not in ORIGINS}
    for axis, name in enumerate(ORIGINS):
        channel = channels.get(name) or constant_channel(pivot[axis])
        makes_a_difference = pose.origin_matters(needed, axis) and not channel.is_always(DEFAULTS[name])
        if name in notes or makes_a_difference:
            needed[name] = channel
    if UNIFORM_SCALE in notes:
        needed = _with_uniform_scale(needed | {name: channels[name] for name in SCALES}, list(notes))
    order = dict.fromkeys([*notes, *needed])
    return {name: _respelt(needed[name], notes.get(name)) for name in order if name in needed}


def _with_uniform_scale(channels: Channels, order: list[str]) -> Channels:
    """The channels with one `scale` for the axes that it covered in the file, while those are still alike."""
    overriding = order[order.index(UNIFORM_SCALE) :]
    covered = [name for name in SCALES if name not in overriding]
    if len({channels[name] for name in covered}) != 1:
        return channels
    others = {name: channel for name, channel in channels.items() if name not in covered}
    return others | {UNIFORM_SCALE: channels[covered[0]]}


def _respelt(channel: Channel, note: ChannelNote | None) -> Channel:
    """A channel with its file's count of equal samples, or without the turns that the import added."""
    if note is None:
        return channel
    if len(channel.samples) == 1:
        repeats = note.count if note.is_constant else 1
        return Channel(Interpolation(note.interpolation), channel.samples * repeats)
    if len(note.turns) == len(channel.samples):
        unwound = np.subtract(channel.samples, np.multiply(note.turns, 360))
        noise = np.abs(channel.samples) * _NOISE_SHARE + _LEAST_NOISE
        return Channel(channel.interpolation, tuple(tidy(unwound, noise).tolist()))
    return channel
