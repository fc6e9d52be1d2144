"""Pieces as sprites on one image."""

from dataclasses import replace

import numpy as np

from ...core.files import limits
from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.planar import Points, pairs, stretched, tidy_points
from ...core.images import jpeg, pictures, png
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...formats.rigsheet.document import Sprite, SpriteSheet
from ...scene.blender.stored import distinct
from ...scene.flat.records import TextureNote
from ...scene.rigsheet.records import FORMAT, RigFilesRecord
from ..flat.images import region_of, sheet_image, texels_of
from ..flat.pieces import Piece, covered_area
from ..flat.rig import FlatRig
from ..flat.tolerances import SAME_PLACE

_DRAWN_ANCHOR_NOISE = 1e-3
"""In pixels: the rounding in a vertex, from which the anchor of a sprite that is drawn anew is taken."""
_CARD_ANCHOR_NOISE = 2e-3
"""In pixels. A card's anchor was rounded on its way in too, and is to come back as the file had it."""
_NO_EXTENT = 1e-6
"""In pixels. A texture that is no taller has no direction, as where all UVs are the same."""
_IN_LINE = 1e-9
"""A ratio of singular values. Texels that spread less across than along lie on a line."""


def _texture_axes(texels: Points, points: Points) -> tuple[complex, complex]:
    """Where one step across and one step down a texture lead, in the flat mapping that fits a piece best."""
    basis = np.column_stack([pairs(texels), np.ones(len(texels))])
    across, down, _ = np.linalg.lstsq(basis, points, rcond=_IN_LINE)[0].tolist()
    return across, down


def _top_left(places: Points) -> complex:
    """The first corner of the rectangle around some places, with y down."""
    return complex(places.real.min(), places.imag.min())


class SpriteSheetBuilder:
    """Gathers the sprites and their image. An imported image stays as it is, with new sprites below it."""

    def __init__(self, flat: FlatRig, record: RigFilesRecord) -> None:
        self.flat = flat
        self.sheet = SpriteSheet(record.image_path, extra=record.sheet_extra)
        is_imported = flat.rig.imported_format == FORMAT
        sheets = flat.sheets.sheets
        self._base = 0 if is_imported and sheets and sheets[0].filename is not None else None
        """The number of the sheet that is the imported image, if there is one."""
        self._added: list[tuple[Sprite, Pixels]] = []
        self.imported = frozenset(flat.sheets.variants() if is_imported else ())
        """The names of the sprites that the rig came with."""
        self._names = set(self.imported)
        self._unused = set(self.imported)
        for name, variants in flat.sheets.variants().items():
            for note in variants.values():
                if note.sheet == self._base:
                    self.sheet.sprites[name] = self._imported_sprite(note)

    def _imported_sprite(self, note: TextureNote) -> Sprite:
        region = Region(*tidy(region_of(self.flat, note)).tolist())
        return Sprite(region, note.anchor or 0j, note.extra)

    def tilt(self, piece: Piece, points: Points) -> float:
        """The angle of the frame in which a piece's texture is upright, be it mirrored or not."""
        _, down = _texture_axes(piece.uvs, points)
        return float(np.angle(1j * down)) if abs(down) > _NO_EXTENT else 0.0

    def add(self, piece: Piece, points: Points, tint: Floats) -> str:
        """The name of a sprite that looks as the piece does, given its vertices around a bone at angle 0."""
        texture = piece.texture
        if texture and texture.sheet == self._base and (tint == 1).all():
            texels = stretched(piece.uvs, complex(*sheet_image(self.flat, texture.sheet).size()))
            if sprite := _as_rectangle(piece, points, texels):
                return self._list(texture.name, replace(sprite, extra=texture.extra), None)
        sprite, pixels = self._drawn_anew(piece, points, tint)
        return self._list(texture.name if texture else piece.name, sprite, pixels)

    def _drawn_anew(self, piece: Piece, points: Points, tint: Floats) -> tuple[Sprite, Pixels]:
        pixels, texels = texels_of(piece)
        places = points.conjugate()
        corner = _top_left(places)
        box = Region.around(places - corner)
        limits.require_at_most(
            limits.IMAGE_PIXELS / 4, box.width * box.height, "pixels of sprite", piece.mesh.place
        )
        texture = piece.texture
        source = Region.around(texels) if texture is None else region_of(self.flat, texture).upright
        cut = pictures.cut(pixels, source, tiles=texture is None)
        canvas = np.zeros((int(box.height), int(box.width), 4), np.uint8)
        pictures.draw(
            canvas, places - corner, piece.triangles, cut, texels - complex(source.x, source.y), tint
        )
        return Sprite(box, complex(tidy_points(-corner, _DRAWN_ANCHOR_NOISE))), canvas

    def _list(self, wanted: str, sprite: Sprite, pixels: Pixels | None) -> str:
        """Put a sprite on the sheet, with its pixels if those are new, and return the name that it gets.

        A card that was changed keeps its texture's name, unless another card has it already.
        """
        known = self.sheet.sprites.get(wanted)
        if known and pixels is None and _is_same_sprite(known, sprite):
            self._unused.discard(wanted)
            return wanted
        name = wanted if wanted in self._unused else distinct(wanted, self._names)
        self._unused.discard(name)
        self.sheet.sprites[name] = sprite
        if pixels is not None:
            self._added.append((sprite, pixels))
        return name

    def finish(self) -> SpriteSheet:
        """The sheet with its image, once every piece is added."""
        base = None if self._base is None else sheet_image(self.flat, self._base)
        if self._added:
            base_pixels = base.pixels() if base else np.zeros((0, 0, 4), np.uint8)
            self.sheet.image = png.encode(self._with_added(base_pixels))
        elif base:
            data = base.saved_bytes()
            self.sheet.image = data if data and data.startswith(jpeg.SIGNATURE) else base.png()
        return self.sheet

    def _with_added(self, base: Pixels) -> Pixels:
        """An image with the new sprites packed below it. They get their regions there."""
        (packed,), places = pictures.pack([pixels for _, pixels in self._added])
        for (sprite, _), (_, region) in zip(self._added, places, strict=True):
            sprite.region = region._replace(y=region.y + len(base))
        width = max(base.shape[1], packed.shape[1])
        widened = [np.pad(part, ((0, 0), (0, width - part.shape[1]), (0, 0))) for part in (base, packed)]
        return np.vstack(widened)


def _is_same_sprite(first: Sprite, second: Sprite) -> bool:
    return np.allclose(
        [*first.region, first.anchor], [*second.region, second.anchor], rtol=0, atol=SAME_PLACE
    )


def _as_rectangle(piece: Piece, points: Points, texels: Points) -> Sprite | None:
    """The sprite that a piece is, if it shows a rectangle of its image upright and pixel for pixel."""
    places = points.conjugate()
    corner = _top_left(places)
    size = complex(np.ptp(places.real), np.ptp(places.imag))
    across, down = _texture_axes(texels, places)
    flips = complex(np.sign(across.real), np.sign(down.imag))
    start = texels[0] - stretched(places[0] - corner, flips)
    is_exact = np.abs(start + stretched(places - corner, flips) - texels).max() < SAME_PLACE
    uncovered = size.real * size.imag - covered_area(places, piece.triangles)
    if not is_exact or abs(uncovered) > SAME_PLACE * abs(size):
        return None
    span = stretched(size, flips)
    region = Region(*tidy([start.real, start.imag, span.real, span.imag], SAME_PLACE / 2).tolist())
    return Sprite(region, complex(tidy_points(-corner, _CARD_ANCHOR_NOISE)))
