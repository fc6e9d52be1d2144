"""Sorting the pictures that a part shows over time into a few textures and a tint.

A *state* is the number of one picture. Pictures are sRGB with straight alpha, from 0 to 1, as games multiply
those values by a tint.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..geometry.numbers import Flags, Floats, Ints

SAME_COLOUR = 0.04
"""As a share of full colour. Blender multiplies linear values and games sRGB ones, which differ by less."""
_MOST_STEPS = 8
"""How many textures stand in for a look that blends."""
_LEVELS = 4096
"""Pictures that agree to one part in this many are one. It is fine enough to tell that a slow fade moves."""
_NO_LIGHT = 1e-9
"""A sum of squared colours that stands for 0 in a division."""

_Level = TypeVar("_Level", bound=np.generic)


@dataclass(frozen=True)
class Run:
    """The states that one clip passes through."""

    states: Ints
    is_seen: Flags
    """False for the samples between frames, which only tell a blend from a swap."""


@dataclass(frozen=True)
class SortedLooks:
    """Textures, and how to show each state with them."""

    sources: list[tuple[int, ...]]
    """For each texture, the states whose red, green, blue and alpha it has."""
    textures: Ints
    """For each state, the number of its texture."""
    tints: Floats
    """For each state, what that texture is multiplied by."""
    error: float = 0.0
    """How far the colours of a state may be off, if there were too many looks to keep."""


def sort_looks(pictures: Sequence[Floats], runs: list[Run], keys_tints: bool, most: int) -> SortedLooks:
    """At most `most` textures. Without `keys_tints`, no tint is used. State 0 is the setup pose's."""
    if len(pictures) == 1:
        return _as_swaps(pictures, [0])
    firsts = _first_alike(pictures)
    seen = np.unique(firsts[np.concatenate([[0], *(run.states[run.is_seen] for run in runs)])]).tolist()
    if len(seen) == 1:
        return _as_swaps(pictures, seen)
    if keys_tints and (tinted := _as_tints_of(pictures, (_brightest(pictures),) * 4)):
        return tinted
    if len(seen) <= most and _only_swaps(firsts, runs):
        return _as_swaps(pictures, seen, firsts)
    if keys_tints:
        tinted = _as_tints_of(pictures, _brightest_channels(pictures)) or _as_families(pictures, seen, most)
        if tinted and _only_swaps(tinted.textures, runs):
            return tinted
    count = most if _only_swaps(firsts, runs) else min(most, _MOST_STEPS)
    return _as_steps(pictures, seen, count)


def combined(pictures: Sequence[NDArray[_Level]]) -> NDArray[_Level]:
    """A picture with the red of the first of four, the green of the second, and so on."""
    return np.stack([picture[..., channel] for channel, picture in enumerate(pictures)], axis=-1)


def over_black(colours: Floats) -> Floats:
    """Colours multiplied by their alpha, so that what cannot be seen does not count."""
    return np.concatenate([colours[..., :3] * colours[..., 3:], colours[..., 3:]], axis=-1)


def difference(first: Floats, second: Floats) -> float:
    return float(np.abs(over_black(first) - over_black(second)).max())


def _first_alike(pictures: Sequence[Floats]) -> Ints:
    """For each state, the first that has the same picture."""
    firsts: dict[bytes, int] = {}
    levels = ((over_black(picture) * _LEVELS).round().astype(np.uint16) for picture in pictures)
    return np.array([firsts.setdefault(each.tobytes(), state) for state, each in enumerate(levels)])


def _only_swaps(labels: Ints, runs: list[Run]) -> bool:
    """Whether the states' labels jump and then hold. A blend is on its way for two frames in a row."""
    for run in runs:
        changes = np.diff(labels[run.states]) != 0
        is_passing = (np.append(True, changes) & np.append(changes, True))[run.is_seen]
        if (is_passing[:-1] & is_passing[1:]).any():
            return False
    return True


