"""Box UV: the six faces of a cube, unfolded from one point of its texture."""

import math
from collections.abc import Mapping

import numpy as np

from ...core.geometry.box import SIDE_AXES, Numbers
from .model import BoxUv, Face

_WHOLE = 1e-7
"""In sixteenths: a size that is this little short of a whole number is that number, as in the editor."""

_SAME_UV = 2e-3
"""In texels."""


def unfolded(size: Numbers, box_uv: BoxUv) -> dict[str, Numbers]:
    """The rectangle of each side. A size counts in whole texels, rounded down."""
    width, height, depth = (math.floor(each + _WHOLE) for each in size)
    bottom = depth + height
    sides = {
        "north": (depth, depth, depth + width, bottom),
        "east": (0, depth, depth, bottom),
        "south": (2 * depth + width, depth, 2 * (depth + width), bottom),
        "west": (depth + width, depth, 2 * depth + width, bottom),
        "up": (depth + width, depth, depth, 0),
        "down": (depth + 2 * width, 0, depth + width, depth),
    }
    if box_uv.is_mirrored:
        swapped = sides | {"east": sides["west"], "west": sides["east"]}
        sides = {side: (right, top, left, low) for side, (left, top, right, low) in swapped.items()}
    u, v = box_uv.offset
    return {side: (u + left, v + top, u + right, v + low) for side, (left, top, right, low) in sides.items()}


def box_uv_of(
    size: Numbers, faces: Mapping[str, Face], is_likely_mirrored: bool, may_lack_faces: bool
) -> BoxUv | None:
    """The box UV that gives a cube just these faces, if there is one."""
    with_area = [side for side, axis in SIDE_AXES.items() if size[axis - 1] and size[axis - 2]]
    looks = {(face.texture, face.rotation) for face in faces.values()}
    lacks_faces = not may_lack_faces and set(with_area) - set(faces)
    if len(looks) != 1 or any(face.rotation for face in faces.values()) or lacks_faces:
        return None
    stated = np.reshape([face.uv for face in faces.values()], (-1, 2))
    for is_mirrored in (is_likely_mirrored, not is_likely_mirrored):
        sides = unfolded(size, BoxUv((0.0, 0.0), is_mirrored))
        offsets = stated - np.reshape([sides[side] for side in faces], (-1, 2))
        if np.abs(offsets - offsets[0]).max() < _SAME_UV:
            return BoxUv(tuple(offsets[0].tolist()), is_mirrored)
    return None
