"""2D art as one mesh whose triangles go from the back to the front.

Engines sort blended meshes by their middles, which swaps flat layers as soon as the camera turns. Within one
mesh they keep the order. A surface whose place in that order changes gets a copy for each place.
"""

from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from ...core.geometry.numbers import Flags, Floats
from .surfaces import Surface
from .tolerances import NO_AREA

_DEPTH_DECIMALS = 5
"""Depths that agree this far are the same, so that rounding never swaps two layers."""


class _Layer(NamedTuple):
    """A place in the draw order."""

    surface: int
    """The number of the surface that takes it."""
    is_used: Flags
    """For each moment."""


def in_draw_order(surfaces: list[Surface], gap: float) -> list[Surface]:
    """The surfaces and their copies, from the back to the front.

    Each faces the front, and keeps its depth if that is at least `gap` before the last.
    """
    ordered = []
    depth = -np.inf
    for layer in _layers(surfaces):
        surface = surfaces[layer.surface]
        own_depths = surface.drawn[layer.is_used & surface.is_drawn, :, 2].mean(axis=1)
        depth = max(depth + gap, float(own_depths.min()))
        ordered.append(_facing_front(_at_depth(surface.only_while(layer.is_used), depth)))
    return ordered


def _layers(surfaces: list[Surface]) -> list[_Layer]:
    """The fewest layers that hold every order that occurs."""
    is_drawn = np.array([surface.is_drawn for surface in surfaces]).T
    depths = np.array([surface.drawn[..., 2].mean(axis=1) for surface in surfaces]).T
    # What is hidden stays where it was last seen, or will first be.
    seen = np.where(is_drawn, np.arange(len(is_drawn))[:, None], is_drawn.argmax(axis=0))
    depths = np.take_along_axis(depths, np.maximum.accumulate(seen), axis=0)
    order_at_each_moment = depths.round(_DEPTH_DECIMALS).argsort(axis=1, kind="stable")
    orders, numbers = np.unique(order_at_each_moment, axis=0, return_inverse=True)
    layers: list[_Layer] = []
    for number in dict.fromkeys(numbers.ravel().tolist()):
        layers = _with_order(layers, orders[number].tolist(), numbers.ravel() == number)
    return [layer for layer in layers if (layer.is_used & is_drawn[:, layer.surface]).any()]


def _with_order(layers: list[_Layer], order: list[int], is_now: Flags) -> list[_Layer]:
    """Layers that also hold one more order of the surfaces, at the moments that have it."""
    merged = []
    matcher = SequenceMatcher(None, [layer.surface for layer in layers], order, autojunk=False)
    for tag, start, end, order_start, order_end in matcher.get_opcodes():
        if tag == "equal":
            merged += [_Layer(layer.surface, layer.is_used | is_now) for layer in layers[start:end]]
        else:
            merged += layers[start:end]
            merged += [_Layer(surface, is_now) for surface in order[order_start:order_end]]
    return merged


def _at_depth(surface: Surface, depth: float) -> Surface:
    points = surface.points.copy()
    points[:, 2] = depth
    deformations = {name: in_plane(matrices) for name, matrices in surface.deformations.items()}
    return replace(surface, points=points, deformations=deformations)


def in_plane(matrices: Floats) -> Floats:
    """Matrices without any motion in depth."""
    flat = matrices.copy()
    flat[..., 2, :] = 0
    flat[..., :, 2] = 0
    flat[..., 2, 2] = 1
    return flat


def _facing_front(surface: Surface) -> Surface:
    """The surface with a twin, facing the other way, for each triangle that is ever mirrored.

    Engines draw one side only.
    """
    facing = surface.area_vectors[..., 2]
    fronts = surface.triangles[(facing > NO_AREA).any(axis=0)]
    backs = surface.triangles[(facing < -NO_AREA).any(axis=0)]
    return replace(surface, triangles=np.vstack([fronts, backs[:, ::-1]]))
