"""A quick comparison with Blender of the parts that only follow one bone, which are nearly all.

Blender then has to pose the bones alone, which is many times quicker than to evaluate each mesh.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...formats.blockbench.model import Cube, Mesh
from ...scene.rig.nodes import Node
from ..measured import MeasuredMesh
from .elements import Piece
from .motion.samples import SampledClip


@dataclass(frozen=True)
class _Load:
    """All the rigid parts of one group, at rest and in sixteenths."""

    meshes: set[MeasuredMesh]
    in_file: Floats
    in_blender: Floats


class RigidParts:
    """Those of a model that was read back."""

    def __init__(self, pieces: list[Piece], elements: Sequence[Cube | Mesh], to_model: Floats) -> None:
        self.others = {piece.part.mesh for piece in pieces if not _is_rigid(piece)}
        """The meshes that may do more than follow a bone."""
        together: dict[tuple[str | None, Node | None], list[tuple[Piece, Cube | Mesh]]] = defaultdict(list)
        for piece, element in zip(pieces, elements, strict=True):
            if piece.part.mesh not in self.others:
                together[element.group, piece.mount.node if piece.mount else None].append((piece, element))
        self._loads = {carriers: _load_of(own, to_model) for carriers, own in together.items()}

    def straying(
        self, matrices: Mapping[str | None, Floats], clip: SampledClip, times: Floats, tolerance: float
    ) -> set[MeasuredMesh]:
        """Those that may be off, given where the file has each group at some times."""
        found = set()
        for (group, node), load in self._loads.items():
            played = transformed(matrices[group], load.in_file)
            shown = transformed(clip.deformations(node, times), load.in_blender)
            if not np.linalg.norm(played - shown, axis=-1).max() <= tolerance:
                found |= load.meshes
        return found


def _is_rigid(piece: Piece) -> bool:
    mesh = piece.part.mesh
    has_own_group = piece.mount is not None and piece.mount.part is not None
    return piece.part.has_one_carrier and not (has_own_group or mesh.needs_watching or mesh.own_modifiers)


def _load_of(pairs: list[tuple[Piece, Cube | Mesh]], to_model: Floats) -> _Load:
    return _Load(
        {piece.part.mesh for piece, _ in pairs},
        np.concatenate([piece.points_in(element) for piece, element in pairs]),
        transformed(to_model, np.concatenate([piece.part.mesh.points[piece.vertices] for piece, _ in pairs])),
    )
