"""A box's faces: their materials, UVs and settings.

UVs are in a format's own *texture units*, with v down. It says how many of those span each texture.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.box import FACE_CORNERS, IS_AT_END, OPPOSITE_SIDES, SIDE_AXES, SIDES, Numbers
from ...core.geometry.box_fitting import SLACK, uv_rectangle
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Report, RigportError
from ...scene.boxes.face_settings import CulledFrom
from ..measured import MeasuredMaterial
from .found import FoundBox
from .materials import FoundMaterial, FoundTexture, MaterialTable

_UV_SLACK = 0.01
"""In texture units: a UV that is off by less shows no other texel."""

_FLAT_SHARE = 1e-5
"""A side's points spread less than this share of its length off its plane, which maps to no UV."""

_EVEN_UVS = 1e-3
"""Of a texture: how far the UVs of a side's polygons may be from one flat mapping."""

_SKEWED_UVS = Cause("", "unwrap each side to a rectangle", Harm.LOOKS)
_UVS_OVER_EDGE = Cause(
    "its UVs run over the edge of the image, which the game does not repeat", "scale them to fit", Harm.LOOKS
)


@dataclass(frozen=True)
class FoundFace:
    """What one side of a box shows."""

    material: FoundMaterial
    uv: Numbers
    """Left, top, right and bottom, in texture units."""
    rotation: int
    tint_index: int | None
    cull_side: str | None


def in_texels(texture: FoundTexture) -> Numbers:
    """The texture units of a format that counts pixels."""
    return texture.size


def faces_of(
    box: FoundBox,
    materials: MaterialTable,
    report: Report,
    uv_size_of: Callable[[FoundTexture], Numbers] = in_texels,
    game_draws_backs: bool = False,
) -> dict[str, FoundFace]:
    """A face for each side that Blender draws. `uv_size_of` gives a texture's size in texture units."""
    faces = {}
    sides = box.shape.sides if game_draws_backs else box.shape.sides | _back_sides(box)
    for side, members in sides.items():
        material = materials.material_for(_only_material(box, side, members))
        size = np.array(uv_size_of(material.texture))
        uv, rotation = _rectangle_of(box, side, members, size, material.frames_in_uvs, report)
        tint_index = box.polygons[members[0]].settings.tint_index
        faces[side] = FoundFace(material, uv, rotation, tint_index, _cull_side(box, side))
    return faces


def is_shaded(box: FoundBox) -> bool:
    return all(polygon.settings.is_shaded for polygon in box.polygons)


def has_plain_sides(box: FoundBox) -> bool:
    """Whether one face can stand for all the polygons of each side, with their UVs and their settings."""
    for side, members in box.shape.sides.items():
        polygons = [box.polygons[index] for index in members]
        if len(polygons) == 1:
            continue
        looks = {(each.material, replace(each.settings, culled_edge=frozenset())) for each in polygons}
        if len(looks) > 1:
            return False
        if polygons[0].uvs is not None and _corner_shares(box, side, members)[1] > _EVEN_UVS:
            return False
    return True


def _cull_side(box: FoundBox, side: str) -> str | None:
    """The side on which a neighbour hides a face, as the box lies now. The back of a plane has none."""
    polygons = [box.polygons[index] for index in box.shape.sides.get(side, ())]
    culled_from = polygons[0].settings.culled_from if polygons else CulledFrom.NOWHERE
    if culled_from == CulledFrom.FRONT:
        return side
    if culled_from == CulledFrom.BEHIND:
        return OPPOSITE_SIDES[side]
    edge = [vertex for polygon in polygons for vertex in polygon.settings.culled_edge]
    if culled_from != CulledFrom.BESIDE or not edge:
        return None
    # From the middle of the box, in shares of its size. An axis without a length points nowhere.
    offset = box.corner_shares[np.isin(box.vertices, edge)].mean(axis=0) @ IS_AT_END - 0.5
    offset[box.shape.start == box.shape.end] = 0
    offset[SIDE_AXES[side]] = 0
    axis = int(np.abs(offset).argmax())
    return SIDES[axis][int(offset[axis] > 0)]


def _back_sides(box: FoundBox) -> dict[str, list[int]]:
    """The sides that show a plane from behind, as Blender does unless its material hides backs."""
    sides = box.shape.sides
    backs = {}
    for (first, second), size in zip(SIDES, box.shape.end - box.shape.start, strict=True):
        if abs(size) >= SLACK or (first in sides) == (second in sides):
            continue
        front = first if first in sides else second
        back = second if first in sides else first
        material = box.polygons[sides[front][0]].material
        if material is None or not material.hides_backs:
            backs[back] = sides[front]
    return backs


def _only_material(box: FoundBox, side: str, members: list[int]) -> MeasuredMaterial | None:
    materials = {box.polygons[index].material for index in members}
    if len(materials) > 1:
        raise RigportError(box.mesh.place, tr("its {} side has several materials; a face has one", side))
    return materials.pop()


def _rectangle_of(
    box: FoundBox, side: str, members: list[int], size: Floats, frame_count: int, report: Report
) -> tuple[Numbers, int]:
    """The rectangle and the rotation that are nearest to a side's UVs. Without any, the whole texture."""
    if box.polygons[members[0]].uvs is None:
        return (0, 0, *size.tolist()), 0
    span = float(size.max())
    shares, bend = _corner_shares(box, side, members)
    if frame_count > 1:
        shares = shares * (1, frame_count)
        shares[:, 1] -= np.floor(shares[:, 1].mean())
    note = box.record.faces.get(side)
    if note is None:  # An imported face keeps UVs that reach outside, as its file had them so.
        shares = _within_texture(shares, _UV_SLACK / span, box, report)
    noted_rotation = note.rotation if note else None
    uv, rotation, error = uv_rectangle(shares * size, noted_rotation or 0, span)
    off = max(error, bend * span)
    if off > _UV_SLACK:
        detail = tr(
            "the UVs of its {} side are no upright rectangle, and move by up to {:.3f}", side, off / span
        )
        report.warn_of(_SKEWED_UVS, box.mesh.place, detail, off / span)
    return uv, rotation


def _corner_shares(box: FoundBox, side: str, members: list[int]) -> tuple[Floats, float]:
    """The UVs at a side's corners, and how far its polygons stray from a flat mapping, from 0 to 1."""
    polygons = [box.polygons[index] for index in members]
    uvs = np.concatenate([polygon.uvs for polygon in polygons if polygon.uvs is not None])
    uvs = (uvs - (0, 1)) * (1, -1)
    corners = box.shape.corners[list(FACE_CORNERS[side])]
    points = np.concatenate([box.rings[index] for index in members])
    if points.shape == corners.shape and np.abs(points - corners).max() < 2 * SLACK:
        return uvs, 0.0  # Also where the face has no area to map from.
    middle = points.mean(axis=0)
    middle_uv = uvs.mean(axis=0)
    mapping = np.linalg.lstsq(points - middle, uvs - middle_uv, rcond=_FLAT_SHARE)[0]
    bend = float(np.abs((points - middle) @ mapping + middle_uv - uvs).max())
    return (corners - middle) @ mapping + middle_uv, bend


def _within_texture(shares: Floats, slack: float, box: FoundBox, report: Report) -> Floats:
    """UVs moved by whole textures into the first, as an image repeats in Blender and not in the game."""
    moved = np.asarray(shares - np.floor(shares.min(axis=0) + slack))
    if moved.max() > 1 + slack:
        report.warn_of(_UVS_OVER_EDGE, box.mesh.place)
    return moved
