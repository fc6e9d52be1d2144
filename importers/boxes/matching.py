"""Finding the boxes of one version of a model in another. Editors renumber them, and few have a name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...core.geometry.numbers import Floats
from ...scene.boxes.records import BoxSigns

_SAME_PLACE = 2e-3
"""In sixteenths of a block."""
_LEAST_THICKNESS = 0.5
"""In sixteenths: what a plane is taken to have, so that it can overlap another."""


def match_boxes(new: Sequence[BoxSigns], old: Sequence[BoxSigns]) -> dict[int, int]:
    """For each box that both versions have, from its place in the new to its place in the old.

    The surest signs come first, and each box is matched once.
    """
    matcher = _Matcher(new, old)
    matcher.by_shape(lambda box: (box.group, box.name))
    matcher.by_name(lambda box: (box.group, box.name))
    matcher.by_shape(lambda box: box.name)
    matcher.by_shape(lambda box: box.group)
    matcher.by_shape(lambda box: None)
    matcher.by_name(lambda box: box.name)
    matcher.by_likeness()
    matcher.by_neighbours()
    return dict(sorted(matcher.matches.items()))


def has_same_bounds(first: BoxSigns, second: BoxSigns) -> bool:
    return bool(np.abs(np.subtract(first.bounds, second.bounds)).max() < _SAME_PLACE)


class _Matcher:
    """Pairs the boxes that are still single, by one kind of sign after another."""

    def __init__(self, new: Sequence[BoxSigns], old: Sequence[BoxSigns]) -> None:
        self._new = new
        self._old = old
        self._single_new = dict(enumerate(new))
        self._single_old = dict(enumerate(old))
        self._old_bounds = np.reshape([box.bounds for box in old], (-1, 6))
        self.matches: dict[int, int] = {}

    def _pair(self, new: int, old: int) -> None:
        if new in self._single_new and old in self._single_old:
            self.matches[new] = old
            del self._single_new[new], self._single_old[old]

    def by_shape(self, key_of: Callable[[BoxSigns], Hashable]) -> None:
        """Boxes with one key that fill the same space, first those that are alike in detail too."""
        self._by_bounds(lambda box: (key_of(box), box.details))
        self._by_bounds(key_of)

    def _by_bounds(self, key_of: Callable[[BoxSigns], Hashable]) -> None:
        for place, box in list(self._single_new.items()):
            alike = np.flatnonzero(np.abs(self._old_bounds - box.bounds).max(axis=1) < _SAME_PLACE)
            for other in alike.tolist():
                if key_of(self._old[other]) == key_of(box):
                    self._pair(place, other)

    def by_name(self, key_of: Callable[[BoxSigns], Hashable]) -> None:
        """Named boxes with a key that no other has, in either version."""
        new_counts = Counter(map(key_of, self._new))
        old_places = defaultdict(list)
        for place, box in enumerate(self._old):
            old_places[key_of(box)].append(place)
        for place, box in list(self._single_new.items()):
            others = old_places[key_of(box)]
            if box.name and new_counts[key_of(box)] == 1 and len(others) == 1:
                self._pair(place, others[0])

    def by_likeness(self) -> None:
        """Namesakes in one group that were resized or moved, the most alike first."""
        scores = []
        for place, box in self._single_new.items():
            for other, old in self._single_old.items():
                if _may_be_one(box, old) and (score := _likeness(np.array(box.bounds), np.array(old.bounds))):
                    scores.append((-score, place, other))
        for _, place, other in sorted(scores):
            self._pair(place, other)

    def by_neighbours(self) -> None:
        """Namesakes in one group that each come right after one and the same box, or first of all."""
        for place, box in list(self._single_new.items()):
            before = self.matches.get(place - 1) if place else -1
            old = None if before is None else self._single_old.get(before + 1)
            if before is not None and old and _may_be_one(box, old):
                self._pair(place, before + 1)


def _may_be_one(new: BoxSigns, old: BoxSigns) -> bool:
    return new.group == old.group and (new.name == old.name or not old.name)


def _likeness(first: Floats, second: Floats) -> float:
    """1 for boxes of one size, plus the share of their space that both fill."""
    has_same_size = np.abs(first[3:] - first[:3] - second[3:] + second[:3]).max() < _SAME_PLACE
    lows = np.array([first[:3], second[:3]])
    highs = np.maximum([first[3:], second[3:]], lows + _LEAST_THICKNESS)
    shared = (highs.min(axis=0) - lows.max(axis=0)).clip(0).prod()
    return float(has_same_size + shared / ((highs - lows).prod(axis=1).sum() - shared))
