"""Materials as texture variables, and images as texture files."""

from itertools import count
from pathlib import Path, PurePath

import numpy as np

from ...core.files import ledger
from ...core.files.disk import digest
from ...core.geometry.numbers import Floats
from ...core.images import png
from ...formats.forge.assets import GAME, Location, safe_name
from ...formats.forge.block import armature_file
from ...formats.forge.model import resolve_texture
from ...formats.forge.textures import Texture
from ...scene.blender.materials import plain_colour
from ...scene.blender.stored import read_record
from ...scene.boxes.records import SPARE_TEXTURES, MaterialRecord, TextureRecord
from ...scene.forge.records import BlockRecord
from ..measured import MeasuredImage, MeasuredMaterial, MeasuredRig
from ..naming import distinct


class TextureTable:
    """Gathers a model's `textures`, and the files behind them, as faces ask for variables."""

    def __init__(self, record: BlockRecord, assets: Path, model: Location) -> None:
        self.bindings = dict(record.textures)
        self.files: dict[Location, Texture] = {}
        self._rebound, self._model = record.rebound, model
        self._variables: dict[MeasuredMaterial | None, str] = {}
        self._locations: dict[MeasuredImage, Location | None] = {}
        self._assets = assets
        self._imported = {str(Location.parse(name)).lower() for name in self.bindings.values()}
        # The blockstate is not exported, so the model takes over whatever only that binds.
        for variable, name in record.rebound.items():
            if resolve_texture(variable, self.bindings) is None:
                self.bindings[variable] = name

    def variable_of(self, material: MeasuredMaterial | None) -> str:
        if material not in self._variables:
            self._variables[material] = self._bind(material)
        return self._variables[material]

    def uv_scale_of(self, material: MeasuredMaterial | None) -> Floats:
        """How much of its texture's width and height a material's image takes up, once that is square."""
        image = material.image if material else None
        return np.divide(image.size(), max(image.size())) if image and _needs_padding(image) else np.ones(2)

    def add_spares(self, rig: MeasuredRig) -> None:
        for image in rig.get(SPARE_TEXTURES, {}).values():
            if isinstance(image, MeasuredImage):
                self._location_of(image)

    def _bind(self, material: MeasuredMaterial | None) -> str:
        record = read_record(material, MaterialRecord) if material else None
        name = record.variable if record else safe_name(material.name if material else "plain")
        image = material.image if material else None
        location = (
            self._location_of(image)
            if image
            else self._add_file(name, png.encode(material.plain_colour if material else plain_colour(None)))
        )
        bound = resolve_texture(name, self.bindings | self._rebound)
        if record and (location is None or (bound and location.means(bound))):
            return name
        # Other variables may refer to this one, and must not change with it.
        is_shared = not record or f"#{name}" in self.bindings.values() or name in self._rebound
        variable = distinct(name, {*self._variables.values(), *(self.bindings if is_shared else ())})
        self.bindings[variable] = str(location) if location else f"#{name}"
        return variable

    def _location_of(self, image: MeasuredImage) -> Location | None:
        if image not in self._locations:
            self._locations[image] = self._place(image)
        return self._locations[image]

    def _place(self, image: MeasuredImage) -> Location | None:
        record, is_padded = read_record(image, TextureRecord), _needs_padding(image)
        data = png.encode(_square(image.pixels())) if is_padded else image.png()
        if record is None:
            return self._add_file(PurePath(image.name).stem, data)
        location = Location.parse(record.location) if record.location else None
        is_games = location is not None and location.namespace == GAME
        is_ours = location is not None and (record.is_loose or not is_games)
        if digest(data) == record.digest and (record.is_placeholder or not is_ours):
            return location
        mcmeta = None if record.mcmeta is None else record.mcmeta.encode("latin-1")
        texture = Texture(data, mcmeta)
        # Other models may have UVs for the texture as it is, so a padded one is a new file.
        if location and not (is_games or is_padded) and self._can_keep(location, texture):
            self.files[location] = texture
            return location
        moved = self._add_file(image.name.removeprefix("missing "), data, mcmeta)
        if location and is_ours and location not in self.files:
            self.bindings |= {
                variable: str(moved)
                for variable, name in self.bindings.items()
                if Location.parse(name) == location
            }
        return moved

    def _can_keep(self, location: Location, texture: Texture) -> bool:
        """Whether a texture can have its old name, also where letter case does not tell files apart."""
        namesakes = (other for name, other in self.files.items() if name.means(str(location)))
        return location.is_portable and all(other.png == texture.png for other in namesakes)

    def _add_file(self, name: str, data: bytes, mcmeta: bytes | None = None) -> Location:
        """Add a texture under the model's name, where it cannot replace another block's."""
        stem = f"blocks/{safe_name(self._model.path.rpartition('/')[2])}/{safe_name(name)}"
        paths = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        location = next(filter(self._is_free, (Location(self._model.namespace, path) for path in paths)))
        self.files[location] = Texture(data, mcmeta)
        return location

    def _is_free(self, location: Location) -> bool:
        if location in self.files or str(location).lower() in self._imported:
            return False
        file = self._assets.joinpath(*location.parts("textures", ".png"))
        return not ledger.is_from_another_export(file, armature_file(self._assets, self._model))


def _needs_padding(image: MeasuredImage) -> bool:
    """The game loads no texture that is not square, unless it is a strip of frames."""
    record = read_record(image, TextureRecord)
    is_strip = record is not None and "animation" in (record.mcmeta or "")
    return len(set(image.size())) > 1 and not is_strip


def _square(pixels: png.Pixels) -> png.Pixels:
    """Padded on the right or below. The edge goes on there, so that mipmaps keep their colour."""
    height, width = pixels.shape[:2]
    side = max(height, width)
    return np.pad(pixels, ((0, side - height), (0, side - width), (0, 0)), "edge")