def _as_swaps(pictures: Sequence[Floats], kept: list[int], firsts: Ints | None = None) -> SortedLooks:
    """A texture for each of the `kept` states. The others are only met between frames."""
    numbers = {state: number for number, state in enumerate(kept)}
    labels = range(len(pictures)) if firsts is None else firsts.tolist()
    textures = np.array([numbers.get(label, 0) for label in labels])
    return SortedLooks([(state,) * 4 for state in kept], textures, np.ones((len(pictures), 4)))


def _brightness(picture: Floats) -> float:
    return float(over_black(picture).sum())


def _brightest(pictures: Sequence[Floats]) -> int:
    return int(np.argmax([_brightness(picture) for picture in pictures]))


def _brightest_channels(pictures: Sequence[Floats]) -> tuple[int, ...]:
    """For each channel, the state that has most of it. A tint can only take away."""
    return tuple(np.argmax([picture.sum(axis=(0, 1)) for picture in pictures], axis=0).tolist())


def _tint_between(base: Floats, picture: Floats) -> Floats | None:
    """What a base has to be multiplied by to give a picture, if anything does."""
    weights = np.ones_like(base)
    weights[..., :3] = picture[..., 3:]
    products = (weights * base * picture).sum(axis=(0, 1), dtype=float)
    squares = (weights * base * base).sum(axis=(0, 1), dtype=float)
    tint = np.where(squares > _NO_LIGHT, products / np.maximum(squares, _NO_LIGHT), 1).clip(0, 1)
    return tint if difference(base * tint, picture) <= SAME_COLOUR else None


def _as_tints_of(pictures: Sequence[Floats], source: tuple[int, ...]) -> SortedLooks | None:
    """One texture, if every state is a tint of it."""
    base = combined([pictures[state] for state in source])
    tints = []
    for picture in pictures:
        tint = _tint_between(base, picture)
        if tint is None:
            return None
        tints.append(tint)
    return SortedLooks([source], np.zeros(len(pictures), int), np.array(tints))


def _as_families(pictures: Sequence[Floats], seen: list[int], most: int) -> SortedLooks | None:
    """Several textures with a tint, as for a flipbook that fades. None if that takes more than `most`."""
    leaders: list[int] = []
    textures = np.zeros(len(pictures), int)
    tints = np.ones((len(pictures), 4))
    for state in sorted(range(len(pictures)), key=lambda state: -_brightness(pictures[state])):
        for number, leader in enumerate(leaders):
            tint = _tint_between(pictures[leader], pictures[state])
            if tint is not None:
                textures[state] = number
                tints[state] = tint
                break
        else:
            textures[state] = len(leaders)
            leaders.append(state)
            if len(leaders) > most + len(pictures) - len(seen):
                return None
    if len(set(textures[seen].tolist())) > most:
        return None
    return SortedLooks([(state,) * 4 for state in leaders], textures, tints)


def _as_steps(pictures: Sequence[Floats], seen: list[int], count: int) -> SortedLooks:
    """The states that differ most, each standing in for those nearest to it."""
    kept = [0]
    distances = [[difference(pictures[0], picture) for picture in pictures]]
    spread = max(distances[0])
    while len(kept) < count:
        gaps = np.min(distances, axis=0)[seen]
        if gaps.max() <= SAME_COLOUR / 2:
            break
        kept.append(seen[int(gaps.argmax())])
        distances.append([difference(pictures[kept[-1]], picture) for picture in pictures])
    # A game jumps from one texture to the next, so even on the way it is half a step off.
    between = np.array(distances)[:, kept] + np.eye(len(kept))
    half_a_step = float(between.min(axis=0).max()) / 2 if len(kept) > 1 else 0.0
    error = max(float(np.min(distances, axis=0).max()), half_a_step) if spread > SAME_COLOUR else 0.0
    textures = np.argmin(distances, axis=0)
    return SortedLooks([(state,) * 4 for state in kept], textures, np.ones((len(pictures), 4)), error)
