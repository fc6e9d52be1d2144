"""Styles and atlases. Imported atlases go back as they are; other images are packed into new ones."""

from dataclasses import dataclass, field
from pathlib import PurePath

from ...core.files import limits
from ...core.files.disk import digest
from ...core.geometry.planar import Points, stretched
from ...core.images import pictures, png
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...formats.skelform.document import Atlas, Character, Style, Texture
from ...scene.flat.records import TextureNote, is_active
from ...scene.skelform.records import ORIGINAL_ATLASES
from ..flat.images import region_of, sheet_image, texels_of
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..measured import MeasuredImage
from ..naming import distinct

_LONGEST_SIDE = 4096


@dataclass(frozen=True)
class Cutout:
    """What a piece shows: a texture, and its UVs within that."""

    name: str
    size: complex
    uvs: Points


@dataclass
class AtlasBuilder:
    """Gathers the character's styles and atlases, as pieces ask for their textures."""

    flat: FlatRig
    styles: list[Style] = field(default_factory=list)
    _kept: list[int] = field(default_factory=list)
    """The sheets that are atlases as they are."""
    _unpacked: list[tuple[Texture, Pixels]] = field(default_factory=list)
    _packed: list[Pixels] = field(default_factory=list)
    _added: dict[object, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        sheets = self.flat.sheets
        self._kept = [number for number, note in enumerate(sheets.sheets) if note.filename is not None]
        for note in sheets.styles:
            textures = [self._texture(each) for each in note.textures]
            self.styles.append(
                Style(note.name, textures, is_active(self.flat.rig, note), note.extra, note.editor)
            )
        self.imported_names = {texture.name for style in self.styles for texture in style.textures}
        self._names = set(self.imported_names)

    def _region(self, note: TextureNote) -> Region:
        return Region(*map(round, region_of(self.flat, note).upright))

    def _texture(self, note: TextureNote) -> Texture:
        texture = Texture(note.name, 0, self._region(note), note.extra)
        if note.sheet in self._kept:
            texture.atlas = self._kept.index(note.sheet)
        else:
            self._unpacked.append(
                (texture, pictures.cut(sheet_image(self.flat, note.sheet).pixels(), texture.region))
            )
        return texture

    def cutout(self, piece: Piece) -> Cutout:
        if note := piece.texture:
            region = self._region(note)
            size = sheet_image(self.flat, note.sheet).size()
            return Cutout(note.name, region.size, region.shares(stretched(piece.uvs, complex(*size))))
        pixels, texels = texels_of(piece)
        image = piece.material.image if piece.material else None
        region = Region.around(texels)
        limits.require_at_most(
            limits.IMAGE_PIXELS, region.width * region.height, "pixels of texture", piece.mesh.place
        )
        name = self._added.get(key := (image or piece.material, region))
        if name is None:
            self._added[key] = name = distinct(
                PurePath(image.name).stem if image else piece.name, self._names
            )
            self._add(Texture(name, 0, region), pictures.cut(pixels, region, tiles=True))
        return Cutout(name, region.size, region.shares(texels))

    def _add(self, texture: Texture, pixels: Pixels) -> None:
        """To the last active style, which is the one that the others are laid over."""
        if not any(style.active for style in self.styles):
            self.styles.append(Style("Default"))
        [style for style in self.styles if style.active][-1].textures.append(texture)
        self._unpacked.append((texture, pixels))

    def add_to(self, character: Character) -> None:
        """Give a character its styles and atlases, once every piece has its cutout."""
        character.styles = self.styles
        character.atlases = self._original_jpegs() or [self._as_png(number) for number in self._kept]
        if self._unpacked:
            self._packed, places = pictures.pack([pixels for _, pixels in self._unpacked], _LONGEST_SIDE)
            for (texture, _), (sheet, region) in zip(self._unpacked, places, strict=True):
                texture.atlas, texture.region = len(self._kept) + sheet, region
            character.atlases += [
                Atlas("", (each.shape[1], each.shape[0]), png.encode(each)) for each in self._packed
            ]
        for number, atlas in enumerate(character.atlases):
            atlas.filename = f"atlas{number}.{'png' if atlas.data.startswith(png.SIGNATURE) else 'jpg'}"
        if (
            any(atlas.filename.endswith("png") for atlas in character.atlases)
            and "img_format" in character.extra
        ):
            character.extra["img_format"] = "PNG"

    def _as_png(self, number: int) -> Atlas:
        image = sheet_image(self.flat, number)
        return Atlas("", image.size(), image.png(), self.flat.sheets.sheets[number].extra)

    def _original_jpegs(self) -> list[Atlas]:
        """A file's atlases are all of one kind, so these count only while no image is changed or added."""
        originals, atlases = self.flat.rig.get(ORIGINAL_ATLASES, {}), []
        for number in self._kept:
            note = self.flat.sheets.sheets[number]
            original = originals.get(str(number))
            data = original.saved_bytes() if isinstance(original, MeasuredImage) else None
            if self._unpacked or data is None or digest(sheet_image(self.flat, number).png()) != note.digest:
                return []
            atlases.append(Atlas("", (note.size[0], note.size[1]), data, note.extra))
        return atlases

    def atlas_pixels(self, number: int) -> Pixels:
        kept = len(self._kept)
        return (
            sheet_image(self.flat, self._kept[number]).pixels()
            if number < kept
            else self._packed[number - kept]
        )
