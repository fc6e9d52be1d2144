"""The pixels behind a rig's materials."""

from functools import cache

from bpy.types import Image

from ...formats import png
from ...formats.pictures import Region
from ...formats.planar import Points, stretched
from ...formats.png import Pixels
from ...formats.report import Place, RigportError
from ...scene.blender.images import pixels_of, saved_bytes
from ...scene.blender.materials import image_of, plain_colour
from ...scene.flat.records import SHEET_MATERIALS, TextureNote
from .pieces import Piece
from .source import Stage


class Images:
    """Each is decoded once, and only if it has to be."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.pixels = cache(pixels_of)
        self.size = cache(self._size)
        self.sheet = cache(self._sheet)

    def _sheet(self, number: int) -> Image:
        material = self._stage.rig.get(SHEET_MATERIALS, {}).get(str(number))
        image = image_of(material) if material else None
        if image is None:
            raise RigportError(
                Place(within=self._stage.rig.name), f"the material of its image {number} has lost the image"
            )
        return image

    def region(self, texture: TextureNote) -> Region:
        """Where a texture is now, as its image may have been replaced by a larger or smaller one."""
        was = self._stage.sheets.sheets[texture.sheet].size
        now = self.size(self.sheet(texture.sheet))
        return Region(
            *(value * now[index % 2] / was[index % 2] for index, value in enumerate(texture.region))
        )

    def _size(self, image: Image) -> tuple[int, int]:
        data = saved_bytes(image)
        return (
            png.stated_size(data)
            if data and data.startswith(png.SIGNATURE)
            else self.pixels(image).shape[1::-1]
        )

    def texels(self, piece: Piece) -> tuple[Pixels, Points]:
        """A piece's image, and its UVs in that image's pixels."""
        image = image_of(piece.material) if piece.material else None
        pixels = self.pixels(image) if image else plain_colour(piece.material)
        return pixels, stretched(piece.uvs, complex(pixels.shape[1], pixels.shape[0]))
