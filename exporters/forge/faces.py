"""A box's faces: their textures and UVs."""

import numpy as np

from ...core.geometry.box import FACE_CORNERS, SIDES
from ...core.geometry.box_fitting import SLACK, uv_rectangle
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Report, RigportError
from ...formats.forge.model import Element, Face
from ...scene.boxes.records import FaceNote
from .boxes import Box
from .textures import TextureTable

_UV_SLACK = 0.01
_SKEWED_UVS = Cause("", "unwrap each side to a rectangle", Harm.LOOKS)
_UVS_OVER_EDGE = Cause(
    "its UVs run over the edge of the image, which the game does not repeat", "scale them to fit", Harm.LOOKS
)


def add_faces(element: Element, box: Box, textures: TextureTable, report: Report) -> None:
    for side, members in (box.shape.sides | _back_sides(box)).items():
        materials = {box.polygons[index].material for index in members}
        if len(materials) > 1:
            raise RigportError(box.mesh.place, tr("its {} side has several materials; a face has one", side))
        note = box.record.faces.get(side, FaceNote())
        material = materials.pop()
        variable, uv_scale = textures.variable_of(material), textures.uv_scale_of(material)
        face = Face(
            note.texture if note.texture.removeprefix("#") == variable else f"#{variable}", extra=note.extra
        )
        element.faces[side] = face
        if box.polygons[members[0]].uvs is None:
            face.uv = (0, 0, *(16 * uv_scale).tolist())
            continue
        corner_uvs, bend = _corner_uvs(box, side, members)
        if side not in box.record.faces:
            corner_uvs = _within_texture(corner_uvs, box, report)
        uv, rotation, error = uv_rectangle(corner_uvs * uv_scale, note.rotation or 0)
        if (off := max(error, bend)) > _UV_SLACK:
            detail = tr(
                "the UVs of its {} side are no upright rectangle, and move by up to {:.3f}", side, off / 16
            )
            report.warn_of(_SKEWED_UVS, box.mesh.place, detail, off)
        face.uv = None if not note.states_uv and np.allclose(uv, element.default_uv(side), atol=1e-3) else uv
        face.rotation = rotation if rotation or note.rotation is not None else None


def _within_texture(uvs: Floats, box: Box, report: Report) -> Floats:
    """In Blender an image repeats. In the game, its neighbours in the atlas would show."""
    uvs = np.asarray(uvs - 16 * np.floor((uvs.min(axis=0) + _UV_SLACK) / 16))
    if uvs.max() > 16 + _UV_SLACK:
        report.warn_of(_UVS_OVER_EDGE, box.mesh.place)
    return uvs


def _back_sides(box: Box) -> dict[str, list[int]]:
    """Blender shows a plane from behind too, unless its material says otherwise; the game never does."""
    backs = {}
    for pair, size in zip(SIDES, box.shape.end - box.shape.start, strict=True):
        for side, opposite in (pair, pair[::-1]):
            members = box.shape.sides.get(side)
            if members and abs(size) < SLACK and opposite not in box.shape.sides:
                material = box.polygons[members[0]].material
                if material is None or not material.hides_backs:
                    backs[opposite] = members
    return backs


def _corner_uvs(box: Box, side: str, members: list[int]) -> tuple[Floats, float]:
    """The texture points at a side's corners, and how far its polygons stray from a flat mapping."""
    uvs = np.concatenate([found for index in members if (found := box.polygons[index].uvs) is not None])
    uvs = (uvs - (0, 1)) * (16, -16)
    corners = box.shape.corners()[list(FACE_CORNERS[side])]
    points = np.concatenate([box.rings[i] for i in members])
    if points.shape == corners.shape and np.abs(points - corners).max() < 2 * SLACK:
        return uvs, 0.0  # Also where the face has no area to map from.
    middle = points.mean(axis=0)
    mapping = np.linalg.lstsq(points - middle, uvs - uvs.mean(axis=0), rcond=1e-5)[0]
    bend = float(np.abs((points - middle) @ mapping + uvs.mean(axis=0) - uvs).max())
    return (corners - middle) @ mapping + uvs.mean(axis=0), bend
