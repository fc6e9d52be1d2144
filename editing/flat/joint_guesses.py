"""Guessing from their pictures what each part of a character hangs from, and where."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...core.geometry.planar import Points
from .drawings import Drawing, pictured

_CELLS = 200
"""Along the character's longer side, when parts are laid over each other."""
_SHORTEST_BONE = 2
"""In cells."""
_TRUNK = re.compile(r"body|torso|hips|pelvis|тело|туловище|торс|身体|躯干", re.IGNORECASE)


@dataclass(frozen=True)
class GuessedBone:
    """The bone for one drawing, in pixels with y up."""

    drawing: Drawing
    parent: Drawing | None
    head: complex
    tail: complex


def guess_bones(tops: list[Drawing], settled: Collection[Drawing] = ()) -> list[GuessedBone]:
    """A bone for each drawing, parents first.

    A group's members hang from it, and anything else from what it overlaps most. The `settled` drawings are
    parts of a rig already, so they hang from none of the others.
    """
    cell, areas = _areas(pictured(tops))
    attached = _attach(areas, settled)
    outwards = list(attached)
    bones = []
    for top in sorted(tops, key=lambda top: outwards.index(_first_of(top, attached))):
        groups = {member: group for group in top.with_members() for member in group.members}
        for drawing in top.with_members():
            first = _first_of(drawing, attached)
            parent = groups.get(drawing, attached[first])
            shown = drawing if drawing in areas else first
            anchor = attached[shown]
            head = _joint(areas[shown], areas[anchor] if anchor else None)
            tail = _far_end(areas[shown], head)
            bones.append(GuessedBone(drawing, parent, head * cell, tail * cell))
    return bones


def _areas(drawings: list[Drawing]) -> tuple[float, dict[Drawing, Points]]:
    """The size of a cell, and the middles of the cells that each drawing covers."""
    longest_side = max(max(each.canvas.width, each.canvas.height) for each in drawings)
    cell = max(longest_side / _CELLS, 1.0)
    areas = {}
    for drawing in drawings:
        assert drawing.pixels is not None
        alpha = drawing.pixels[..., 3]
        rows, columns = np.nonzero(alpha > alpha.max() // 2)
        places = (drawing.corner + columns + 0.5 - 1j * (rows + 0.5)) / cell
        areas[drawing] = np.unique(np.floor(places.real) + 1j * np.floor(places.imag)) + (0.5 + 0.5j)
    return cell, areas


def _attach(areas: dict[Drawing, Points], settled: Collection[Drawing]) -> dict[Drawing, Drawing | None]:
    """What each part hangs from, starting at the trunk and working outwards."""
    cells = {drawing: set(area.tolist()) for drawing, area in areas.items()}
    middles = {drawing: area.mean() for drawing, area in areas.items()}
    trunk = max(areas, key=lambda each: (bool(_TRUNK.search(each.name)), len(areas[each])))
    newest = [each for each in areas if each in settled] or [trunk]
    attached: dict[Drawing, Drawing | None] = dict.fromkeys(newest)
    # For each part that is still loose, the attached one that fits it best, and how well.
    anchors = {each: newest[0] for each in areas if each not in attached}
    fits = dict.fromkeys(anchors, (-1, 0.0))
    while anchors:
        for each, anchor in product(anchors, newest):
            overlap = len(cells[each] & cells[anchor])
            nearness = -abs(middles[each] - middles[anchor])
            if (overlap, nearness) > fits[each]:
                fits[each] = (overlap, nearness)
                anchors[each] = anchor
        best = max(anchors, key=fits.__getitem__)
        attached[best] = anchors.pop(best)
        newest = [best]
    return attached


def _first_of(group: Drawing, attached: dict[Drawing, Drawing | None]) -> Drawing:
    """The part of a group that is nearest to the trunk."""
    members = set(group.with_members())
    return next(each for each in attached if each in members)


def _joint(area: Points, anchor: Points | None) -> complex:
    """The middle of where two parts overlap, else the place that is nearest to the other."""
    if anchor is None:
        return complex(area.mean())
    shared = np.intersect1d(area, anchor)
    if len(shared):
        return complex(shared.mean())
    return complex(area[np.abs(area - anchor.mean()).argmin()])


def _far_end(area: Points, head: complex) -> complex:
    """A bone's tail: past the part's middle, near its edge. From a joint in the middle, that is upwards."""
    to_middle = complex(area.mean()) - head
    is_off_centre = abs(to_middle) > np.abs(area - head).max() / 10
    direction = to_middle / abs(to_middle) if is_off_centre else 1j
    reach = ((area - head) / direction).real.max()
    return complex(head + direction * max(reach * 0.9, _SHORTEST_BONE))
