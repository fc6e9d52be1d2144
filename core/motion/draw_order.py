"""From the depths that flat parts have over time to places in a draw order.

`depths` and `is_drawn` have a row for each moment, and a column for each part. Larger depths are nearer.
"""

from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from ..geometry.numbers import Flags, Floats, Ints, last_flagged


class Layer(NamedTuple):
    """A place in the draw order."""

    part: int
    """The number of the part that takes it."""
    is_used: Flags
    """For each moment."""


def layers_of(depths: Floats, is_drawn: Flags) -> list[Layer]:
    """Few layers that hold every order that occurs, from the back. Of equal depths, the later is in front."""
    # What is hidden stays where it was last seen, or will first be.
    held = np.take_along_axis(depths, last_flagged(is_drawn), axis=0)
    orders, numbers = np.unique(held.argsort(axis=1, kind="stable"), axis=0, return_inverse=True)
    layers: list[Layer] = []
    for number in dict.fromkeys(numbers.ravel().tolist()):
        layers = _with_order(layers, orders[number].tolist(), numbers.ravel() == number)
    return [layer for layer in layers if (layer.is_used & is_drawn[:, layer.part]).any()]


def _with_order(layers: list[Layer], order: list[int], is_now: Flags) -> list[Layer]:
    """Layers that also hold one more order of the parts, at the moments that have it."""
    merged = []
    matcher = SequenceMatcher(None, [layer.part for layer in layers], order, autojunk=False)
    for tag, start, end, order_start, order_end in matcher.get_opcodes():
        if tag == "equal":
            merged += [Layer(layer.part, layer.is_used | is_now) for layer in layers[start:end]]
        else:
            merged += layers[start:end]
            merged += [Layer(part, is_now) for part in order[order_start:order_end]]
    return merged


def places_of(layers: list[Layer], part: int) -> Ints:
    """For each moment, the number of the layer that a part is on. While it is on none, that is its first."""
    own = [number for number, layer in enumerate(layers) if layer.part == part]
    return np.asarray(np.take(own, np.argmax([layers[number].is_used for number in own], axis=0)))


def drawn_too_late(depths: Floats, ranks: Floats | Ints, is_drawn: Flags, same_depth: float) -> Flags:
    """For each moment and part, whether a game that draws by rising `ranks` puts it over a nearer one."""
    order = ranks.argsort(axis=1, kind="stable")
    in_turn = np.take_along_axis(np.where(is_drawn, depths, -np.inf), order, axis=1)
    is_late = np.empty_like(is_drawn)
    np.put_along_axis(is_late, order, np.maximum.accumulate(in_turn, axis=1) > in_turn + same_depth, axis=1)
    return is_late & is_drawn
