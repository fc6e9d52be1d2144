"""Molang's operators and `math.` functions, on arrays. Angles are in degrees, and true is 1."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....core.geometry.numbers import Floats


class Function(NamedTuple):
    """Something that makes one number of so many others."""

    argument_count: int
    apply: Callable[..., Floats]


def _divided(dividend: Floats, divisor: Floats) -> Floats:
    return np.where(divisor == 0, 0, dividend / divisor)


def _remainder(dividend: Floats, divisor: Floats) -> Floats:
    return np.where(divisor == 0, 0, np.fmod(dividend, divisor))


def _short_way(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _middle(low: Floats, high: Floats) -> Floats:
    return (low + high) / 2


def _mean_of_dice(count: Floats, low: Floats, high: Floats) -> Floats:
    return count * _middle(low, high)


NEGATION = Function(1, np.negative)
NOT = Function(1, np.logical_not)
CHOICE = Function(3, np.where)

OPERATORS = {
    "||": (1, Function(2, np.logical_or)),
    "&&": (2, Function(2, np.logical_and)),
    "==": (3, Function(2, np.equal)),
    "!=": (3, Function(2, np.not_equal)),
    "<": (4, Function(2, np.less)),
    "<=": (4, Function(2, np.less_equal)),
    ">": (4, Function(2, np.greater)),
    ">=": (4, Function(2, np.greater_equal)),
    "+": (5, Function(2, np.add)),
    "-": (5, Function(2, np.subtract)),
    "*": (6, Function(2, np.multiply)),
    "/": (6, Function(2, _divided)),
    "%": (6, Function(2, _remainder)),
    "^": (7, Function(2, np.power)),
}
"""Each with how tightly it binds. Only GeckoLib has the last two."""

DRAWN_BY_CHANCE = {
    "math.random": Function(2, _middle),
    "math.random_integer": Function(2, _middle),
    "math.die_roll": Function(3, _mean_of_dice),
    "math.die_roll_integer": Function(3, _mean_of_dice),
}
"""These give their mean here."""

FUNCTIONS = DRAWN_BY_CHANCE | {
    "math.abs": Function(1, np.abs),
    "math.acos": Function(1, lambda value: np.degrees(np.arccos(value))),
    "math.asin": Function(1, lambda value: np.degrees(np.arcsin(value))),
    "math.atan": Function(1, lambda value: np.degrees(np.arctan(value))),
    "math.atan2": Function(2, lambda y, x: np.degrees(np.arctan2(y, x))),
    "math.ceil": Function(1, np.ceil),
    "math.clamp": Function(3, np.clip),
    "math.copy_sign": Function(2, np.copysign),
    "math.cos": Function(1, lambda degrees: np.cos(np.radians(degrees))),
    "math.exp": Function(1, np.exp),
    "math.floor": Function(1, np.floor),
    "math.hermite_blend": Function(1, lambda share: 3 * share**2 - 2 * share**3),
    "math.inverse_lerp": Function(3, lambda start, end, value: _divided(value - start, end - start)),
    "math.lerp": Function(3, lambda start, end, share: start + (end - start) * share),
    "math.lerprotate": Function(3, lambda start, end, share: start + _short_way(end - start) * share),
    "math.ln": Function(1, np.log),
    "math.max": Function(2, np.maximum),
    "math.min": Function(2, np.minimum),
    "math.min_angle": Function(1, _short_way),
    "math.mod": Function(2, _remainder),
    "math.pow": Function(2, np.power),
    "math.round": Function(1, lambda value: np.floor(value + 0.5)),
    "math.sign": Function(1, np.sign),
    "math.sin": Function(1, lambda degrees: np.sin(np.radians(degrees))),
    "math.sqrt": Function(1, np.sqrt),
    "math.to_deg": Function(1, np.degrees),
    "math.to_rad": Function(1, np.radians),
    "math.trunc": Function(1, np.trunc),
}
