"""2D art as one mesh whose triangles go from the back to the front.

Engines sort blended meshes by their middles, which swaps flat layers as soon as the camera turns. Within one
mesh they keep the order. A surface whose place in that order changes gets a copy for each place.
"""

from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from .surfaces import Surface


def in_draw_order(surfaces: list[Surface], gap: float) -> list[Surface]:
    """Each faces the front, and keeps its depth if that is at least `gap` before the last."""
    layers, depth = [], -np.inf
    for index, is_used in _places(surfaces):
        surface = surfaces[index]
        depth = max(depth + gap, float(surface.drawn[is_used & surface.is_drawn, :, 2].mean(axis=1).min()))
        layers.append(_facing_front(_at_depth(surface.only_while(is_used), depth)))
    return layers


def _places(surfaces: list[Surface]) -> list[tuple[int, Flags]]:
    """The fewest places that hold every order that occurs, each with the moments at which it is used."""
    is_drawn = np.array([surface.is_drawn for surface in surfaces]).T
    depths = np.array([surface.drawn[..., 2].mean(axis=1) for surface in surfaces]).T
    # What is hidden stays where it was last seen, or will first be.
    seen = np.where(is_drawn, np.arange(len(is_drawn))[:, None], is_drawn.argmax(axis=0))
    depths = np.take_along_axis(depths, np.maximum.accumulate(seen), axis=0)
    orders, kinds = np.unique(depths.round(5).argsort(axis=1, kind="stable"), axis=0, return_inverse=True)
    places: list[tuple[int, Flags]] = []
    for kind in dict.fromkeys(kinds.ravel().tolist()):
        order, now, merged = orders[kind].tolist(), kinds.ravel() == kind, []
        matcher = SequenceMatcher(None, [index for index, _ in places], order, autojunk=False)
        for tag, start, end, first, last in matcher.get_opcodes():
            merged += [(index, is_used | (now & (tag == "equal"))) for index, is_used in places[start:end]]
            merged += [(index, now) for index in order[first:last] if tag != "equal"]
        places = merged
    return [(index, is_used) for index, is_used in places if (is_used & is_drawn[:, index]).any()]


def _at_depth(surface: Surface, depth: float) -> Surface:
    points = surface.points.copy()
    points[:, 2] = depth
    return replace(
        surface,
        points=points,
        deformations={name: in_plane(each) for name, each in surface.deformations.items()},
    )


def in_plane(matrices: Floats) -> Floats:
    """Matrices without any motion in depth."""
    flat = matrices.copy()
    flat[..., 2, :], flat[..., :, 2] = 0, 0
    flat[..., 2, 2] = 1
    return flat


def _facing_front(surface: Surface) -> Surface:
    """Engines draw one side only, so a triangle that is ever mirrored gets a twin facing the other way."""
    facing = surface.area_vectors[..., 2]
    fronts, backs = (surface.triangles[(sign * facing > 1e-9).any(axis=0)] for sign in (1, -1))
    return replace(surface, triangles=np.vstack([fronts, backs[:, ::-1]]))
