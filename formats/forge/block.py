"""An animated block: an armature with its model and textures, gathered from an `assets/` tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .. import disk, text
from ..jsonfile import JsonReader, write_json
from ..lenient import Slip
from ..node import Json
from ..options import split_list
from ..report import Place, Report, RigportError
from . import blockstates, state_machine
from .armature import Armature, read_armature, write_armature
from .assets import GAME, Assets, Location, locate, open_assets, safe_name
from .check import check_armature
from .model import Model, read_model, resolve_texture, write_model
from .settings import ImportSettings
from .textures import Texture, load_texture

_GAME_ACCEPTS = (Slip.BYTE_ORDER_MARK, Slip.COMMENT, Slip.QUOTES, Slip.NUMBER)
_WHERE_TO_LOOK = "name its folder or the game's jar in the Assets option"


@dataclass
class Block:
    location: Location
    armature: Armature
    model: Model | None = None
    """With everything inherited written in. Its parent is the nearest one that is not the mod's."""
    rebound: dict[str, str] = field(default_factory=dict)
    """Texture variables that a blockstate binds, over the model's own."""
    textures: dict[Location, Texture] = field(default_factory=dict)
    clip_seconds: dict[str, float] = field(default_factory=dict)

    def texture_of(self, variable: str) -> Location | None:
        name = resolve_texture(variable, (self.model.textures if self.model else {}) | self.rebound)
        return Location.parse(name) if name else None


def is_armature(path: Path, head: bytes) -> bool:
    """By content; a file too broken to show it is taken for an armature by the folder that it is in."""
    source = text.glance(head)
    if re.search(r"""joint_clips|\bjoints["']?\s*:\s*\{""", source):
        return True
    return path.suffix.lower() == ".json" and locate(path) is not None and "start_state" not in source


def load_block(path: Path, settings: ImportSettings, report: Report) -> Block:
    reader, more_assets = JsonReader(report, settings.encoding), map(Path, split_list(settings.assets))
    root = reader.read(disk.read_bytes(path), str(path), _GAME_ACCEPTS)
    tree = locate(path)
    block = Block(tree[1] if tree else Location("", path.stem), read_armature(root, reader.report))
    if tree:
        with open_assets([tree[0], *more_assets]) as assets, reader.report.reading_on():
            _load_surroundings(block, assets, reader, Place(str(path)))
    else:
        reader.report.warn(root.place, "not in an assets/MOD/armatures folder, so it has no model")
    has_elements = block.model and block.model.elements
    check_armature(block.armature, len(has_elements) if has_elements else None, root, reader.report)
    reader.report.raise_refusal()
    return block


def _load_surroundings(block: Block, assets: Assets, reader: JsonReader, place: Place) -> None:
    for machine in _mentioning(block.location, "asms", assets, reader):
        block.clip_seconds = state_machine.clip_lengths(machine, block.location) | block.clip_seconds
    block.model = _load_model(block.location, assets, reader, ())
    if block.model is None:
        wanted = "/".join(block.location.parts("models", ".json"))
        reader.report.warn(place, f"its model, {wanted}, was not found: there are joints and clips only")
        return
    for blockstate in _mentioning(block.location, "blockstates", assets, reader):
        block.rebound = block.rebound or blockstates.bound_textures(blockstate, block.location)
    for name in (*block.model.textures.values(), *block.rebound.values()):
        location = Location.parse(name)
        if not name.startswith("#") and (texture := _usable_texture(location, assets, reader)):
            block.textures[location] = texture
    drawn = [face.variable for element in block.model.elements for face in element.faces.values()]
    wanted_textures = {block.texture_of(variable) or f"#{variable}" for variable in set(drawn)}
    if missing := sorted(map(str, wanted_textures - block.textures.keys())):
        reader.report.warn(
            place, f"missing textures get a placeholder: {', '.join(missing)}; {_WHERE_TO_LOOK}"
        )


def _usable_texture(location: Location, assets: Assets, reader: JsonReader) -> Texture | None:
    try:
        return load_texture(assets, location, reader)
    except RigportError as error:
        reader.report.breaks_game(error.place, error.cause)
        return None


def _load_model(
    location: Location, assets: Assets, reader: JsonReader, heirs: tuple[str, ...]
) -> Model | None:
    file = assets.find(location, "models", ".json")
    if file is None:
        return None
    root = reader.read(disk.read_bytes(file), str(file), _GAME_ACCEPTS)
    model = read_model(root, reader.report)
    if model.parent is None:
        return model
    if str(file) in heirs:
        raise root["parent"].error("the model's parents form a loop")
    parent_location = Location.parse(model.parent)
    parent = _load_model(parent_location, assets, reader, (*heirs, str(file)))
    if parent is None:
        if parent_location.namespace != GAME or not (model.elements or heirs):
            reader.report.warn(root["parent"].place, f"{parent_location} was not found; {_WHERE_TO_LOOK}")
        return model
    if parent_location.namespace == GAME:
        # The game always has its own models, so they stay parents and go on supplying `display`.
        parent = Model(model.parent, parent.textures, parent.elements)
    return model.over(parent)


def _mentioning(model: Location, kind: str, assets: Assets, reader: JsonReader) -> Iterator[Json]:
    """The mod's files of one kind that may name a model. Mods do not keep to matching file names."""
    stem = model.path.rpartition("/")[2].lower()
    files = sorted(assets.json_files(model.namespace, kind), key=lambda file: file.name != f"{stem}.json")
    for file in files:
        data = disk.read_bytes(file)
        if stem in text.glance(data).lower():
            try:
                yield reader.read(data, str(file)).fields()
            except RigportError as error:
                reader.report.warn(error.place, f"passed over: {error.cause}")


def destination(path: Path, namespace: str) -> tuple[Path, Location]:
    """The `assets` folder and the name for an export to `path`. Outside a tree, one is made beside it."""
    tree = locate(path)
    if tree and tree[0].name.lower() == "assets":
        return tree
    if tree:
        return tree[0] / tree[1].namespace / "assets", Location(namespace, tree[1].path)
    return path.parent / "assets", Location(namespace, f"block/{safe_name(path.stem)}")


def block_files(block: Block, assets: Path) -> disk.Files:
    def path(location: Location, kind: str, suffix: str) -> Path:
        return assets.joinpath(*location.parts(kind, suffix))

    files = {path(block.location, "armatures", ".json"): write_json(write_armature(block.armature))}
    if block.model:
        files[path(block.location, "models", ".json")] = write_json(write_model(block.model))
    for location, texture in block.textures.items():
        if not location.stays_inside:
            raise RigportError(
                Place(within=f"texture {location}"), "this name leads out of the assets folder"
            )
        files[path(location, "textures", ".png")] = texture.png
        if texture.mcmeta is not None:
            files[path(location, "textures", ".png.mcmeta")] = texture.mcmeta
    return files
