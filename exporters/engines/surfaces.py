"""A rig's meshes as surfaces: triangles of one material, with the matrices that move them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.spatial import transformed
from ..flat.pieces import Piece
from ..measured import MeasuredMesh, MeasuredRig
from .moments import Moments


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
        shares = self.piece.shares
        return np.asarray(
            sum(
                shares[name][:, None] * transformed(each, self.points)
                for name, each in self.deformations.items()
            )
        )

    @cached_property
    def drawn(self) -> Floats:
        return self.skinned if self.offsets is None else np.asarray(self.skinned + self.offsets)

    @cached_property
    def area_vectors(self) -> Floats:
        """For each moment and triangle: its normal, as long as twice its area."""
        corners = self.drawn[:, self.triangles]
        return np.cross(corners[:, :, 1] - corners[:, :, 0], corners[:, :, 2] - corners[:, :, 0])

    @cached_property
    def is_drawn(self) -> Flags:
        return np.asarray(np.linalg.norm(self.area_vectors, axis=2).sum(axis=1) > 1e-9)

    def only_while(self, is_shown: Flags) -> "Surface":
        """The same, shrunk to one point at all other moments."""
        if is_shown.all():
            return self
        collapsed = np.zeros((len(is_shown), 4, 4))
        collapsed[:, :3, 3], collapsed[:, 3, 3] = self.skinned.mean(axis=1), 1
        deformations = {
            name: np.where(is_shown[:, None, None], each, collapsed)
            for name, each in self.deformations.items()
        }
        return replace(
            self,
            deformations=deformations,
            offsets=None if self.offsets is None else self.offsets * is_shown[:, None, None],
        )


def surface_of(piece: Piece, rig: MeasuredRig, moments: Moments, tolerance: float) -> Surface:
    mesh: MeasuredMesh = piece.mesh
    columns = {name: rig.nodes[name].number if name else -1 for name in piece.shares}
    own = moments.meshes.get(mesh)
    offsets = np.nan_to_num(own.offsets[:, piece.vertices]) if own else None
    is_mirrored = (
        np.linalg.det(moments.to_model @ mesh.matrix) < 0
    )  # Blender keeps such faces pointing outwards.
    surface = Surface(
        piece,
        moments.points_of(mesh)[piece.vertices],
        piece.triangles[:, ::-1] if is_mirrored else piece.triangles,
        np.column_stack([piece.uvs.real, piece.uvs.imag]),
        {name: moments.deformations[:, column] for name, column in columns.items()},
        offsets if offsets is not None and np.abs(offsets).max() > tolerance else None,
    )
    return surface.only_while(own.is_visible) if own else surface
