"""From a joint's matrices over time to its variables."""

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.spatial import split_scale
from .armature import ANGLE, AXES, DEFAULTS, OFFSETS, ORIGINS, SCALES, Channel, Channels, Interpolation
from .fit import Probes, fit_channel
from .pose import joint_matrices, origin_matters

_NO_TURN = 1e-5
_MOST_STEPS = 20_000


def fit_joint(
    probes: Probes,
    matrices: Floats,
    origin: Floats,
    points: Floats,
    tolerance: float,
    is_shown: Flags | bool = True,
) -> tuple[Channels, float]:
    """Channels that move `points` as the matrices do, and how far off they are at worst.

    While the points are not shown, they are scaled to nothing.
    """
    turns, scales = split_scale(matrices[:, :3, :3])
    axes, angles = _axis_and_angle(turns)
    offsets = matrices[:, :3, :3] @ origin + matrices[:, :3, 3] - origin
    reach = max(float(np.linalg.norm(points - origin, axis=1).max() * np.abs(scales).max()), 1e-3)
    shown = np.broadcast_to(is_shown, len(matrices))[:, None]
    collapsed = np.zeros_like(matrices)
    collapsed[:, :3, 3] = origin + offsets
    scales, matrices = scales * shown, np.where(shown[..., None], matrices, collapsed)
    swing = 2 * np.abs(np.sin(angles / 2))
    # A tilted box that goes round an odd number of times ends with its axis reversed.
    has_seam = probes.loop and axes[0] @ axes[-1] < 0 and swing[0] * reach > tolerance
    for budget in (tolerance / 1.2, tolerance / 2.5, tolerance / 6):
        if has_seam:
            channels = _stepped_turn(probes, axes, angles, turns, budget / reach)
        else:
            channels = {
                ANGLE: fit_channel(probes, np.degrees(angles), np.degrees(budget / reach), is_angle=True)
            }
            for name, values in zip(AXES, axes.T, strict=True):
                channels[name] = fit_channel(probes, values, budget / reach, False, matters=swing)
        for component in range(3):
            channels[OFFSETS[component]] = fit_channel(probes, offsets[:, component], budget, False)
            channels[SCALES[component]] = fit_channel(probes, scales[:, component], budget / reach, False)
        channels = with_origin(without_defaults(channels), origin)
        error = worst_distance(joint_matrices(channels, probes.loop, probes.times), matrices, points, probes)
        if error <= tolerance:
            break
    return channels, error


def _stepped_turn(probes: Probes, axes: Floats, angles: Floats, turns: Floats, slack: float) -> Channels:
    """No blend leads from an axis to its opposite, so axis and angle step together, finely enough."""
    speeds = (
        np.linalg.norm(np.diff(turns, axis=0), axis=(1, 2))
        / np.sqrt(2)
        / np.maximum(np.diff(probes.times), 1e-6)
    )
    count = int(np.clip(speeds.max() / slack / 1.5, 2, _MOST_STEPS))
    return {
        name: Channel(
            Interpolation.NEAREST,
            tuple(np.interp(np.arange(count) / count, probes.times, values).round(5).tolist()),
        )
        for name, values in zip((ANGLE, *AXES), (np.degrees(angles), *axes.T), strict=True)
    }


def worst_distance(played: Floats, wanted: Floats, points: Floats, probes: Probes) -> float:
    apart = (played - wanted)[probes.judged, :3] @ np.column_stack([points, np.ones(len(points))]).T
    return float(np.linalg.norm(apart, axis=1).max(initial=0))


def without_defaults(channels: Channels) -> Channels:
    """Only the channels that do something, in the usual order."""
    kept = [name for name in DEFAULTS if name in channels and not channels[name].is_always(DEFAULTS[name])]
    return {name: channels[name] for name in kept if name not in AXES or ANGLE in kept}


def with_origin(channels: Channels, origin: Floats) -> Channels:
    values = origin.round(6).tolist()
    needed = [axis for axis in range(3) if values[axis] != 0.5 and origin_matters(channels, axis)]
    return channels | {ORIGINS[axis]: Channel.constant(values[axis]) for axis in needed}


def has_shear(matrices: Floats) -> bool:
    """Whether a motion scales along other axes than the model's, which a joint cannot."""
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    return bool(np.abs(products * (1 - np.eye(3))).max() > 1e-3)


def _axis_and_angle(turns: Floats) -> tuple[Floats, Floats]:
    """Both without jumps, so that the angle counts whole turns and passes through zero."""
    cosines = (np.trace(turns, axis1=1, axis2=2) - 1) / 2
    sine_axes = np.stack([turns[:, j, i] - turns[:, i, j] for i, j in ((1, 2), (2, 0), (0, 1))], axis=1) / 2
    # The sine gives no axis near a half turn; there, the symmetric part does.
    symmetric = (turns + turns.swapaxes(1, 2)) / 2 - cosines[:, None, None] * np.eye(3)
    longest_rows = symmetric[np.arange(len(turns)), np.linalg.norm(symmetric, axis=2).argmax(axis=1)]
    axes = np.where(cosines[:, None] < 0, longest_rows, sine_axes)
    lengths = np.linalg.norm(axes, axis=1)
    known = np.flatnonzero(lengths > _NO_TURN)
    if not len(known):
        return np.zeros_like(axes), np.zeros(len(turns))
    axes = axes[known] / lengths[known, None]
    agrees = np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1)
    axes *= np.cumprod([np.sign(axes[0, np.abs(axes[0]).argmax()]), *agrees])[:, None]
    typical = axes[lengths[known].argmax()]
    if (np.linalg.norm(axes - typical, axis=1) * lengths[known]).max() < _NO_TURN:
        axes[:] = typical  # A fixed axis, but for rounding where the angle is small.
    axes = np.stack([np.interp(np.arange(len(turns)), known, column) for column in axes.T], axis=1)
    return axes, np.unwrap(np.arctan2((sine_axes * axes).sum(axis=1), cosines))
