"""How the game plays a clip. Times run from 0 to 1, and lengths are in blocks."""

import numpy as np

from ...core.geometry.numbers import Floats
from .armature import (
    ANGLE,
    AXES,
    DEFAULTS,
    OFFSETS,
    ORIGINS,
    SCALES,
    Armature,
    Channel,
    Channels,
    Clip,
    Interpolation,
    spread_scale,
)

LEAST_WEIGHT = 1e-5
"""An element whose weights sum to less stays still."""
_AT_REST = 1e-6
"""About as near to the identity as the game's 32-bit matrices can tell."""
_HALF_TURN_SLACK = 3e-5
"""A half turn goes backwards, and so does whatever the game's 32-bit arithmetic rounds to one."""
_ON_SWITCH = 1e-9
"""Of a clip's length: a time this near before a `nearest` sample takes over is on it, but for rounding."""


def short_way(degrees: Floats | float) -> Floats:
    """Differences of angle without their whole turns, from -180 up to 180."""
    return np.asarray((degrees + 180) % 360 - 180)


def key_values(channel: Channel, loop: bool, is_angle: bool) -> Floats:
    """The samples as a plain curve passes through them: closed in a loop, and angles without jumps."""
    values = np.array(channel.samples, dtype=np.float64)
    if loop and len(values) > 1:
        values = np.append(values, values[0])
    if is_angle and channel.interpolation is Interpolation.LINEAR:
        turns = np.floor((np.diff(values) + 180 + _HALF_TURN_SLACK) / 360)
        values[1:] -= 360 * np.cumsum(turns)
    return values


def key_times(interpolation: Interpolation, count: int) -> Floats:
    """When each of `count` key values is reached. A `nearest` one takes over half an interval early."""
    early = 0.5 if interpolation is Interpolation.NEAREST else 0.0
    return np.asarray(np.maximum(np.arange(count) - early, 0) / max(count - 1, 1))


def sample(channel: Channel, loop: bool, is_angle: bool, times: Floats) -> Floats:
    """A channel's value at each time."""
    values = key_values(channel, loop, is_angle)
    starts = key_times(channel.interpolation, len(values))
    if channel.interpolation is Interpolation.LINEAR:
        return np.asarray(np.interp(times, starts, values))
    return np.asarray(values[np.searchsorted(starts, times + _ON_SWITCH) - 1])


def joint_matrices(channels: Channels, loop: bool, times: Floats) -> Floats:
    """A joint's 4 by 4 matrix at each time."""
    acting = spread_scale(channels)

    def values_of(variable: str) -> Floats:
        channel = acting.get(variable, Channel.constant(DEFAULTS[variable]))
        return sample(channel, loop, variable == ANGLE, times)

    def vectors_of(variables: tuple[str, ...]) -> Floats:
        return np.stack([values_of(variable) for variable in variables], axis=1)

    turns = rotations(vectors_of(AXES), np.radians(values_of(ANGLE)))
    linear = turns * vectors_of(SCALES)[:, None, :]
    origin = vectors_of(ORIGINS)
    matrices = np.tile(np.eye(4), (len(times), 1, 1))
    matrices[:, :3, :3] = linear
    matrices[:, :3, 3] = vectors_of(OFFSETS) + origin - np.einsum("tij,tj->ti", linear, origin)
    return matrices


def rotations(axes: Floats, radians: Floats) -> Floats:
    """Rodrigues' formula for many rotations at once. An axis of no length turns nothing."""
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    cross = np.cross(np.eye(3), (axes / np.where(lengths > 0, lengths, 1))[:, None, :])
    angles = radians[:, None, None]
    return np.asarray(np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * (cross @ cross))


def origin_matters(channels: Channels, component: int) -> bool:
    """Whether moving the origin along one axis would change the joint's motion."""
    acting = spread_scale(channels)

    def is_used(variable: str) -> bool:
        return variable in acting and not acting[variable].is_always(DEFAULTS[variable])

    other_axes = [axis for index, axis in enumerate(AXES) if index != component]
    return is_used(SCALES[component]) or (is_used(ANGLE) and any(map(is_used, other_axes)))


def element_matrices(armature: Armature, clip: Clip, element_count: int, times: Floats) -> Floats:
    """For each element and time, the weighted mean of the matrices of its joints that are not at rest."""
    totals = np.zeros((element_count, len(times), 4, 4))
    weights = np.zeros((element_count, len(times), 1, 1))
    for joint, carried in armature.joints.items():
        matrices = joint_matrices(clip.joints.get(joint, {}), clip.loop, times)
        is_moving = np.abs(matrices - np.eye(4)).max(axis=(1, 2), keepdims=True) > _AT_REST
        for index, weight in carried.items():
            if 0 <= index < element_count:
                counted = np.where(is_moving, weight, 0.0)
                totals[index] += counted * matrices
                weights[index] += counted
    return np.where(weights < LEAST_WEIGHT, np.eye(4), totals / np.maximum(weights, LEAST_WEIGHT))
