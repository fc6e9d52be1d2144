"""Keys for motion that is only known by its samples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.motion import bezier_keys
from ....core.motion.linear_keys import needed_keys
from ....core.motion.refining import refined
from ....formats.blockbench.fitting.plain_keys import INSTANT
from ....formats.blockbench.motion.animation import Handle, Interpolation, Key, Vector
from .samples import TIME_DECIMALS

Source = Callable[[Floats], Floats]
"""Gives a channel's values at some times."""

_DECIMALS = 4
_FINEST = 0.6 * INSTANT
"""In seconds. The two sides of a jump get no sample between them."""

_FOR_KEYS = 3 / 4
"""Of a slack. The rest is for what happens between two samples."""

_FOR_EACH_AXIS = 1 / 2
"""Of a slack, for Bézier keys, whose three axes are fitted one by one and err together."""


def rounded_vectors(values: Floats) -> list[Vector]:
    return list(map(tuple, (values.round(_DECIMALS) + 0.0).tolist()))


def thinned_keys(
    times: Floats, sources: list[Source], slacks: list[float], has_beziers: bool
) -> list[list[Key]]:
    """Keys for each of some channels, which are sampled together, from these times on.

    Near a gimbal lock the angles swing round while the bone hardly turns. More samples are taken there, as
    wherever else a straight line would stray.
    """

    def values_at(some: Floats) -> Floats:
        return np.stack([source(some) for source in sources], axis=1)

    times, values = refined(times, values_at, np.array(slacks), finest=_FINEST, decimals=TIME_DECIMALS)
    fit = _bezier_keys if has_beziers else _linear_keys
    return [fit(times, values[:, number], slack) for number, slack in enumerate(slacks)]


def _keys_at(times: Floats, values: Floats) -> list[Key]:
    return [
        Key(time, vector, vector)
        for time, vector in zip(times.tolist(), rounded_vectors(values), strict=True)
    ]


def _linear_keys(times: Floats, values: Floats, slack: float) -> list[Key]:
    kept = needed_keys(times, values, slack * _FOR_KEYS)
    return _keys_at(times[kept], values[kept])


def _bezier_keys(times: Floats, values: Floats, slack: float) -> list[Key]:
    """A key is for all three axes, so they are fitted again until none needs one that another lacks."""
    slacks = np.full(3, slack * _FOR_EACH_AXIS)
    has_key = np.full(len(times), False)
    while True:
        axes = bezier_keys.thinned(times, values.T, slacks, np.tile(has_key, (3, 1)))
        if all(len(each.times) == has_key.sum() for each in axes):
            break
        has_key |= np.isin(times, max((each.times for each in axes), key=len))
    keys = _keys_at(times[has_key], values[has_key])
    handles = np.array([[each.arriving for each in axes], [each.leaving for each in axes]]).swapaxes(1, 2)
    return with_handles(keys, handles[..., 0], handles[..., 1]) if handles.any() else keys


def with_handles(keys: list[Key], times: Floats, heights: Floats) -> list[Key]:
    """Keys as Bézier keys. The seconds and the heights of their handles are by side, by key and by axis."""
    left, right = (
        [
            Handle(tuple(own), tuple(height))
            for own, height in zip(times[side].tolist(), heights[side].tolist(), strict=True)
        ]
        for side in range(2)
    )
    return [
        replace(key, interpolation=Interpolation.BEZIER, handles=handles)
        for key, handles in zip(keys, zip(left, right, strict=True), strict=True)
    ]
