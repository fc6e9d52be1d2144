"""2D art as one mesh whose triangles go from the back to the front.

Engines sort blended meshes by their middles, which swaps flat layers as soon as the camera turns. Within one
mesh they keep the order. A surface whose place in that order changes gets a copy for each place.
"""

from dataclasses import replace

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.motion.draw_order import layers_of
from .surfaces import Surface
from .tolerances import NO_AREA

_DEPTH_DECIMALS = 5
"""Depths that agree this far are the same, so that rounding never swaps two layers."""


def in_draw_order(surfaces: list[Surface], gap: float) -> list[Surface]:
    """The surfaces and their copies, from the back to the front.

    Each faces the front, and keeps its depth if that is at least `gap` before the last.
    """
    ordered = []
    depth = -np.inf
    is_drawn = np.column_stack([surface.is_drawn for surface in surfaces])
    depths = np.column_stack([surface.drawn[..., 2].mean(axis=1) for surface in surfaces])
    for layer in layers_of(depths.round(_DEPTH_DECIMALS), is_drawn):
        surface = surfaces[layer.part]
        own_depths = surface.drawn[layer.is_used & surface.is_drawn, :, 2].mean(axis=1)
        depth = max(depth + gap, float(own_depths.min()))
        ordered.append(_facing_front(_at_depth(surface.only_while(layer.is_used), depth)))
    return ordered


def _at_depth(surface: Surface, depth: float) -> Surface:
    points = surface.points.copy()
    points[:, 2] = depth
    deformations = {name: in_plane(matrices) for name, matrices in surface.deformations.items()}
    offsets = None if surface.offsets is None else surface.offsets * (1, 1, 0)
    return replace(surface, points=points, deformations=deformations, offsets=offsets)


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
