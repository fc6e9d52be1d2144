"""The small picture that the editor lists a file with."""

import zlib
from collections.abc import Callable

import numpy as np

from ...core.geometry.planar import Points
from ...core.images import pictures
from ...core.images.png import Pixels
from . import pose
from .document import Character, Mesh, Texture, Visual

SIDE = 128
_OFF_THE_EDGE = 0.0137 + 0.0137j
"""Keeps round numbers, such as 0.25, from where rounding could go either way."""


def signature(character: Character) -> str:
    """A checksum of what the setup pose looks like, which the rounding of a round trip leaves as it is."""
    numbers: list[complex] = []
    for bone in character.bones:
        visual = bone.visual or Visual()
        numbers += [bone.parent, bone.pos, bone.rot, bone.scale, bone.hidden, visual.zindex, *visual.tint]
        numbers += [visual.pivot_pos, visual.pivot_rot, visual.pivot_scale]
        if mesh := visual.mesh:
            numbers += [
                (mesh.points + mesh.uvs).mean(),
                sum(weight for bind in mesh.binds for _, weight in bind.weights),
            ]
    textures = character.shown_textures()
    shown = [textures.get(bone.visual.texture) for bone in character.bones if bone.visual]
    images = [zlib.crc32(atlas.data) for atlas in character.atlases]
    rounded = (np.array(numbers, complex) + _OFF_THE_EDGE).round(1) + 0
    return str(zlib.crc32(repr((shown, images, character.chains)).encode() + rounded.tobytes()))


def view_of(character: Character) -> tuple[complex, float]:
    """The middle and the extent of the setup pose."""
    box = pictures.Region.around(np.concatenate([[0], *(points for _, _, points in _drawn(character))]))
    return complex(box.place(np.array(0.5 + 0.5j))), max(box.width, box.height)


def draw_thumbnail(character: Character, atlas_pixels: Callable[[int], Pixels]) -> Pixels:
    canvas = np.zeros((SIDE, SIDE, 4), np.uint8)
    middle, extent = view_of(character)
    for visual, texture, points in sorted(_drawn(character), key=lambda item: item[0].zindex):
        mesh = visual.mesh or Mesh.rectangle(0j)
        places = (points - middle).conjugate() * SIDE / extent + SIDE * (0.5 + 0.5j)
        texels = texture.region.place(mesh.uvs)
        pictures.draw(
            canvas, places, mesh.triangles, atlas_pixels(texture.atlas), texels, np.array(visual.tint)
        )
    return canvas


def _drawn(character: Character) -> list[tuple[Visual, Texture, Points]]:
    """What the setup pose draws, in the order of the bones."""
    start = np.zeros(1)
    textures = character.shown_textures()
    world = pose.world_pose(character, None, start)
    unseen = pose.unseen(character, None, start)[0]
    drawn = []
    for index, bone in enumerate(character.bones):
        if bone.visual and bone.visual.texture in textures and not unseen[index]:
            texture = textures[bone.visual.texture]
            points = pose.vertices(bone.visual, index, texture.region.size, world, character.rules)
            drawn.append((bone.visual, texture, points[0]))
    return drawn
