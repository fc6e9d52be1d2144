"""Comparing the order in which a game draws flat parts with their depths in Blender."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from ...core.motion.draw_order import drawn_too_late
from ..fitted import PlayedPart

_PASSING_FRAMES = 0.99
"""Depths are sampled, so a file may swap two parts up to a frame after they have passed each other."""


@dataclass(frozen=True)
class FlatPart:
    """Where a flat part is on each frame, as far as that decides what it covers."""

    part: PlayedPart
    depths: Floats
    lowest: Floats
    highest: Floats
    """With `lowest`: the corners of the rectangle around it."""
    is_drawn: Flags


def wrongly_covering(
    parts: list[FlatPart], frames: Floats, same_depth: float
) -> Iterator[tuple[PlayedPart, PlayedPart, Flags]]:
    """Each part that the game draws over one that overlaps it and is nearer, with that one and the frames."""
    if not parts:
        return
    depths = np.array([each.depths for each in parts])
    ranks = np.array([np.broadcast_to(each.part.ranks, each.depths.shape) for each in parts])
    lowest = np.array([each.lowest for each in parts])
    highest = np.array([each.highest for each in parts])
    is_drawn = np.array([each.is_drawn for each in parts])
    is_suspect = drawn_too_late(depths.T, ranks.T, is_drawn.T, same_depth).any(axis=0)
    for number in np.flatnonzero(is_suspect):
        own = parts[number]
        # Each of these has a row for every other part, and a column for every frame.
        is_nearer = _all_around(depths > own.depths + same_depth, frames)
        is_swapped = is_nearer & (ranks <= ranks[number])
        overlaps = ((own.lowest < highest) & (lowest < own.highest)).all(axis=2)
        is_wrong = is_swapped & overlaps & own.is_drawn & is_drawn
        for other in np.flatnonzero(is_wrong.any(axis=1)):
            yield own.part, parts[other].part, is_wrong[other]


def _all_around(flags: Flags, frames: Floats) -> Flags:
    """Where flags hold on a frame and on all that are less than a frame away. Each column is a frame."""
    misses = np.pad(np.cumsum(~flags, axis=1), ((0, 0), (1, 0)))
    starts = np.searchsorted(frames, frames - _PASSING_FRAMES)
    ends = np.searchsorted(frames, frames + _PASSING_FRAMES)
    return np.asarray(misses[:, starts] == misses[:, ends])
