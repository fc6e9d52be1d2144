"""Choosing a piece's shape by what moves it."""

import numpy as np

from ....core.geometry.affine import carried, columns_of, inverses, weighted
from ....core.geometry.numbers import Floats, last_flagged
from ....core.geometry.planar import Points
from ....formats.godot.pose import strongest
from ...flat.pieces import Piece
from ...flat.tolerances import SAME_PLACE
from ..moments import Moments
from ..skeleton import GodotSkeleton, Joint
from .atlases import Cutout
from .polygons import polygon_of
from .shapes import Ride, Shape
from .sprites import sprite_of

BEND_SHARE = 1 / 3
"""Of the tolerance: how far the keys of a polygon's vertices may stray. Its bones get the rest."""


class BoundPiece:
    """A piece with the matrices by which the rig's nodes move it."""

    def __init__(self, piece: Piece, cutout: Cutout, skeleton: GodotSkeleton, moments: Moments) -> None:
        self._piece = piece
        self._cutout = cutout
        self._skeleton = skeleton
        self._moments = moments
        self._nodes = list(piece.shares)
        self._shares = np.array(list(piece.shares.values()))
        self._points = piece.points.conjugate()
        depths = self._shares @ piece.depths / self._shares.sum(axis=1)
        self._moves = moments.moves(self._nodes, depths)

    def shape(self, name: str) -> Shape:
        """What draws the piece. The skeleton gets the helpers that this needs, named after `name`."""
        first, *others = map(self._skeleton.carrier_of, self._nodes)
        if all(each is first for each in others):
            gaps = carried(self._moves[:, 1:] - self._moves[:, :1], self._points)
            if np.abs(gaps).max(initial=0) < SAME_PLACE:
                return self._riding(first)
        return self._skinned(name)

    def _riding(self, joint: Joint) -> Shape:
        moves = self._moves[:, 0]
        points = self._before_skin(self._shares)
        if len(points) == 1 and (sprite := sprite_of(self._piece, self._cutout, joint, moves)):
            return sprite
        on_joint = carried(joint.from_rest, points)
        ride = Ride(joint, moves @ joint.rest, reach=np.abs(on_joint).max())
        return polygon_of(self._piece, self._cutout, on_joint, self._depths(), ride)

    def _skinned(self, name: str) -> Shape:
        kept = strongest(self._shares)
        weights: dict[str, Floats] = {}
        for number in np.flatnonzero(kept.any(axis=1)).tolist():
            moved = self._points[kept[number] > 0]
            joint = self._skeleton.bone_for(self._nodes[number], self._moves[:, number], moved, name)
            path = self._skeleton.node.path_to(joint.node)
            weights[path] = weights.get(path, 0) + kept[number]
        return polygon_of(self._piece, self._cutout, self._before_skin(kept), self._depths(), weights)

    def _depths(self) -> Floats:
        """How near each vertex is on average, which decides what covers what where the piece folds."""
        piece = self._piece
        places = np.array([piece.points.real, piece.points.imag, piece.depths, np.ones(len(piece.depths))])
        return np.asarray((self._moments.mean_depth_rows(self._nodes) @ places * self._shares).sum(axis=0))

    def _before_skin(self, weights: Floats) -> Points:
        """Where the vertices have to be at each moment, for these weights to take them where Blender does.

        It is a single row if they may as well stay where they are at rest.
        """
        at_rest = self._points[None]
        if not self._piece.mesh.other_movers and np.allclose(weights, self._shares):
            return at_rest
        wanted = weighted(self._moves, self._shares, self._points) + self._offsets()
        errors = np.abs(wanted - weighted(self._moves, weights, self._points))
        if errors.max() < self._moments.flat.tolerance * BEND_SHARE:
            return at_rest
        to_rest, is_known = inverses(np.einsum("mnij,nv->mvij", self._moves, weights))
        x_axes, y_axes, origins = columns_of(to_rest)
        found = np.where(is_known, x_axes * wanted.real + y_axes * wanted.imag + origins, at_rest)
        return np.take_along_axis(found, last_flagged(is_known), axis=0)

    def _offsets(self) -> Points | float:
        """From where its bones take each vertex to where Blender has it."""
        mesh = self._piece.mesh
        if not mesh.other_movers:
            return 0.0
        offsets = self._moments.over_all(lambda clip: clip.drawn[mesh].offsets[:, self._piece.vertices, :2])
        return np.asarray(offsets @ (1, -1j))
