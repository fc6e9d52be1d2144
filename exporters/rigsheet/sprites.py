"""Pieces as sprites on one image."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.files import limits
from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.planar import Points, pairs, stretched, tidy_points
from ...core.images import jpeg, pictures, png
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...formats.rigsheet.document import Sprite, SpriteSheet
from ...scene.rigsheet.records import FORMAT, RigFilesRecord
from ..flat.images import region_of, sheet_image, texels_of
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..naming import distinct

_SAME_PLACE = 0.02


@dataclass(frozen=True)
class _Mapping:
    """The flat mapping that comes closest to taking texels to where a piece has them."""

    across: complex
    down: complex
    origin: complex
    error: float

    @classmethod
    def between(cls, texels: Points, points: Points) -> "_Mapping":
        basis = np.column_stack([pairs(texels), np.ones(len(texels))])
        across, down, origin = np.linalg.lstsq(basis, points, rcond=1e-9)[0].tolist()
        return cls(across, down, origin, float(np.abs(basis @ (across, down, origin) - points).max()))


class SpriteSheetBuilder:
    """Gathers the sprites and their image. An imported image stays as it is, with new sprites below it."""

    def __init__(self, flat: FlatRig, record: RigFilesRecord) -> None:
        self.flat, is_imported = flat, flat.rig.imported_format == FORMAT
        self.sheet = SpriteSheet(record.image_path, extra=record.sheet_extra)
        sheets = flat.sheets.sheets
        self._base = 0 if is_imported and sheets and sheets[0].filename is not None else None
        self._added: list[tuple[Sprite, Pixels]] = []
        self.imported = frozenset(flat.sheets.variants() if is_imported else ())
        self._names, self._unused = set(self.imported), set(self.imported)
        for name, variants in flat.sheets.variants().items():
            for note in (note for note in variants.values() if note.sheet == self._base):
                self.sheet.sprites[name] = Sprite(
                    Region(*tidy(region_of(flat, note)).tolist()), note.anchor or 0j, note.extra
                )

    def tilt(self, piece: Piece, points: Points) -> float:
        """The angle of the frame in which a piece's texture is upright, be it mirrored or not."""
        mapping = _Mapping.between(piece.uvs, points)
        return float(np.angle(1j * mapping.down)) if abs(mapping.down) > 1e-6 else 0.0

    def add(self, piece: Piece, points: Points, tint: Floats) -> str:
        """The name of a sprite that looks as the piece does, given its vertices around a bone at angle 0."""
        texture = piece.texture
        if texture and texture.sheet == self._base and (tint == 1).all():
            texels = stretched(piece.uvs, complex(*sheet_image(self.flat, texture.sheet).size()))
            if sprite := _as_rectangle(piece, points, texels):
                return self._name(texture.name, replace(sprite, extra=texture.extra), None)
        pixels, texels = texels_of(piece)
        places = points.conjugate()
        corner = complex(places.real.min(), places.imag.min())
        box = Region.around(places - corner)
        limits.require_at_most(
            limits.IMAGE_PIXELS / 4, box.width * box.height, "pixels of sprite", piece.mesh.place
        )
        source = Region.around(texels) if texture is None else region_of(self.flat, texture).upright
        canvas = np.zeros((int(box.height), int(box.width), 4), np.uint8)
        cut = pictures.cut(pixels, source, texture is None)
        pictures.draw(
            canvas, places - corner, piece.triangles, cut, texels - complex(source.x, source.y), tint
        )
        return self._name(
            texture.name if texture else piece.name, Sprite(box, complex(tidy_points(-corner, 1e-3))), canvas
        )

    def _name(self, wanted: str, sprite: Sprite, pixels: Pixels | None) -> str:
        """A card that was changed keeps its texture's name, unless another card has it already."""
        known = self.sheet.sprites.get(wanted)
        is_same = (
            known
            and pixels is None
            and np.allclose([*known.region, known.anchor], [*sprite.region, sprite.anchor], 0, _SAME_PLACE)
        )
        name = wanted if is_same or wanted in self._unused else distinct(wanted, self._names)
        self._unused.discard(name)
        if not is_same:
            self.sheet.sprites[name] = sprite
        if pixels is not None:
            self._added.append((sprite, pixels))
        return name

    def finish(self) -> SpriteSheet:
        base = None if self._base is None else sheet_image(self.flat, self._base)
        if self._added:
            self.sheet.image = png.encode(
                self._with_added(base.pixels() if base else np.zeros((0, 0, 4), np.uint8))
            )
        elif base:
            data = base.saved_bytes()
            self.sheet.image = data if data and data.startswith(jpeg.SIGNATURE) else base.png()
        return self.sheet

    def _with_added(self, base: Pixels) -> Pixels:
        (packed,), places = pictures.pack([pixels for _, pixels in self._added])
        for (sprite, _), (_, region) in zip(self._added, places, strict=True):
            sprite.region = region._replace(y=region.y + len(base))
        width = max(base.shape[1], packed.shape[1])
        return np.vstack(
            [np.pad(part, ((0, 0), (0, width - part.shape[1]), (0, 0))) for part in (base, packed)]
        )


def _as_rectangle(piece: Piece, points: Points, texels: Points) -> Sprite | None:
    """The sprite that a piece is, if it shows a rectangle of its image upright and pixel for pixel."""
    places = points.conjugate()
    corner = complex(places.real.min(), places.imag.min())
    size = complex(np.ptp(places.real), np.ptp(places.imag))
    sides = places[piece.triangles[:, 1:]] - places[piece.triangles[:, :1]]
    area = np.abs((sides[:, 0].conjugate() * sides[:, 1]).imag).sum() / 2
    mapping = _Mapping.between(texels, places)
    flips = complex(np.sign(mapping.across.real), np.sign(mapping.down.imag))
    start = texels[0] - stretched(places[0] - corner, flips)
    is_exact = np.abs(start + stretched(places - corner, flips) - texels).max() < _SAME_PLACE
    if not is_exact or abs(area - size.real * size.imag) > _SAME_PLACE * abs(size):
        return None
    region = Region(*tidy(pairs(np.array([start, stretched(size, flips)])).ravel(), _SAME_PLACE / 2).tolist())
    return Sprite(region, complex(tidy_points(-corner, 2e-3)))
