"""Between binds, which act one after another, and shares, which add up to 1 as in a Blender skin."""

from typing import NamedTuple

from ..document import Bind

OWNER = -1
"""Stands, among binds' indices, for the bone that has the mesh."""


class Pull(NamedTuple):
    """One of the frames that carry a vertex."""

    bind: int
    gain: float = 1.0
    """A path bind's weight, which scales the vertex's offset."""


Shares = dict[Pull, float]


def shares_of(binds: list[Bind], vertex_count: int) -> list[Shares]:
    """For each vertex, the share that each frame has in it once all the binds have acted."""
    found: list[Shares] = [{Pull(OWNER): 1.0} for _ in range(vertex_count)]
    for index, bind in enumerate(binds):
        if bind.bone < 0:
            continue
        for vertex, weight in bind.weights:
            if vertex >= vertex_count:
                continue
            if bind.is_path:
                found[vertex] = {Pull(index, weight): 1.0}
                continue
            shares = {pull: share * (1 - weight) for pull, share in found[vertex].items()}
            shares[Pull(index)] = shares.get(Pull(index), 0.0) + weight
            found[vertex] = {pull: share for pull, share in shares.items() if share}
    return found


def weights_of(shares: dict[int, float]) -> dict[int, float]:
    """The weight in each bind, by index, that leaves a vertex with these shares."""
    weights = {}
    so_far = 0.0
    for bind, share in sorted(shares.items()):
        so_far += share
        if bind != OWNER:
            weights[bind] = share / so_far
    return weights
