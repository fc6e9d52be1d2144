"""Materials as texture variables, and images as texture files."""

from pathlib import Path

import numpy as np

from ...core.files import disk, ledger
from ...core.geometry.box import Numbers
from ...core.images import png
from ...formats.forge.block import armature_file
from ...formats.forge.model import UV_SIZE, resolve_texture
from ...formats.forge.mods.assets import GAME, Location, locate, safe_name
from ...formats.forge.textures import Texture
from ...scene.blender.stored import distinct, read_record
from ...scene.boxes.records import TextureRecord
from ...scene.forge.records import FORMAT, BlockRecord
from ..boxes.materials import FoundMaterial, FoundTexture, MaterialTable
from ..measured import MeasuredImage, MeasuredMaterial, MeasuredRig


class TextureTable:
    """Gathers a model's `textures`, and the files behind them, as faces ask for variables."""

    def __init__(self, rig: MeasuredRig, record: BlockRecord, assets: Path, model: Location) -> None:
        self.materials = MaterialTable(rig.meshes)
        self.bindings = dict(record.textures)
        self.files: dict[Location, Texture] = {}
        self.borrowed: set[Path] = set()
        """The mod's own files that Blender only shows. An export names them, and leaves them as they are."""
        self._rebound = record.rebound
        self._model = model
        self._assets = assets
        self._variables: dict[FoundMaterial, str] = {}
        self._locations: dict[FoundTexture, Location | None] = {}
        images = [each.image for each in _materials_of(rig) if each.image]
        self._shown_files = {image.file() for image in images}
        self._imported = _imported_names(rig, record, images)
        # The blockstate is not exported, so the model takes over whatever only that binds.
        for variable, name in record.rebound.items():
            if resolve_texture(variable, self.bindings) is None:
                self.bindings[variable] = name

    def variable_of(self, material: FoundMaterial) -> str:
        if material not in self._variables:
            self._variables[material] = self._bind(material)
        return self._variables[material]

    def add_spares(self, rig: MeasuredRig) -> None:
        """Add the files of the textures that the model names but no face shows."""
        for texture in self.materials.spare_textures(rig):
            self._location_of(texture)

    def _bind(self, material: FoundMaterial) -> str:
        """The variable for a material: its old one if that still leads to its texture, else a new one."""
        name = material.name if material.is_imported else safe_name(material.name)
        location = self._location_of(material.texture)
        bound = resolve_texture(name, self.bindings | self._rebound)
        is_bound = bool(location and bound and location.means(bound))
        if is_bound or (material.is_imported and location is None):
            return name
        taken = set(self._variables.values())
        # Other variables may refer to this one, and must not change with it.
        is_referred_to = f"#{name}" in self.bindings.values() or name in self._rebound
        if is_referred_to or not material.is_imported:
            taken.update(self.bindings)
        variable = distinct(name, taken)
        self.bindings[variable] = str(location) if location else f"#{name}"
        return variable

    def _location_of(self, texture: FoundTexture) -> Location | None:
        if texture not in self._locations:
            self._locations[texture] = self._place(texture)
        return self._locations[texture]

    def _place(self, texture: FoundTexture) -> Location | None:
        """A texture's name in the game. Its file is added, unless the game has it or it never had one."""
        is_padded = _needs_padding(texture)
        file = Texture(png.encode(_square(texture.pixels())) if is_padded else texture.png(), texture.mcmeta)
        record = texture.record
        in_mod = self._name_in_mod(texture)
        if in_mod and not is_padded and self._can_keep(in_mod, file):
            return self._keep_in_mod(texture, in_mod, file)
        if record is None:
            return self._add_file(texture.name, file)
        location = Location.parse(record.location) if record.location else None
        is_games = location is not None and location.namespace == GAME
        is_ours = location is not None and (record.is_loose or not is_games)
        needs_no_file = record.is_placeholder or not is_ours
        is_reloaded = not texture.is_painted and not record.is_placeholder and _lies_at(texture, location)
        if needs_no_file and not is_padded and (texture.is_as_imported or is_reloaded):
            return location
        # Other models may have UVs for the texture as it is, so a padded one is a new file.
        if location and not (is_games or is_padded) and self._can_keep(location, file):
            self.files[location] = file
            return location
        moved = self._add_file(texture.name, file)
        if location and is_ours and location not in self.files:
            self._follow(location, moved)
        return moved

    def _name_in_mod(self, texture: FoundTexture) -> Location | None:
        """The name of a texture whose file lies in the mod, or in a copy of it, where the game finds it."""
        tree = locate(texture.file, "textures") if texture.file and texture.file.suffix == ".png" else None
        if tree is None:
            return None
        assets, location = tree
        is_in_mod = assets == disk.real_path(self._assets) or location.namespace == self._model.namespace
        is_loadable = str(location) == str(location).lower()
        return location if is_in_mod and is_loadable and location.namespace != GAME else None

    def _keep_in_mod(self, texture: FoundTexture, location: Location, file: Texture) -> Location:
        self.files[location] = file
        path = self._assets.joinpath(*location.parts("textures", ".png"))
        if disk.real_path(path) == texture.file and not texture.is_painted:
            self.borrowed.add(path)
        return location

    def _follow(self, old: Location, new: Location) -> None:
        """Bind the variables that named a texture to its new name."""
        for variable, name in self.bindings.items():
            if Location.parse(name) == old:
                self.bindings[variable] = str(new)

    def _can_keep(self, location: Location, file: Texture) -> bool:
        """Whether a texture can have its old name, also where letter case does not tell files apart."""
        namesakes = (other for name, other in self.files.items() if name.means(str(location)))
        return location.is_portable and all(other.png == file.png for other in namesakes)

    def _add_file(self, name: str, file: Texture) -> Location:
        """Add a texture under the model's name, where it cannot replace another block's."""
        stem = f"{own_texture_folder(self._model)}/{safe_name(name)}"
        location = Location(self._model.namespace, stem)
        number = 1
        while not self._is_free(location):
            number += 1
            location = Location(self._model.namespace, f"{stem}_{number}")
        self.files[location] = file
        return location

    def _is_free(self, location: Location) -> bool:
        file = self._assets.joinpath(*location.parts("textures", ".png"))
        if location in self.files or str(location).lower() in self._imported:
            return False
        if disk.real_path(file) in self._shown_files:
            return False
        return not ledger.is_from_another_export(file, armature_file(self._assets, self._model))


