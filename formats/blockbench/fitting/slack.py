"""How far each channel may be off, for no corner of a model to be off by more than a tolerance."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from ....core.geometry.box import UNITS_PER_BLOCK
from ....core.geometry.numbers import Floats
from ..model import Model
from ..motion.animation import POSITION, ROTATION, SCALE, Animation, Loop
from ..motion.playing import channel_values

Track = tuple[str, str]
"""A group's key, and the name of one of its channels."""

_LEAST_REACH = 4.0
"""In sixteenths. A game may attach something to a group that holds nothing."""

_LEAST_SLACK = 1e-4
"""In a channel's own unit. Files have no more decimals."""

_PROBES = 32


class Leverage:
    """Knows how far from its pivot each group moves anything."""

    def __init__(self, model: Model) -> None:
        self._groups = model.parents_first
        self._pivots = {group.key: np.array(group.pivot) for group in model.groups}
        self._own_reach = dict.fromkeys(self._pivots, _LEAST_REACH)
        for element in model.elements:
            if element.group is not None:
                distances = np.linalg.norm(element.points() - self._pivots[element.group], axis=1)
                self._own_reach[element.group] = float(distances.max(initial=self._own_reach[element.group]))

    def slacks(
        self, inexact: Collection[Track], values: Mapping[Track, Floats], tolerance: float
    ) -> dict[Track, float]:
        """A slack for each inexact track of a clip, given the tolerance in blocks.

        `values` has some that the clip's positions and scales take. Errors add up from a group to its
        children, so all the inexact tracks on one line of descent share the tolerance.
        """
        growth = {
            key: max(float(np.abs(own).max()), 1) for (key, name), own in values.items() if name == SCALE
        }
        counts = Counter(key for key, _ in inexact)
        reach, below = self._from_below(counts, growth, values)
        above: dict[str | None, int] = {None: 0}
        enlarged: dict[str | None, float] = {None: 1.0}
        shares = {}
        for group in self._groups:
            key = group.key
            sharing = max(above[group.parent] + below[key], 1)
            shares[key] = tolerance * UNITS_PER_BLOCK / sharing / enlarged[group.parent]
            above[key] = above[group.parent] + counts[key]
            enlarged[key] = enlarged[group.parent] * growth.get(key, 1)

        def slack_of(key: str, name: str) -> float:
            if name == ROTATION:
                return math.degrees(shares[key] / reach[key] / growth.get(key, 1))
            return shares[key] if name == POSITION else shares[key] / reach[key]

        return {track: max(slack_of(*track), _LEAST_SLACK) for track in inexact}

    def _from_below(
        self, counts: Counter[str], growth: Mapping[str, float], values: Mapping[Track, Floats]
    ) -> tuple[dict[str, float], dict[str, int]]:
        """How far each group reaches with its children, and the most inexact tracks down to any of them."""
        reach = dict(self._own_reach)
        below: dict[str, int] = defaultdict(int)
        for group in reversed(self._groups):
            key = group.key
            below[key] += counts[key]
            if group.parent is not None:
                spokes = (
                    self._pivots[key]
                    - self._pivots[group.parent]
                    + values.get((key, POSITION), np.zeros((1, 3)))
                )
                farthest = float(np.linalg.norm(spokes, axis=1).max()) + reach[key] * growth.get(key, 1)
                reach[group.parent] = max(reach[group.parent], farthest)
                below[group.parent] = max(below[group.parent], below[key])
        return reach, below


def positions_and_scales(animation: Animation, seconds: float) -> dict[Track, Floats]:
    """Some of the values that those channels take in a clip of so many seconds, for `Leverage.slacks`."""
    values = {}
    for key, animator in animation.animators.items():
        for name, channel in animator.channels.items():
            if name != ROTATION:
                times = np.append(np.linspace(0, seconds, _PROBES), [each.time for each in channel.keys])
                values[key, name] = channel_values(channel, times, animation.loop is Loop.LOOP)
    return values
