"""How the Ae2D engine plays a track, and fitting a motion to that.

In each tick the engine poses a bone from its current pair of keys, running on past the second if the time
is beyond it. Only then does it move one pair further. So keys have to be a tick apart, a segment that ends at
speed overshoots, and whatever switches on a key shows one tick late.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints, tidy
from .document import CONST, ENGINE, LINEAR, WRITABLE, Curve, Motion
from .pose import EASE, SAME_TIME

USUAL_RATE = 60.0
SLOWEST_RATE = 30
"""What is fitted has to hold at any rate from this one up."""
_PARTS = 8
"""Of a tick. A change that falls within one of them is a jump."""
_NUDGES = 3
WHOLE_TICK = 0.999
"""In ticks. Keys this far apart are a tick apart, as their times are rounded."""
_ON_TICK = 1e-6
"""In ticks. A clip that ends this little after a tick ends on it."""
_MICROSECONDS = 1e6
_ON_MICROSECOND = 1e-3
"""In microseconds. A time this little before a whole one is on it, and is not rounded down."""
_JUMP_SLACKS = 4
"""A change of more slacks than this may be a jump."""
_JUMP_SHARE = 0.7
"""It is one if a single part of its tick has more than this share of it."""

Measure = Callable[[Floats], Floats]

_Step = TypeVar("_Step", int, str)


def tick_times(seconds: float, rate: float) -> Floats:
    """When the engine poses a clip. The last tick is cut short."""
    return np.minimum(np.arange(math.ceil(seconds * rate - _ON_TICK) + 1) / rate, seconds)


def current_keys(key_times: list[float], ticks: Floats) -> Ints:
    """For each tick, the first key of the pair that it is posed from."""
    found = []
    current = 0
    for time in ticks.tolist():
        found.append(current)
        if current < len(key_times) - 2 and time + SAME_TIME >= key_times[current + 1]:
            current += 1
    return np.array(found, int)


def _eased(easing: str, shares: Floats) -> Floats:
    """The share of a change at each share of its time. Also beyond 1, where a Const still holds."""
    return 0 * shares if easing == CONST else np.asarray(EASE[easing](shares))


def stepped_values(curve: Curve, ticks: Floats, default: float) -> Floats:
    """A curve's value in each tick, as the engine plays it."""
    if len(curve.times) < 2:
        return np.full(len(ticks), curve.values[0] if curve.times else default, float)
    left = current_keys(curve.times, ticks)
    times = np.array(curve.times)
    values = np.array(curve.values)
    shares = (ticks - times[left]) / (times[left + 1] - times[left])
    easings = np.array(curve.easings)[left]
    for easing in set(easings.tolist()):
        shares[easings == easing] = _eased(easing, shares[easings == easing])
    return np.asarray(values[left] + (values[left + 1] - values[left]) * shares)


def as_stepped(motion: Motion, ticks: Floats) -> Motion:
    """A motion that holds, from each tick on, what the engine shows in that tick."""
    times = ticks.tolist()
    holds = [CONST] * len(ticks)
    keyed = np.array(motion.times or [0.0])[current_keys(motion.times, ticks)]
    return Motion(
        Curve(times, stepped_values(motion.angle, ticks, 0).tolist(), holds),
        Curve(times, stepped_values(motion.length_scale, ticks, 1).tolist(), holds),
        _on_each_tick(motion.textures, times, keyed),
        _on_each_tick(motion.layers, times, keyed),
    )


def _on_each_tick(steps: dict[float, _Step], ticks: list[float], keyed: Floats) -> dict[float, _Step]:
    """The last value that was given up to the key that each tick is at, from the first tick that has one."""
    found = {}
    for tick, at in zip(ticks, keyed.tolist(), strict=True):
        if reached := [time for time in steps if time <= at]:
            found[tick] = steps[max(reached)]
    return found


@dataclass(frozen=True)
class Wanted:
    """One of a track's values."""

    measure: Measure
    slack: float
    overshoot: float
    """How far it may run on beyond its true range."""


class _Value:
    """A wanted value at every tick, and the best easing between any two of them."""

    def __init__(self, wanted: Wanted, ticks: Floats) -> None:
        self.wanted = wanted
        self.ticks = ticks
        in_ticks = np.arange((len(ticks) - 1) * _PARTS + 1) / _PARTS
        fine = wanted.measure(np.interp(in_ticks, np.arange(len(ticks)), ticks))
        self.values = fine[::_PARTS]
        steps = np.abs(np.diff(fine)).reshape(-1, _PARTS)
        largest = steps.max(axis=1, initial=0)
        is_jump = (largest > _JUMP_SLACKS * wanted.slack) & (largest > _JUMP_SHARE * steps.sum(axis=1))
        self.jumps_after = np.append(is_jump, False)
        # A jump is keyed a tick early, as it lands a tick late.
        self.keyed = np.where(self.jumps_after, np.roll(self.values, -1), self.values)

    def best(self, start: int, end: int) -> tuple[str, Floats]:
        """The easing, and its error in slacks on each tick after `start`."""
        ticks = self.ticks
        first = self.keyed[start]
        change = self.keyed[end] - first
        length = ticks[end] - ticks[start]
        wanted = self.values[start + 1 : end + 1]
        shares = (ticks[start + 1 : end + 1] - ticks[start]) / length
        beyond = np.ones(1)  # The shares that the engine may run on to. The clip's end stops it.
        if end < len(ticks) - 1:
            beyond = 1 + np.linspace(0.25, 1, 4) / SLOWEST_RATE / length
        # Running ahead is no overshoot as long as the tick after need not come back.
        near = self.values[start : np.searchsorted(ticks, ticks[end] + 2 / SLOWEST_RATE - SAME_TIME) + 1]
        low = near.min() - self.wanted.overshoot
        high = near.max() + self.wanted.overshoot
        found = {}
        for easing in WRITABLE[ENGINE]:
            run_on = first + change * _eased(easing, beyond)
            if easing == CONST or (low <= run_on.min() and run_on.max() <= high):
                found[easing] = np.abs(first + change * _eased(easing, shares) - wanted) / self.wanted.slack
        easing = min(found, key=lambda name: round(found[name].max(), 2))
        return easing, found[easing]


