"""The small picture that the editor lists a file with."""

from collections.abc import Callable

import numpy as np

from .. import pictures
from ..png import Pixels
from . import pose
from .document import Character, Mesh

SIDE = 128


def draw_thumbnail(
    character: Character, atlas_pixels: Callable[[int], Pixels]
) -> tuple[Pixels, complex, float]:
    """The setup pose, with the middle and the extent of what it shows."""
    start, textures = np.zeros(1), character.shown_textures()
    world, unseen = pose.world_pose(character, None, start), pose.unseen(character, None, start)[0]
    drawn = [
        (visual, texture, pose.vertices(visual, index, texture.region.size, world)[0])
        for index, bone in enumerate(character.bones)
        if (visual := bone.visual) and (texture := textures.get(visual.texture)) and not unseen[index]
    ]
    canvas = np.zeros((SIDE, SIDE, 4), np.uint8)
    box = pictures.Region.around(np.concatenate([world.pos[0], [0], *(points for _, _, points in drawn)]))
    middle, extent = complex(box.place(np.array(0.5 + 0.5j))), max(box.width, box.height)
    for visual, texture, points in sorted(drawn, key=lambda item: item[0].zindex):
        mesh, picture = visual.mesh or Mesh.rectangle(0j), texture.region
        places = (points - middle).conjugate() * SIDE / extent + SIDE * (0.5 + 0.5j)
        texels = picture.place(mesh.uvs)
        pictures.draw(
            canvas, places, mesh.triangles, atlas_pixels(texture.atlas), texels, np.array(visual.tint)
        )
    return canvas, middle, extent
