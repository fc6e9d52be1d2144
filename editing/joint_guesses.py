"""Guessing from their pictures what each part of a character hangs from, and where."""

import re
from dataclasses import dataclass

import numpy as np

from ..core.geometry.planar import Points
from .drawings import Drawing

_CELLS = 200
"""Along the character's longer side, when parts are laid over each other."""
_TRUNK = re.compile(r"body|torso|hips|pelvis|тело|туловище|торс|身体|躯干", re.IGNORECASE)


@dataclass(frozen=True)
class GuessedBone:
    """The bone for one drawing, in pixels with y up."""

    drawing: Drawing
    parent: Drawing | None
    head: complex
    tail: complex


def guess_bones(tops: list[Drawing]) -> list[GuessedBone]:
    """Parents come first. A group's members hang from it, and anything else from what it overlaps most."""
    every = [each for top in tops for each in top.with_members()]
    cell, areas = _areas([each for each in every if each.pixels is not None])
    attached = _attach(areas)
    bones = []
    for top in sorted(tops, key=lambda top: list(attached).index(_first_of(top, attached))):
        parents = {member: group for group in top.with_members() for member in group.members}
        for drawing in top.with_members():
            first = _first_of(drawing, attached)
            anchor = attached[first]
            own = drawing if drawing in areas else first
            head = _joint(areas[own], areas[held] if (held := attached[own]) else None)
            tail = _far_end(areas[own], head)
            bones.append(GuessedBone(drawing, parents.get(drawing, anchor), head * cell, tail * cell))
    return bones


def _areas(drawings: list[Drawing]) -> tuple[float, dict[Drawing, Points]]:
    """The size of a cell, and the middles of the cells that each drawing covers."""
    cell = max(max(max(each.canvas[2:]) for each in drawings) / _CELLS, 1.0)
    areas = {}
    for drawing in drawings:
        assert drawing.pixels is not None
        rows, columns = np.nonzero(drawing.pixels[..., 3] > drawing.pixels[..., 3].max() // 2)
        places = (drawing.corner + columns + 0.5 - 1j * (rows + 0.5)) / cell
        areas[drawing] = np.unique(np.floor(places.real) + 1j * np.floor(places.imag)) + (0.5 + 0.5j)
    return cell, areas


def _attach(areas: dict[Drawing, Points]) -> dict[Drawing, Drawing | None]:
    """What each part hangs from, starting at the trunk and working outwards."""
    cells = {drawing: set(area.tolist()) for drawing, area in areas.items()}
    middles = {drawing: area.mean() for drawing, area in areas.items()}
    newest = max(areas, key=lambda each: (bool(_TRUNK.search(each.name)), len(areas[each])))
    attached: dict[Drawing, Drawing | None] = {newest: None}
    offers = {each: ((-1, 0.0), newest) for each in areas if each is not newest}
    while offers:
        for each, (best, _) in offers.items():
            fit = len(cells[each] & cells[newest]), -abs(middles[each] - middles[newest])
            if fit > best:
                offers[each] = fit, newest
        newest = max(offers, key=lambda each: offers[each][0])
        attached[newest] = offers.pop(newest)[1]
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
    return complex(shared.mean() if len(shared) else area[np.abs(area - anchor.mean()).argmin()])


def _far_end(area: Points, head: complex) -> complex:
    """Through the part's middle to its edge. From a joint that is the middle, that is upwards."""
    way = complex(area.mean()) - head
    way = way / abs(way) if abs(way) > np.abs(area - head).max() / 10 else 1j
    return complex(head + way * max(((area - head) / way).real.max() * 0.9, 2))