def fit_ticks(wanted: list[Wanted], ticks: Floats, switches: list[int], authored: list[float]) -> list[Curve]:
    """A curve for each value, all with the same keys. `switches` are ticks that have to get a key."""
    values = [_Value(each, ticks) for each in wanted]
    jumps = [int(tick) for each in values for tick in np.flatnonzero(each.jumps_after)]
    on_ticks = np.abs(ticks[:, None] - np.array([0.0, *authored])).argmin(axis=0).tolist()
    needed = _spaced(ticks, sorted({*jumps, *switches}))
    keys = _with_liked(ticks, needed, on_ticks)
    keys = [0, *(key for pair in pairwise(keys) for key in _split(values, ticks, *pair))]
    keys = _nudged(values, ticks, keys, needed)
    # Rounded down, a key has always passed when its tick comes.
    times = [math.floor(ticks[key] * _MICROSECONDS + _ON_MICROSECOND) / _MICROSECONDS for key in keys[:-1]]
    times.append(float(ticks[keys[-1]]))
    return [
        Curve(
            times,
            tidy(each.keyed[keys], each.wanted.slack / 100).tolist(),
            [*(each.best(*pair)[0] for pair in pairwise(keys)), LINEAR],
        )
        for each in values
    ]


def _is_apart(first: Floats | float, second: Floats | float) -> Flags:
    return np.asarray(np.abs(first - second) > 1 / SLOWEST_RATE - SAME_TIME)


def _spaced(ticks: Floats, needed: list[int]) -> list[int]:
    """The ends, and those ticks that are far enough apart. What switches at the very end is let through."""
    last = len(ticks) - 1
    keys = [0]
    for tick in needed:
        if tick > keys[-1]:
            is_free = _is_apart(ticks[:last], ticks[keys[-1]]) & (np.arange(last) >= tick)
            if is_free.any():
                keys.append(int(is_free.argmax()))
    if last > 0:
        keys.append(last)
    return keys


def _with_liked(ticks: Floats, needed: list[int], liked: list[int]) -> list[int]:
    """The needed ticks, and each liked one that there is room for."""
    keys = needed.copy()
    for tick in liked:
        if _is_apart(ticks[keys], ticks[tick]).all():
            keys.append(tick)
    return sorted(keys)


def _split(values: list[_Value], ticks: Floats, start: int, end: int) -> list[int]:
    """The keys after `start`, up to `end`: it is parted at its worst tick for as long as there is room."""
    errors = np.max([each.best(start, end)[1] for each in values], axis=0)
    room = _room(ticks, start, end)
    if errors.max() <= 1 or not len(room):
        return [end]
    middle = int(room[np.abs(room - start - 1 - errors.argmax()).argmin()])
    return [*_split(values, ticks, start, middle), *_split(values, ticks, middle, end)]


def _room(ticks: Floats, start: int, end: int) -> Ints:
    """The ticks between two keys that could take another."""
    inner = np.arange(start + 1, end)
    return np.asarray(inner[_is_apart(ticks[inner], ticks[start]) & _is_apart(ticks[inner], ticks[end])])


def _nudged(values: list[_Value], ticks: Floats, keys: list[int], needed: list[int]) -> list[int]:
    """Move or drop each key beside a segment that is still off, where that helps.

    A key just before a turning point is one that the engine would run on from, beyond that point.
    """

    @cache
    def error(start: int, end: int) -> float:
        return max(float(each.best(start, end)[1].max()) for each in values)

    def worst(run: list[int]) -> float:
        return max(error(*pair) for pair in pairwise(run))

    for _ in range(_NUDGES):
        movable = [key for key in keys if key not in needed]
        for key in movable:
            before = keys[keys.index(key) - 1]
            after = keys[keys.index(key) + 1]
            if worst([before, key, after]) > 1:
                others = ([before, other, after] for other in _room(ticks, before, after).tolist())
                best = min([before, after], *others, key=worst)
                keys = sorted({*keys} - {key} | {*best})
    return keys


def closest_moving_keys(motion: Motion) -> tuple[float, float]:
    """The shortest time between two keys, and when that starts. A last pair of equal keys does no harm."""
    curves = (motion.angle, motion.length_scale)
    pairs = list(pairwise(motion.times))
    if pairs and all(len(set(curve.values[-2:])) < 2 for curve in curves):
        pairs.pop()
    return min(((end - start, start) for start, end in pairs), default=(math.inf, 0.0))
