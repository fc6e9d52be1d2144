"""GeckoLib's easings. Each turns a share of a stretch's time into a share of its change."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....core.geometry.numbers import Floats

IN = "In"
OUT = "Out"
IN_OUT = "InOut"
STEP = "step"

OVERSHOOT = 1.70158
"""Of the easing Back, for an argument of 1."""

_BOUNCES = ((0, 4), (6, 2), (9, 1), (10.5, 0.5))
"""The middle and half the width of each, in elevenths of the stretch."""

_ON_STAIR = 1e-9
_USUAL_ARGUMENTS = {"Back": 1.0, "Elastic": 1.0, "Bounce": 0.5}


def _bounce(shares: Floats, height: float) -> Floats:
    arcs = [
        1 - height**number + height**number * ((11 * shares - middle) / width) ** 2
        for number, (middle, width) in enumerate(_BOUNCES)
    ]
    return np.asarray(np.min(arcs, axis=0))


_SHAPES: dict[str, Callable[[Floats, float], Floats]] = {
    "Quad": lambda shares, _: shares**2,
    "Cubic": lambda shares, _: shares**3,
    "Quart": lambda shares, _: shares**4,
    "Quint": lambda shares, _: shares**5,
    "Sine": lambda shares, _: 1 - np.cos(shares * np.pi / 2),
    "Circ": lambda shares, _: 1 - np.sqrt(np.maximum(1 - shares**2, 0)),
    "Expo": lambda shares, _: 2 ** (10 * shares - 10),
    "Back": lambda shares, size: shares**2 * ((OVERSHOOT * size + 1) * shares - OVERSHOOT * size),
    "Elastic": lambda shares, count: 1 - np.cos(shares * np.pi / 2) ** 3 * np.cos(count * shares * np.pi),
    "Bounce": _bounce,
}

_BY_NAME = {f"ease{ends}{shape}".lower(): (shape, ends) for shape in _SHAPES for ends in (IN, OUT, IN_OUT)}


@dataclass(frozen=True)
class Easing:
    """The way in which a value arrives at a key."""

    shape: str
    ends: str = IN
    argument: float | None = None

    @classmethod
    def named(cls, name: str, argument: float | None, usual_stairs: int) -> "Easing | None":
        """None for a name that stands for a straight line, as any unknown one does."""
        if name.lower() == STEP:
            return cls(STEP, argument=max(int(usual_stairs if argument is None else argument), 1))
        if name.lower() not in _BY_NAME:
            return None
        shape, ends = _BY_NAME[name.lower()]
        return cls(shape, ends, argument if shape in _USUAL_ARGUMENTS else None)

    @property
    def name(self) -> str:
        return STEP if self.shape == STEP else f"ease{self.ends}{self.shape}"

    @property
    def strength(self) -> float:
        """Its argument, or what counts in place of one."""
        return _USUAL_ARGUMENTS.get(self.shape, 1.0) if self.argument is None else self.argument

    def eased(self, shares: Floats) -> Floats:
        if self.shape == STEP:
            return np.asarray(np.floor(shares * self.strength + _ON_STAIR) / self.strength)
        if self.ends == IN:
            return self._eased_in(shares)
        if self.ends == OUT:
            return 1 - self._eased_in(1 - shares)
        halves = self._eased_in(2 * np.minimum(shares, 1 - shares)) / 2
        return np.where(shares < 1 / 2, halves, 1 - halves)

    def _eased_in(self, shares: Floats) -> Floats:
        return _SHAPES[self.shape](shares, self.strength)


IN_QUINT = Easing("Quint", IN)
"""GeckoLib plays this one with the power 4."""
