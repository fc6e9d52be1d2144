"""Skinned meshes as an engine holds them once a file is loaded, and how it poses them.

Y is up, the front faces +Z, and lengths are in metres.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..reporting.language import tr
from ..reporting.report import Place, RigportError
from .numbers import Floats, Ints
from .spatial import transformed

_WEIGHT_ROUNDING = 1e-5
"""How far the weights of a vertex may be from adding up to 1, as files keep them in 32 bits."""


@dataclass(frozen=True)
class Influence:
    """One node's pull on some vertices."""

    node: int
    inverse_bind: Floats
    """From the mesh's space to the node's, as the two stood when they were bound."""
    vertices: Ints
    weights: Floats


@dataclass(frozen=True)
class SkinnedMesh:
    """Triangles of one material, with what moves them."""

    points: Floats
    triangles: Ints
    """In the order in which they are drawn. Each shows the side from which it runs anticlockwise."""
    uvs: Floats
    """For each triangle and corner, v down."""
    image: bytes
    """The file that holds its colours."""
    influences: list[Influence]
    shapes: Floats
    """For each morph target, how far it moves each vertex at a weight of 1."""
    states_alpha: bool = False
    """Whether the file says how alpha is drawn. If not, that is up to the engine's material."""
    cutoff: float | None = None
    """The alpha below which nothing is drawn, and from which all is solid. None blends."""

    def posed(self, world_matrices: Floats, shape_weights: Floats) -> Floats:
        """Its vertices at each of some times, given each node's matrix and each shape's weight then."""
        shaped = self.points
        if len(self.shapes):
            shaped = shaped + np.tensordot(shape_weights, self.shapes, axes=1)
        posed = np.zeros((len(world_matrices), *self.points.shape))
        for pull in self.influences:
            matrices = world_matrices[:, pull.node] @ pull.inverse_bind
            moved = transformed(matrices, shaped[..., pull.vertices, :])
            posed[:, pull.vertices] += pull.weights[:, None] * moved
        return posed

    def require_whole_weights(self, place: Place) -> None:
        """Refuse a mesh with a vertex whose weights do not add up to 1. Engines differ on where that goes."""
        totals = np.zeros(len(self.points))
        for pull in self.influences:
            totals[pull.vertices] += pull.weights
        if np.abs(totals - 1).max(initial=0) > _WEIGHT_ROUNDING:
            raise RigportError(place, tr("the weights of a vertex do not add up to 1"))


def require_indices(indices: Ints, count: int, place: Place) -> None:
    """Refuse numbers that are no places in a list of `count` things."""
    if indices.size and (indices.min() < 0 or indices.max() >= count):
        raise RigportError(place, tr("it refers to something that the file does not have"))


def parents_first(parents: Sequence[int], place: Place) -> list[int]:
    """The numbers of all nodes, each after its parent's. A parent of -1 is none."""
    children: dict[int, list[int]] = {}
    for node, parent in enumerate(parents):
        children.setdefault(parent, []).append(node)
    order = children.get(-1, [])
    for node in order:  # It grows meanwhile.
        order.extend(children.get(node, ()))
    if len(order) < len(parents):
        raise RigportError(place, tr("its nodes do not form a tree"))
    return order


def world_matrices(parents: Sequence[int], translations: Floats, rotations: Floats, scales: Floats) -> Floats:
    """For each time and node, its matrix in the world. A node is scaled, then turned, then moved."""
    matrices = np.zeros((*translations.shape[:2], 4, 4))
    matrices[..., :3, :3] = rotations * scales[..., None, :]
    matrices[..., :3, 3] = translations
    matrices[..., 3, 3] = 1
    for node in parents_first(parents, Place()):
        if parents[node] >= 0:
            matrices[:, node] = matrices[:, parents[node]] @ matrices[:, node]
    return matrices
