"""A rig's meshes as surfaces: triangles of one material, with the matrices that move them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.spatial import transformed
from ..flat.pieces import Piece
from ..measured import MeasuredRig
from .moments import Moments
from .tolerances import NO_AREA, SHAPE_TOLERANCE


@dataclass(frozen=True, eq=False)
class Surface:
    """A piece in the model's space. Its corners are the piece's vertices, each of which has one UV."""

    piece: Piece
    points: Floats
    triangles: Ints
    uvs: Floats
    deformations: dict[str | None, Floats]
    """For each node that moves it, a matrix for each moment. It is scaled to nothing while it is hidden."""
    offsets: Floats | None
    """From where those take each point to where Blender draws it, if that differs."""

    @cached_property
    def skinned(self) -> Floats:
        """For each moment, where its nodes alone take its points."""
        pulls = (
            self.piece.shares[name][:, None] * transformed(matrices, self.points)
            for name, matrices in self.deformations.items()
        )
        return np.asarray(sum(pulls))

    @cached_property
    def drawn(self) -> Floats:
        """For each moment, where Blender draws its points."""
        return self.skinned if self.offsets is None else np.asarray(self.skinned + self.offsets)

    @cached_property
    def area_vectors(self) -> Floats:
        """For each moment and triangle: its normal, as long as twice its area."""
        return area_vectors(self.drawn[:, self.triangles])

    @cached_property
    def is_drawn(self) -> Flags:
        """For each moment, whether anything of it can be seen."""
        return np.asarray(np.linalg.norm(self.area_vectors, axis=2).sum(axis=1) > NO_AREA)

    def only_while(self, is_shown: Flags) -> "Surface":
        """The same, shrunk to one point at all other moments."""
        if is_shown.all():
            return self
        collapsed = np.zeros((len(is_shown), 4, 4))
        collapsed[:, :3, 3] = self.skinned.mean(axis=1)
        collapsed[:, 3, 3] = 1
        keeps = is_shown[:, None, None]
        deformations = {name: np.where(keeps, each, collapsed) for name, each in self.deformations.items()}
        offsets = None if self.offsets is None else np.where(keeps, self.offsets, 0.0)
        return replace(self, deformations=deformations, offsets=offsets)


def area_vectors(corners: Floats) -> Floats:
    """For triangles given by their three corners: the normal of each, as long as twice its area."""
    first = corners[..., 0, :]
    return np.cross(corners[..., 1, :] - first, corners[..., 2, :] - first)


def surface_of(piece: Piece, rig: MeasuredRig, moments: Moments) -> Surface:
    """A piece as it moves through all moments."""
    mesh = piece.mesh
    columns = {name: rig.nodes[name].number if name else -1 for name in piece.shares}
    # Blender keeps the faces of a mirrored object pointing outwards.
    is_mirrored = np.linalg.det(moments.to_model @ mesh.matrix) < 0
    surface = Surface(
        piece=piece,
        points=moments.points_of(mesh)[piece.vertices],
        triangles=piece.triangles[:, ::-1] if is_mirrored else piece.triangles,
        uvs=np.column_stack([piece.uvs.real, piece.uvs.imag]),
        deformations={name: moments.deformations[:, column] for name, column in columns.items()},
        offsets=None,
    )
    own_motion = moments.meshes.get(mesh)
    if own_motion is None:
        return surface
    offsets = np.nan_to_num(own_motion.offsets[:, piece.vertices])
    if np.abs(offsets).max() > SHAPE_TOLERANCE:
        surface = replace(surface, offsets=offsets)
    return surface.only_while(own_motion.is_visible)
