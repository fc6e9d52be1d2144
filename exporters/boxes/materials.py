"""What the faces of boxes show: materials, each with one texture."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath

from ...core.files.disk import digest
from ...core.images import png
from ...core.images.png import Pixels
from ...scene.blender.materials import plain_colour
from ...scene.blender.stored import read_record
from ...scene.boxes.records import PLACEHOLDER_PREFIX, SPARE_TEXTURES, MaterialRecord, TextureRecord
from ..measured import MeasuredImage, MeasuredMaterial, MeasuredRig

_NO_MATERIAL = "plain"
"""The name of what a face without a material shows."""


@dataclass(frozen=True, eq=False)
class FoundTexture:
    """An image, or a material's colour in place of one."""

    name: str
    """What a new file for it should be called, without an extension."""
    size: tuple[int, int]
    png: Callable[[], bytes]
    pixels: Callable[[], Pixels]
    record: TextureRecord | None = None
    """None unless it was imported."""

    @property
    def is_as_imported(self) -> bool:
        return self.record is not None and digest(self.png()) == self.record.digest

    @property
    def mcmeta(self) -> bytes | None:
        """The file that lay beside it, which may make it a strip of frames."""
        if self.record is None or self.record.mcmeta is None:
            return None
        return self.record.mcmeta.encode("latin-1")


@dataclass(frozen=True, eq=False)
class FoundMaterial:
    """A material, as the faces of a model can show it."""

    name: str
    is_imported: bool
    """Whether `name` is the one that its file had for it, and not Blender's."""
    texture: FoundTexture


class MaterialTable:
    """Gives each material and each image one stand-in, however many faces show it."""

    def __init__(self) -> None:
        self._materials: dict[MeasuredMaterial | None, FoundMaterial] = {}
        self._textures: dict[MeasuredImage, FoundTexture] = {}

    def material_for(self, material: MeasuredMaterial | None) -> FoundMaterial:
        """What the faces with this material show. None stands for the faces that have none."""
        if material not in self._materials:
            self._materials[material] = self._new_material(material)
        return self._materials[material]

    def spare_textures(self, rig: MeasuredRig) -> list[FoundTexture]:
        """Those that an imported model named although no face showed them."""
        spares = rig.get(SPARE_TEXTURES, {}).values()
        return [self._texture_for(image) for image in spares if isinstance(image, MeasuredImage)]

    def _new_material(self, material: MeasuredMaterial | None) -> FoundMaterial:
        if material is None:
            return FoundMaterial(_NO_MATERIAL, False, _plain_texture(_NO_MATERIAL, plain_colour()))
        record = read_record(material, MaterialRecord)
        name = record.variable if record else material.name
        if material.image:
            texture = self._texture_for(material.image)
        else:
            texture = _plain_texture(name, material.plain_colour)
        return FoundMaterial(name, record is not None, texture)

    def _texture_for(self, image: MeasuredImage) -> FoundTexture:
        if image not in self._textures:
            record = read_record(image, TextureRecord)
            # An imported image has no extension in its name, but a placeholder has a prefix.
            name = image.name.removeprefix(PLACEHOLDER_PREFIX) if record else PurePath(image.name).stem
            self._textures[image] = FoundTexture(name, image.size(), image.png, image.pixels, record)
        return self._textures[image]


def _plain_texture(name: str, pixels: Pixels) -> FoundTexture:
    height, width = pixels.shape[:2]
    return FoundTexture(name, (width, height), lambda: png.encode(pixels), lambda: pixels)
