"""What a face of a box that was read back shows, for comparing its colours with Blender's."""

import numpy as np

from ...core.geometry.box import FACE_CORNERS, IS_AT_END, OPPOSITE_SIDES, SIDE_AXES, BoxFace, corner_uvs
from ...core.geometry.numbers import Floats
from ...core.images import png
from ...core.reporting.report import Cause, Harm
from ..fitted import Paint
from .found import FoundBox

NOT_IN_A_CLIP = Cause("without a clip, the game shows the rest pose", "key this pose in a clip", Harm.MOTION)


def paint_of(box: FoundBox, side: str, face: BoxFace, image: bytes, frame_count: int = 1) -> Paint:
    """A face on the polygons of its side. On a plane, those may be the other side's, seen from behind.

    Of a strip, it has the frame that Blender shows, as the game goes through them all.
    """
    members = box.shape.sides.get(side) or box.shape.sides.get(OPPOSITE_SIDES[side], [])
    material = box.polygons[members[0]].material if members else None
    top = material.mapped(np.array([0.0, 1.0]))[1] if material else 1.0
    shown_frame = round((1 - top) * frame_count) % frame_count
    width, height = png.stated_size(image)
    u, v = (_face_shares(box, side) @ corner_uvs(face.uv, face.rotation)).T
    texels = u * width + 1j * (v + shown_frame) * height / frame_count
    starts = np.cumsum([0, *(len(polygon.vertices) for polygon in box.polygons)])
    fans = [
        (starts[number], corner, corner + 1)
        for number in members
        for corner in range(starts[number] + 1, starts[number + 1] - 1)
    ]
    corners = np.array(fans, int).reshape(-1, 3)
    # Whether a block is cut out or see-through is for its mod's code to say.
    return Paint(box.vertices[corners], texels[corners], image, is_alpha_as_stored=True)


def _face_shares(box: FoundBox, side: str) -> Floats:
    """For each of a box's `vertices`, the weights that mix it from a face's corners, seen head on."""
    in_plane = np.delete(IS_AT_END, SIDE_AXES[side], axis=1)
    lies_behind = (in_plane[:, None] == in_plane[list(FACE_CORNERS[side])]).all(axis=2)
    return np.asarray(box.corner_shares @ lies_behind)
