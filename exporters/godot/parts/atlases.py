"""The scene's images. An imported atlas is written as it is, and all other art is packed into new ones."""

from dataclasses import dataclass

import numpy as np

from ....core.files import limits
from ....core.files.disk import portable_name
from ....core.geometry.planar import Points, pairs, stretched
from ....core.images import pictures, png
from ....core.images.pictures import Region
from ....core.images.png import Pixels
from ....formats.godot.document import Scene, Texture
from ....formats.godot.values import Reference
from ...flat.images import LONGEST_SIDE, art_of, picture_of, region_of, sheet_image, stays_sharp, texels_of
from ...flat.pieces import Piece
from ...flat.rig import FlatRig

_ON_EDGE = 0.05
"""In pixels. A vertex that is no further beyond its texture is on the edge, but for rounding."""


@dataclass(frozen=True)
class Cutout:
    """What a piece shows."""

    texture: Reference
    texels: Points
    """For each of its vertices, in pixels from the top left of that image."""
    touches_others: bool
    """Whether other art may lie right beside it."""


class Atlases:
    """Gives a scene the images for some pieces."""

    def __init__(self, scene: Scene, flat: FlatRig, pieces: list[Piece], stem: str) -> None:
        """The files are named after `stem`, which is that of the scene's own."""
        self._stem = portable_name(stem)
        self._scene = scene
        self._flat = flat
        self._pieces = pieces
        self._cutouts: dict[int, Cutout] = {}
        on_sheets = {
            id(piece): texels for piece in pieces if (texels := self._texels_on_sheet(piece)) is not None
        }
        sheets = {piece.texture.sheet for piece in pieces if piece.texture and id(piece) in on_sheets}
        textures = {sheet: self._add(sheet_image(flat, sheet).png()) for sheet in sorted(sheets)}
        for piece in pieces:
            if piece.texture and id(piece) in on_sheets:
                self._cutouts[id(piece)] = Cutout(textures[piece.texture.sheet], on_sheets[id(piece)], True)
        self._pack([piece for piece in pieces if id(piece) not in on_sheets])

    def cutout(self, piece: Piece) -> Cutout:
        return self._cutouts[id(piece)]

    def _add(self, data: bytes) -> Reference:
        """The file's name has more than the scene's, which the artist's own image may well have too."""
        number = len(self._scene.textures) + 1
        ending = "_atlas.png" if number == 1 else f"_atlas_{number}.png"
        return self._scene.add_texture(Texture(self._stem + ending, data))

    def _texels_on_sheet(self, piece: Piece) -> Points | None:
        """Where a card lies on an imported atlas, if that has all that it shows."""
        note = piece.texture
        if note is None or self._flat.sheets.sheets[note.sheet].filename is None:
            return None
        if piece.material is None or piece.material.cutoff is not None:
            return None
        width, height = sheet_image(self._flat, note.sheet).size()
        texels: Points = stretched(piece.uvs, complex(width, height))
        used = pairs(texels[piece.triangles])
        own = region_of(self._flat, note).upright
        low = np.maximum((own.x, own.y), 0)
        high = np.minimum((own.x + own.width, own.y + own.height), (width, height))
        # Beyond its texture, Blender shows more of the edge, where the atlas has the next texture.
        return texels if ((used > low - _ON_EDGE) & (used < high + _ON_EDGE)).all() else None

    def _pack(self, pieces: list[Piece]) -> None:
        if not pieces:
            return
        sprites: list[Pixels] = []
        numbers: dict[object, int] = {}
        places = []
        for piece in pieces:
            pixels, texels = texels_of(piece)
            region = Region.around(texels[piece.triangles])
            limits.require_at_most(
                limits.IMAGE_PIXELS, region.width * region.height, "pixels of texture", piece.mesh.place
            )
            key = (picture_of(piece.material), region, piece.texture and piece.texture.region)
            if key not in numbers:
                numbers[key] = len(sprites)
                sprites.append(art_of(piece, pixels, region, self._flat))
            places.append((numbers[key], region.shares(texels)))
        sheets, packed = pictures.pack(sprites, LONGEST_SIDE)
        textures = [self._add(png.encode(each)) for each in sheets]
        for piece, (number, shares) in zip(pieces, places, strict=True):
            sheet, region = packed[number]
            self._cutouts[id(piece)] = Cutout(textures[sheet], region.place(shares), touches_others=False)

    def stay_sharp(self, filtering: str) -> bool:
        regions = [Region.around(self.cutout(piece).texels[piece.triangles]) for piece in self._pieces]
        longest_sides = [max(each.width, each.height) for each in regions]
        return stays_sharp(filtering, self._pieces, longest_sides, map(self._art, self._pieces))

    def _art(self, piece: Piece) -> Pixels:
        pixels, texels = texels_of(piece)
        return art_of(piece, pixels, Region.around(texels[piece.triangles]), self._flat)
