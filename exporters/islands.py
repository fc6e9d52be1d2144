"""The connected parts of a mesh."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from .measured import Polygon

Item = TypeVar("Item")


def islands_of(polygons: list[Polygon], identity: Callable[[int], Hashable]) -> list[list[Polygon]]:
    """Polygons grouped by the vertices that they share. Vertices with one `identity` count as one."""
    return joined_by(polygons, lambda polygon: map(identity, polygon.vertices))


def joined_by(items: Sequence[Item], keys_of: Callable[[Item], Iterable[Hashable]]) -> list[list[Item]]:
    """Items in groups, so that any two which share a key are in one."""
    leaders: dict[Hashable, Hashable] = {}

    def leader(key: Hashable) -> Hashable:
        """The key that stands for all that are joined to this one so far."""
        while leaders.setdefault(key, key) != key:
            leaders[key] = leaders[leaders[key]]  # Halving the way keeps later searches short.
            key = leaders[key]
        return key

    first_keys = []
    for item in items:
        first, *others = keys_of(item)
        first_keys.append(first)
        for key in others:
            leaders[leader(key)] = leader(first)
    groups: dict[Hashable, list[Item]] = {}
    for item, first in zip(items, first_keys, strict=True):
        groups.setdefault(leader(first), []).append(item)
    return list(groups.values())
