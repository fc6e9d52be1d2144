"""What the faces of boxes show: materials, each with one texture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np

from ...core.files.disk import digest
from ...core.images import png
from ...core.images.png import Pixels
from ...scene.blender.materials import plain_colour
from ...scene.blender.stored import read_record
from ...scene.boxes.records import PLACEHOLDER_PREFIX, SPARE_TEXTURES, MaterialRecord, TextureRecord
from ...scene.boxes.strips import frames_of_strip
from ..measured import MeasuredImage, MeasuredMaterial, MeasuredMesh, MeasuredRig

_NO_MATERIAL = "plain"
"""The name of what a face without a material shows."""
_ON_FRAME = 1e-3
"""Of a frame's height: how far a face may reach over its edge, and still lie on it."""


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
    file: Path | None = None
    """Where it was read from, if that is on this computer."""
    is_painted: bool = True
    """Whether it has anything that did not come from a file."""
    mcmeta: bytes | None = None
    """The file beside it, which may make it a strip of frames."""
    image: MeasuredImage | None = None

    @property
    def is_as_imported(self) -> bool:
        return self.record is not None and digest(self.png()) == self.record.digest

    @property
    def is_animated(self) -> bool:
        return b"animation" in (self.mcmeta or b"")

    @property
    def frame_count(self) -> int:
        return frames_of_strip(self.size, self.mcmeta)


@dataclass(frozen=True, eq=False)
class FoundMaterial:
    """A material, as the faces of a model can show it."""

    name: str
    is_imported: bool
    """Whether `name` is the one that its file had for it, and not Blender's."""
    texture: FoundTexture
    shows_whole_strip: bool = False
    """Whether Blender shows all frames of an animated texture at once, where a game shows one."""
    frames_in_uvs: int = 1
    """How many of those frames its UVs would span from 0 to 1, given that each face keeps to one."""


class MaterialTable:
    """Gives each material and each image one stand-in, however many faces show it."""

    def __init__(self, meshes: Sequence[MeasuredMesh] = ()) -> None:
        self._meshes = meshes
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
        scale, _ = material.uv_mapping
        if texture.frame_count == 1 or scale[1] != 1:
            return FoundMaterial(name, record is not None, texture)
        frames = texture.frame_count if self._keeps_to_frames(material, texture.frame_count) else 1
        return FoundMaterial(name, record is not None, texture, shows_whole_strip=True, frames_in_uvs=frames)

    def _keeps_to_frames(self, material: MeasuredMaterial, frame_count: int) -> bool:
        """Whether the artist has laid each face of a material on a single frame of its strip."""
        polygons = (each for mesh in self._meshes for each in mesh.polygons if each.material is material)
        heights = (each.uvs[:, 1] * frame_count for each in polygons if each.uvs is not None)
        return all(own.max() - np.floor(own.min() + _ON_FRAME) < 1 + _ON_FRAME for own in heights)

    def _texture_for(self, image: MeasuredImage) -> FoundTexture:
        if image not in self._textures:
            record = read_record(image, TextureRecord)
            # An imported image has no extension in its name, but a placeholder has a prefix.
            name = image.name.removeprefix(PLACEHOLDER_PREFIX) if record else PurePath(image.name).stem
            self._textures[image] = FoundTexture(
                name,
                image.size(),
                image.png,
                image.pixels,
                record,
                file=image.file(),
                is_painted=image.is_painted or image.saved_bytes() != image.png(),
                mcmeta=image.mcmeta(),
                image=image,
            )
        return self._textures[image]


def _plain_texture(name: str, pixels: Pixels) -> FoundTexture:
    height, width = pixels.shape[:2]
    return FoundTexture(name, (width, height), lambda: png.encode(pixels), lambda: pixels)
