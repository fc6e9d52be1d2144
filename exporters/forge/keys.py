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
from ...formats.forge.decompose import without_defaults
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CONSTANT, LINEAR
from ...scene.forge.records import ChannelNote
from ...scene.rig.clips import FrameSpan

_OFF_GRID = 2e-3
"""In frames."""


def samples_of(
    keys: CurveData, span: FrameSpan, loop: bool, variable: str, mapping: tuple[float, float]
) -> Channel | None:
    """One sample for each key, if the game would play those just as Blender plays the keys."""
    zero, factor = mapping
    kinds = set(keys.interpolations[: max(len(keys.frames) - 1, 1)].tolist())
    values = tidy(keys.values / factor + zero, np.maximum(np.abs(keys.values / factor) * 2e-7, 4e-7))
    interpolation = Interpolation.LINEAR if kinds == {LINEAR} else Interpolation.NEAREST
    if keys.has_modifiers:
        return None
    if len(values) == 1:
        return Channel(interpolation, (float(values[0]),))
    on_grid = np.abs(span.frames(pose.key_times(interpolation, len(values))) - keys.frames).max() < _OFF_GRID
    if not on_grid or kinds not in ({LINEAR}, {CONSTANT}):
        return None
    channel = Channel(interpolation, tuple((values[:-1] if loop else values).tolist()))
    played = pose.key_values(channel, loop, variable == ANGLE)
    off = np.resize(played, len(values)) - values
    if loop and keys.is_derived[-1]:
        off[-1] = 0  # We made the closing key, so it follows the first.
    return channel if np.abs(off).max() < 1e-3 else None


def exact_intervals(keys: CurveData, span: FrameSpan) -> int:
    """The even spacing that has a sample on every key."""
    times = span.times(keys.frames).clip(0, 1).tolist()
    return math.lcm(*(Fraction(time).limit_denominator(1000).denominator for time in times))


def as_noted(channels: Channels, notes: dict[str, ChannelNote], pivot: Floats) -> Channels:
    """The channels that the file had, in its order and spelling, then any others that do something."""
    needed = without_defaults({name: channel for name, channel in channels.items() if name not in ORIGINS})
    needed |= {name: channels[name] for name in notes if name in channels and name not in ORIGINS}
    for axis, name in enumerate(ORIGINS):
        channel = channels.get(name) or Channel.constant(float(tidy(pivot[axis], 4e-7)))
        if name in notes or (pose.origin_matters(needed, axis) and not channel.is_always(DEFAULTS[name])):
            needed[name] = channel
    if UNIFORM_SCALE in notes:
        needed = _with_uniform_scale(needed | {name: channels[name] for name in SCALES}, list(notes))
    order = dict.fromkeys([*notes, *needed])
    return {name: _respelt(needed[name], notes.get(name)) for name in order if name in needed}


def _with_uniform_scale(channels: Channels, order: list[str]) -> Channels:
    overridden = order[order.index(UNIFORM_SCALE) :]
    covered = [name for name in SCALES if name not in overridden]
    if len({channels[name] for name in covered}) != 1:
        return channels
    return {name: channel for name, channel in channels.items() if name not in covered} | {
        UNIFORM_SCALE: channels[covered[0]]
    }


def _respelt(channel: Channel, note: ChannelNote | None) -> Channel:
    if note and len(channel.samples) == 1:
        return Channel(
            Interpolation(note.interpolation), channel.samples * (note.count if note.is_constant else 1)
        )
    if note and len(note.turns) == len(channel.samples):
        unwound = np.subtract(channel.samples, np.multiply(note.turns, 360))
        return Channel(
            channel.interpolation, tuple(tidy(unwound, np.abs(channel.samples) * 2e-7 + 4e-7).tolist())
        )
    return channel
