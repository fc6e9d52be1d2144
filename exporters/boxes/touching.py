"""Telling apart boxes that share corners, as the Mirror and Array modifiers leave them."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from ...core.geometry.box_fitting import area_vector
from ...core.geometry.numbers import Floats
from ..islands import joined_by
from ..measured import Polygon

_Edge = frozenset[Hashable]
_CORNERS_OF_A_SIDE = 4


@dataclass(frozen=True, eq=False)
class _Side:
    """What may be one whole side of a box: a quad, or two triangles that share their longest edge."""

    polygons: list[Polygon]
    corners: Floats
    normal: Floats
    edges: list[_Edge]


def split_into_boxes(
    polygons: list[Polygon], points: Floats, identity: Callable[[int], Hashable], slack: float
) -> list[list[Polygon]]:
    """Polygons in groups that may each be a box, with any sides open. Empty if one is no whole side.

    Vertices with one `identity` count as one. A wall between two boxes goes to the one that it faces out of.
    """
    grouped = joined_by(polygons, lambda polygon: [_pairing_key(polygon, points, identity)])
    sides = [side for group in grouped if (side := _side_of(group, points, identity))]
    if len(sides) < len(grouped):
        return []
    free = dict.fromkeys(sides)
    boxes = []
    for candidate in sorted(_candidates(sides, slack), key=len, reverse=True):
        if members := [side for side in candidate if side in free]:
            boxes.append(members)
            for side in members:
                del free[side]
    boxes += [[side] for side in free]
    places = {side: place for place, side in enumerate(sides)}
    boxes.sort(key=lambda members: min(places[side] for side in members))
    return [[polygon for side in members for polygon in side.polygons] for members in boxes]


def _edges_of(polygon: Polygon, identity: Callable[[int], Hashable]) -> list[_Edge]:
    keys = [identity(vertex) for vertex in polygon.vertices]
    return [frozenset(pair) for pair in zip(keys, [*keys[1:], keys[0]], strict=True)]


def _pairing_key(polygon: Polygon, points: Floats, identity: Callable[[int], Hashable]) -> Hashable:
    """What the two halves of a side share. Those of a side that lies against it face the other way."""
    if len(polygon.vertices) != 3:
        return id(polygon)
    ring = points[polygon.vertices]
    longest = int(np.linalg.norm(np.roll(ring, -1, axis=0) - ring, axis=1).argmax())
    normal = area_vector(ring)
    return _edges_of(polygon, identity)[longest], bool(normal[np.abs(normal).argmax()] > 0)


def _side_of(polygons: list[Polygon], points: Floats, identity: Callable[[int], Hashable]) -> _Side | None:
    vertices = {identity(vertex): vertex for polygon in polygons for vertex in polygon.vertices}
    if len(vertices) != _CORNERS_OF_A_SIDE:
        return None
    edges = [edge for polygon in polygons for edge in _edges_of(polygon, identity)]
    normal = area_vector(points[polygons[0].vertices])
    outline = [edge for edge in edges if edges.count(edge) == 1]
    return _Side(polygons, points[list(vertices.values())], normal / np.linalg.norm(normal), outline)


def _candidates(sides: list[_Side], slack: float) -> list[list[_Side]]:
    """The sides of each box that two of them span, where they meet at an outer edge."""
    by_edge: dict[_Edge, list[_Side]] = defaultdict(list)
    for side in sides:
        for edge in side.edges:
            by_edge[edge].append(side)
    neighbours = {side: [other for edge in side.edges for other in by_edge[edge]] for side in sides}
    candidates = []
    tried: set[tuple[_Side, _Side]] = set()
    for side in sides:
        for other in neighbours[side]:
            depth = float(((side.corners[0] - other.corners) @ side.normal).max())
            if depth > slack and (side, other) not in tried:
                corners = np.concatenate([side.corners, side.corners - depth * side.normal])
                members = _sides_around(corners, side, neighbours, slack)
                tried.update((first, second) for first in members for second in members)
                if len(members) > 1:
                    candidates.append(members)
    return candidates


def _sides_around(
    corners: Floats, first: _Side, neighbours: dict[_Side, list[_Side]], slack: float
) -> list[_Side]:
    """The sides that lie on a box's eight corners and face out of it, as far as they hang together."""
    middle = corners.mean(axis=0)
    members = [first]
    for member in members:
        for side in neighbours[member]:
            if side in members or (side.corners[0] - middle) @ side.normal <= 0:
                continue
            misses = np.linalg.norm(side.corners[:, None] - corners, axis=2).min(axis=1)
            if misses.max() < slack:
                members.append(side)
    return members
