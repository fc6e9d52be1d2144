"""From a joint's matrices over time to its variables."""

import numpy as np

from ....core.geometry.numbers import Flags, Floats
from ....core.geometry.spatial import split_scale
from ..armature import ANGLE, AXES, DEFAULTS, OFFSETS, ORIGINS, SCALES, Channel, Channels, Interpolation
from ..pose import joint_matrices, origin_matters
from .channels import Probes, fit_channel

LEAST_REACH = 1e-3
"""In blocks: points that are nearer to their joint count as this far, so that an angle still matters."""

_NO_TURN = 1e-5
"""In radians. A smaller turn has no axis that can be told from rounding."""
_NO_SHEAR = 1e-3
"""The product of two of a matrix's axes up to which they are at right angles."""
_SHORTEST_WAIT = 1e-6
"""Of a clip's length: the least time that a turn between two probes is divided by."""
_MOST_STEPS = 20_000
_STEP_DECIMALS = 5
_ORIGIN_DECIMALS = 6
_BUDGET_DIVISORS = (1.2, 2.5, 6)
"""The channels' errors may add up, so each is given less of the tolerance until together they keep it."""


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
    radius = np.linalg.norm(points - origin, axis=1).max()
    reach = max(float(radius * np.abs(scales).max()), LEAST_REACH)

    shown = np.broadcast_to(is_shown, len(matrices))
    collapsed = np.zeros_like(matrices)
    collapsed[:, :3, 3] = origin + offsets
    wanted = np.where(shown[:, None, None], matrices, collapsed)
    scales = np.where(shown[:, None], scales, 0.0)

    # A tilted box that goes round an odd number of times ends with its axis reversed.
    has_seam = probes.loop and axes[0] @ axes[-1] < 0 and _swings(angles)[0] * reach > tolerance
    for divisor in _BUDGET_DIVISORS:
        budget = tolerance / divisor
        if has_seam:
            channels = _stepped_turn(probes, axes, angles, turns, budget / reach)
        else:
            channels = _blended_turn(probes, axes, angles, budget / reach)
        for axis in range(3):
            channels[OFFSETS[axis]] = fit_channel(probes, offsets[:, axis], budget, is_angle=False)
            channels[SCALES[axis]] = fit_channel(probes, scales[:, axis], budget / reach, is_angle=False)
        channels = with_origin(without_defaults(channels), origin)
        error = worst_distance(joint_matrices(channels, probes.loop, probes.times), wanted, points, probes)
        if error <= tolerance:
            break
    return channels, error


def _swings(angles: Floats) -> Floats:
    """How far each angle moves a point that is one unit from the axis, and so how much that axis matters."""
    return np.asarray(2 * np.abs(np.sin(angles / 2)))


def _blended_turn(probes: Probes, axes: Floats, angles: Floats, slack: float) -> Channels:
    """The channels of a turn, each fitted by itself to within `slack` radians."""
    channels = {ANGLE: fit_channel(probes, np.degrees(angles), np.degrees(slack), is_angle=True)}
    for name, values in zip(AXES, axes.T, strict=True):
        channels[name] = fit_channel(probes, values, slack, is_angle=False, matters=_swings(angles))
    return channels


def _stepped_turn(probes: Probes, axes: Floats, angles: Floats, turns: Floats, slack: float) -> Channels:
    """The channels of a turn in fine steps, all together, as no blend leads from an axis to its opposite."""
    radians_between = np.linalg.norm(np.diff(turns, axis=0), axis=(1, 2)) / np.sqrt(2)
    speeds = radians_between / np.maximum(np.diff(probes.times), _SHORTEST_WAIT)
    # A step is off by half its size at most, so it may be one and a half times the slack with room to spare.
    count = int(np.clip(speeds.max() / slack / 1.5, 2, _MOST_STEPS))
    moments = np.arange(count) / count
    channels = {}
    for name, values in zip((ANGLE, *AXES), (np.degrees(angles), *axes.T), strict=True):
        samples = np.interp(moments, probes.times, values).round(_STEP_DECIMALS)
        channels[name] = Channel(Interpolation.NEAREST, tuple(samples.tolist()))
    return channels


def worst_distance(played: Floats, wanted: Floats, points: Floats, probes: Probes) -> float:
    """How far apart two series of matrices take any of the points, on the probes that are judged."""
    return farthest_apart(played[probes.judged], wanted[probes.judged], points)


def farthest_apart(first: Floats, second: Floats, points: Floats) -> float:
    """How far apart two matrices take any of the points, or any pair from two series of matrices."""
    apart = (first - second)[..., :3, :] @ np.column_stack([points, np.ones(len(points))]).T
    return float(np.linalg.norm(apart, axis=-2).max(initial=0))


def without_defaults(channels: Channels) -> Channels:
    """Only the channels that do something, in the usual order."""
    kept = [name for name in DEFAULTS if name in channels and not channels[name].is_always(DEFAULTS[name])]
    return {name: channels[name] for name in kept if name not in AXES or ANGLE in kept}


def with_origin(channels: Channels, origin: Floats) -> Channels:
    """The channels with those parts of an origin that make a difference."""
    stated = dict(channels)
    for axis, value in enumerate(origin.round(_ORIGIN_DECIMALS).tolist()):
        if value != DEFAULTS[ORIGINS[axis]] and origin_matters(channels, axis):
            stated[ORIGINS[axis]] = Channel.constant(value)
    return stated


def has_shear(matrices: Floats) -> bool:
    """Whether a motion scales along other axes than the model's, which a joint cannot."""
    products = matrices[:, :3, :3].swapaxes(1, 2) @ matrices[:, :3, :3]
    return bool(np.abs(products * (1 - np.eye(3))).max() > _NO_SHEAR)


def _axis_and_angle(turns: Floats) -> tuple[Floats, Floats]:
    """Each turn's axis and angle, without jumps: the angle counts whole turns and passes through zero."""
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
    # Each axis points as the one before it does, and the first has its largest part positive.
    first_sign = np.sign(axes[0, np.abs(axes[0]).argmax()])
    agrees = np.where((axes[1:] * axes[:-1]).sum(axis=1) < 0, -1, 1)
    axes *= np.cumprod([first_sign, *agrees])[:, None]
    typical = axes[lengths[known].argmax()]
    if (np.linalg.norm(axes - typical, axis=1) * lengths[known]).max() < _NO_TURN:
        axes[:] = typical  # A fixed axis, but for rounding where the angle is small.
    # Where there is no turn, the axis is taken from the turns around.
    axes = np.stack([np.interp(np.arange(len(turns)), known, column) for column in axes.T], axis=1)
    return axes, np.unwrap(np.arctan2((sine_axes * axes).sum(axis=1), cosines))