def _materials_of(rig: MeasuredRig) -> set[MeasuredMaterial]:
    return {polygon.material for mesh in rig.meshes for polygon in mesh.polygons if polygon.material}


def _imported_names(rig: MeasuredRig, record: BlockRecord, images: list[MeasuredImage]) -> set[str]:
    """The textures that came from the mod. A rig that was made here may also name its own exports."""
    names = list(record.textures.values())
    if rig.imported_format != FORMAT:
        records = (read_record(image, TextureRecord) for image in images)
        names = [each.location for each in records if each and each.location]
    return {str(Location.parse(name)).lower() for name in names}


def own_texture_folder(model: Location) -> str:
    """Where the textures go that are made for a model, below the mod's `textures`."""
    kind = "items" if model.path.startswith("item/") else "blocks"
    return f"{kind}/{safe_name(model.path.rpartition('/')[2])}"


def _lies_at(texture: FoundTexture, location: Location | None) -> bool:
    """Whether a texture's file is the one of this name, in any tree."""
    tree = locate(texture.file, "textures") if texture.file else None
    return tree is not None and location is not None and tree[1].means(str(location))


def uv_size_of(texture: FoundTexture) -> Numbers:
    """How far a face's `uv` runs across a texture and down it. The rest of a padded one is not its own."""
    if not _needs_padding(texture):
        return UV_SIZE, UV_SIZE
    return tuple(UV_SIZE * length / max(texture.size) for length in texture.size)


def _needs_padding(texture: FoundTexture) -> bool:
    """Whether the game would refuse a texture: it loads none that is not square, but for strips of frames."""
    width, height = texture.size
    return width != height and not texture.is_animated


def _square(pixels: png.Pixels) -> png.Pixels:
    """Pixels padded on the right or below. The edge goes on there, so that mipmaps keep their colour."""
    height, width = pixels.shape[:2]
    side = max(height, width)
    return np.pad(pixels, ((0, side - height), (0, side - width), (0, 0)), "edge")
