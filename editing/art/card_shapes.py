"""A card as it lies over its texture, and the same card over a picture of another size."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points, stretched
from ...core.geometry.spatial import transformed
from ...core.images import pictures
from ...scene.blender.meshes import mesh_of, points_of, weights_of
from ...scene.flat.records import SheetsRecord, TextureNote
from ...scene.plan.parts import Skin
from ..flat.meshing import mixing_shares
from ..flat.shaped_cards import ShownCard, texture_uvs

_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class CardShape:
    """A card's mesh. Places on its texture are in pixels from the top left."""

    card: Object
    texels: Points
    points: Floats
    triangles: Ints
    is_mesh: bool

    @classmethod
    def of(cls, card: Object, note: TextureNote, sheets: SheetsRecord) -> "CardShape":
        shown = ShownCard(card, note)
        mesh = mesh_of(card)
        texels = stretched(texture_uvs(shown, sheets), note.region.size)
        triangles = np.array([each.vertices[:] for each in mesh.loop_triangles], int).reshape(-1, 3)
        return cls(card, texels, points_of(mesh), triangles, shown.is_mesh)

    def flat_points(self, texels: Points) -> Floats:
        """Where some places on the texture lie in the card's space, if the card is taken to be unwarped."""
        mapping = np.linalg.lstsq(_with_ones(self.texels), self.points, rcond=None)[0]
        return np.asarray(_with_ones(texels) @ mapping)

    def in_rig(self, texels: Points, unit: float) -> Points:
        """The `flat_points` in the rig's pixels."""
        matrix = np.array(self.card.matrix_parent_inverse @ self.card.matrix_basis)
        x, _, z = transformed(matrix, self.flat_points(texels)).T
        return np.asarray((x + 1j * z) / unit)

    def carried_to(self, texels: Points) -> tuple[Floats, Skin]:
        """The vertices and weights of a new mesh, as this card has them nearest to those places."""
        shares = mixing_shares(self.texels, self.triangles, texels)
        warps = self.points - self.flat_points(self.texels)
        weights = {}
        for group, old in weights_of(self.card, mesh_of(self.card)).items():
            new = (shares @ old).round(4).tolist()
            weights[group] = {vertex: weight for vertex, weight in enumerate(new) if weight >= _LEAST_WEIGHT}
        return self.flat_points(texels) + shares @ warps, Skin(weights)

    def covered(self, shape: tuple[int, ...], corner: complex) -> Flags:
        """Which pixels the card covers, of a picture whose top left is at `corner`."""
        canvas = np.zeros((*shape[:2], 4), np.uint8)
        solid = np.full((1, 1, 4), 255, np.uint8)
        pictures.draw(canvas, self.texels - corner, self.triangles, solid, 0 * self.texels, np.ones(4))
        return canvas[..., 3] > 0


def _with_ones(texels: Points) -> Floats:
    return np.column_stack([np.ones(len(texels)), texels.real, texels.imag])
