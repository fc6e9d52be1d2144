"""What a game knows of a box's face besides its texture: its tint, when it is culled, and its shading.

These are attributes of the mesh, so they stay with their face through Join, Separate and modifiers. Each is
0 for a face without the setting, as that is what Blender gives the faces of a mesh that lacks the attribute.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from bpy.types import Mesh

from ...core.geometry.box import FACE_CORNERS, OPPOSITE_SIDES, Box
from ..blender.meshes import IntAttribute, attribute_values

_TINT = "rigport_tint"
"""One more than the tint index."""
_UNSHADED = "rigport_unshaded"
_CULLED = "rigport_culled"
_CULLED_EDGE = "rigport_culled_edge"
"""On the corners of a face that is culled from beside: 1 along the edge that points to the neighbour."""


class CulledFrom(IntEnum):
    """Where the neighbouring block is that hides a face. It is seen from the face, and so turns with it."""

    NOWHERE = 0
    FRONT = 1
    BEHIND = 2
    BESIDE = 3


@dataclass(frozen=True)
class FaceSettings:
    """The settings of one polygon."""

    tint_index: int | None = None
    is_shaded: bool = True
    culled_from: int = CulledFrom.NOWHERE
    culled_edge: frozenset[int] = frozenset()
    """The vertices of the edge that points to the neighbour, if that is beside it."""


def attributes_for(boxes: Sequence[Box]) -> list[IntAttribute]:
    """The attributes that a mesh of these boxes needs."""
    tints: list[int] = []
    unshaded: list[int] = []
    culled: list[int] = []
    edges: list[int] = []
    for box in boxes:
        for side, face in box.faces.items():
            culled_from = _culled_from(side, face.cull_side)
            edge = FACE_CORNERS[face.cull_side or side] if culled_from is CulledFrom.BESIDE else ()
            tints.append(0 if face.tint_index is None else face.tint_index + 1)
            unshaded.append(int(not box.is_shaded))
            culled.append(culled_from)
            edges += [int(corner in edge) for corner in FACE_CORNERS[side]]
    attributes = [
        IntAttribute(_TINT, "FACE", tints),
        IntAttribute(_UNSHADED, "FACE", unshaded),
        IntAttribute(_CULLED, "FACE", culled),
        IntAttribute(_CULLED_EDGE, "CORNER", edges),
    ]
    return [each for each in attributes if any(each.values)]


def _culled_from(side: str, cull_side: str | None) -> CulledFrom:
    if cull_side is None:
        return CulledFrom.NOWHERE
    if cull_side == side:
        return CulledFrom.FRONT
    return CulledFrom.BEHIND if cull_side == OPPOSITE_SIDES[side] else CulledFrom.BESIDE


def face_settings_of(mesh: Mesh) -> list[FaceSettings]:
    """The settings of each of a mesh's polygons."""
    tints = attribute_values(mesh, _TINT, "FACE")
    unshaded = attribute_values(mesh, _UNSHADED, "FACE")
    culled = attribute_values(mesh, _CULLED, "FACE")
    edges = attribute_values(mesh, _CULLED_EDGE, "CORNER")
    settings = [FaceSettings()] * len(mesh.polygons)
    for number in (tints | unshaded | culled).nonzero()[0].tolist():
        polygon = mesh.polygons[number]
        corners = enumerate(polygon.vertices, polygon.loop_start)
        settings[number] = FaceSettings(
            tint_index=int(tints[number]) - 1 if tints[number] > 0 else None,
            is_shaded=not unshaded[number],
            culled_from=int(culled[number]),
            culled_edge=frozenset(vertex for corner, vertex in corners if edges[corner]),
        )
    return settings
