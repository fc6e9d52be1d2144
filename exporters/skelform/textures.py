"""Styles and atlases. Imported atlases go back as they are; other images are packed into new ones."""

from dataclasses import dataclass
from pathlib import PurePath

from ...core.files import limits
from ...core.files.disk import digest
from ...core.geometry.planar import Points, stretched
from ...core.images import pictures, png
from ...core.images.pictures import Region
from ...core.images.png import Pixels
from ...formats.skelform.document import Atlas, Character, Style, Texture
from ...scene.blender.stored import distinct
from ...scene.flat.records import StyleNote, TextureNote, is_active
from ...scene.skelform.records import ORIGINAL_ATLASES
from ..flat.images import LONGEST_SIDE, region_of, sheet_image, texels_of
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..measured import MeasuredImage


@dataclass(frozen=True)
class Cutout:
    """What a piece shows: a texture, and its UVs within that."""

    name: str
    size: complex
    uvs: Points


class AtlasBuilder:
    """Gathers the character's styles and atlases, as pieces ask for their textures."""

    def __init__(self, flat: FlatRig) -> None:
        self.flat = flat
        self._kept = [number for number, note in enumerate(flat.sheets.sheets) if note.filename is not None]
        """The sheets that are atlases as they are."""
        self._unpacked: list[tuple[Texture, Pixels]] = []
        """The textures that have to go into new atlases."""
        self._packed: list[Pixels] = []
        self._added: dict[object, str] = {}
        """The name of each new texture, by what it is cut from and where."""
        self.styles = [self._style(note) for note in flat.sheets.styles]
        self.imported_names = {texture.name for style in self.styles for texture in style.textures}
        self._names = set(self.imported_names)

    def _style(self, note: StyleNote) -> Style:
        textures = [self._texture(each) for each in note.textures]
        return Style(note.name, textures, is_active(self.flat.rig, note), note.extra, note.editor)

    def _region(self, note: TextureNote) -> Region:
        return Region(*map(round, region_of(self.flat, note).upright))

    def _texture(self, note: TextureNote) -> Texture:
        texture = Texture(note.name, 0, self._region(note), note.extra)
        if note.sheet in self._kept:
            texture.atlas = self._kept.index(note.sheet)
        else:
            pixels = pictures.cut(sheet_image(self.flat, note.sheet).pixels(), texture.region)
            self._unpacked.append((texture, pixels))
        return texture

    def cutout(self, piece: Piece) -> Cutout:
        """What a piece shows. Unless that is a texture of the rig's sheets, it gets a new one."""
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
        source = (image or piece.material, region)
        if source not in self._added:
            name = distinct(PurePath(image.name).stem if image else piece.name, self._names)
            self._added[source] = name
            self._add(Texture(name, 0, region), pictures.cut(pixels, region, tiles=True))
        return Cutout(self._added[source], region.size, region.shares(texels))

    def _add(self, texture: Texture, pixels: Pixels) -> None:
        """Add a texture to the last active style, which is the one that the others are laid over."""
        if not any(style.active for style in self.styles):
            self.styles.append(Style("Default"))
        active = [style for style in self.styles if style.active]
        active[-1].textures.append(texture)
        self._unpacked.append((texture, pixels))

    def add_to(self, character: Character) -> None:
        """Give a character its styles and atlases, once every piece has its cutout."""
        character.styles = self.styles
        character.atlases = self._original_jpegs() or [self._as_png(number) for number in self._kept]
        if self._unpacked:
            character.atlases += self._new_atlases()
        for number, atlas in enumerate(character.atlases):
            is_png = atlas.data.startswith(png.SIGNATURE)
            atlas.filename = f"atlas{number}.png" if is_png else f"atlas{number}.jpg"
            if is_png and "img_format" in character.extra:
                character.extra["img_format"] = "PNG"

    def _new_atlases(self) -> list[Atlas]:
        """Pack the textures that are in no atlas yet. They get their places in those that are returned."""
        self._packed, places = pictures.pack([pixels for _, pixels in self._unpacked], LONGEST_SIDE)
        for (texture, _), (sheet, region) in zip(self._unpacked, places, strict=True):
            texture.atlas = len(self._kept) + sheet
            texture.region = region
        return [Atlas("", (each.shape[1], each.shape[0]), png.encode(each)) for each in self._packed]

    def _as_png(self, number: int) -> Atlas:
        image = sheet_image(self.flat, number)
        return Atlas("", image.size(), image.png(), self.flat.sheets.sheets[number].extra)

    def _original_jpegs(self) -> list[Atlas]:
        """The imported JPEG atlases, or none once an image is changed or added, as a file has one kind."""
        if self._unpacked:
            return []
        originals = self.flat.rig.get(ORIGINAL_ATLASES, {})
        atlases = []
        for number in self._kept:
            note = self.flat.sheets.sheets[number]
            original = originals.get(str(number))
            data = original.saved_bytes() if isinstance(original, MeasuredImage) else None
            if data is None or digest(sheet_image(self.flat, number).png()) != note.digest:
                return []
            atlases.append(Atlas("", (note.size[0], note.size[1]), data, note.extra))
        return atlases

    def atlas_pixels(self, number: int) -> Pixels:
        """The image of one of the atlases that `add_to` gave."""
        if number < len(self._kept):
            return sheet_image(self.flat, self._kept[number]).pixels()
        return self._packed[number - len(self._kept)]
