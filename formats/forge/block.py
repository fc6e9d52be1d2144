"""An animated block: an armature with its model and textures, gathered from an `assets/` tree."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .. import disk, ledger, limits, png, text
from ..jsonfile import JsonReader, write_json
from ..lenient import Slip, without_comments
from ..node import Node
from ..options import split_list
from ..report import Cause, Harm, Place, Report, RigportError
from . import blockstates, state_machine
from .armature import Armature, read_armature, write_armature
from .assets import GAME, Assets, Location, locate, open_assets, safe_name
from .check import check_armature
from .model import Model, read_model, resolve_texture, with_slashes, write_model
from .settings import ImportSettings
from .textures import Texture, load_texture

_GAME_ACCEPTS = (
    Slip.BYTE_ORDER_MARK,
    Slip.COMMENT,
    Slip.QUOTES,
    Slip.NUMBER,
    Slip.CONTROL_CHARACTER,
    Slip.QUOTED_VALUE,
    Slip.DECIMAL_POINT,
    Slip.NUMBER_AS_TEXT,
)
_FIRST_SIGN = re.compile(r"""\b(joint_clips|joints|root|bones|sprites)["']?\s*:\s*\{""")
"""The last three are a rig sheet's, in which `joints` may follow as the name of a bone."""
_HEAD_BYTES = 2**16
_WHERE_TO_LOOK = "name its folder or the game's jar in the Assets option"
MISSING_TEXTURES = Cause("", _WHERE_TO_LOOK, Harm.LOOKS)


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
    source = without_comments(text.glance(head[:_HEAD_BYTES]))
    if (sign := _FIRST_SIGN.search(source)) and sign[1].startswith("joint"):
        return True
    return is_in_armatures_folder(path) and "start_state" not in source


def is_in_armatures_folder(path: Path) -> bool:
    return path.suffix.lower() == ".json" and locate(path) is not None


def load_block(path: Path, settings: ImportSettings, report: Report) -> Block:
    option = Place(within="the option Clip Length")
    limits.require_at_most(limits.CLIP_SECONDS, settings.clip_length, "seconds", option)
    reader = JsonReader(report, settings.encoding)
    root = reader.read(disk.read_source(path, report), str(path), _GAME_ACCEPTS)
    tree = locate(path)
    block = Block(tree[1] if tree else Location("", path.stem), read_armature(root, report))
    if tree:
        places = [tree[0], *map(Path, split_list(settings.assets))]
        with open_assets(places, report) as assets, report.reading_on():
            if not settings.clip_length:
                block.clip_seconds = _clip_seconds(block, assets, reader)
            _load_looks(block, assets, reader, root.place)
    else:
        report.warn(root.place, "not in an assets/MOD/armatures folder, so it has no model")
    element_count = len(block.model.elements) if block.model else 0
    check_armature(block.armature, element_count or None, root, report)
    report.raise_refusal()
    return block


def _clip_seconds(block: Block, assets: Assets, reader: JsonReader) -> dict[str, float]:
    found: dict[str, float] = {}
    for machine in _mentioning(block.location, "asms", assets, reader):
        for clip, seconds in state_machine.clip_lengths(machine.fields(), block.location).items():
            if clip in block.armature.clips and found.setdefault(clip, seconds) > limits.CLIP_SECONDS:
                cause = f"{clip} lasts {seconds:.10g} seconds, beyond the limit of {limits.CLIP_SECONDS:,}"
                raise machine["clips"].error(f"{cause}; set the Clip Length option")
    return found


def _load_looks(block: Block, assets: Assets, reader: JsonReader, place: Place) -> None:
    block.model = model = _load_model(block.location, assets, reader, ())
    if model is None:
        wanted = "/".join(block.location.parts("models", ".json"))
        reader.report.warn(place, f"its model, {wanted}, was not found: there are joints and clips only")
        return
    block.rebound = _rebound(block.location, assets, reader)
    block.textures = _load_textures([*model.textures.values(), *block.rebound.values()], assets, reader)
    drawn = {face.variable for element in model.elements for face in element.faces.values()}
    needed = {block.texture_of(variable) or f"#{variable}" for variable in drawn}
    if missing := ", ".join(sorted(map(str, needed - block.textures.keys()))):
        reader.report.warn_of(MISSING_TEXTURES, place, f"missing textures get a placeholder: {missing}")


def _rebound(model: Location, assets: Assets, reader: JsonReader) -> dict[str, str]:
    for blockstate in _mentioning(model, "blockstates", assets, reader):
        if bound := blockstates.bound_textures(blockstate.fields(), model):
            return {key: with_slashes(name, blockstate.place, reader.report) for key, name in bound.items()}
    return {}


def _load_textures(names: list[str], assets: Assets, reader: JsonReader) -> dict[Location, Texture]:
    textures, budget = {}, limits.ImageBudget()
    for location in dict.fromkeys(Location.parse(name) for name in names if not name.startswith("#")):
        if texture := _usable_texture(location, assets, reader):
            budget.spend(png.stated_size(texture.png), texture.png, Place(within=f"texture {location}"))
            textures[location] = texture
    return textures


def _usable_texture(location: Location, assets: Assets, reader: JsonReader) -> Texture | None:
    try:
        return load_texture(assets, location, reader)
    except RigportError as error:
        reader.report.breaks_game(error.place, error.cause)
        return None


def _load_model(
    location: Location, assets: Assets, reader: JsonReader, heirs: tuple[str, ...]
) -> Model | None:
    """`heirs` are the files of the models that inherit from this one."""
    file = assets.find(location, "models", ".json")
    if file is None:
        return None
    root = reader.read(disk.read_source(file, reader.report), str(file), _GAME_ACCEPTS)
    model = read_model(root, reader.report)
    if model.parent is None:
        return model
    if str(file) in heirs:
        raise root["parent"].error("the model's parents form a loop")
    limits.require_at_most(limits.REFERENCES, len(heirs) + 1, "parents", root["parent"].place)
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


def _mentioning(model: Location, kind: str, assets: Assets, reader: JsonReader) -> Iterator[Node]:
    """The mod's files of one kind that may name a model. Mods do not keep to matching file names."""
    stem = model.path.rpartition("/")[2].lower()
    files = sorted(assets.json_files(model.namespace, kind), key=lambda file: file.name != f"{stem}.json")
    for file in files:
        try:
            data = disk.read_bytes(file)
            if stem in text.glance(data).lower():
                root = reader.read(data, str(file), _GAME_ACCEPTS)
                root.kept()
                yield root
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


def free_destination(path: Path, namespace: str) -> tuple[Path, Location]:
    """As `destination`, with a number if an export of another name, such as Door for door, lies there."""
    assets, location = destination(path, namespace)
    stem, number = location.path, 1
    while not locate(path) and _is_taken(armature_file(assets, location), path.name):
        number += 1
        location = Location(location.namespace, f"{stem}_{number}")
    return assets, location


def _is_taken(file: Path, given_name: str) -> bool:
    entry = ledger.entry_of(file)
    return entry is not None and entry.given_name not in ("", given_name)


def folded_path(path: Path) -> Path:
    """One path for all those whose exports would land on the same armature file."""
    return path if locate(path) else path.with_stem(safe_name(path.stem))


def armature_file(assets: Path, location: Location) -> Path:
    return assets.joinpath(*location.parts("armatures", ".json"))


def block_files(block: Block, assets: Path) -> disk.Files:
    def path(location: Location, kind: str, suffix: str) -> Path:
        return assets.joinpath(*location.parts(kind, suffix))

    files = {armature_file(assets, block.location): write_json(write_armature(block.armature))}
    if block.model:
        files[path(block.location, "models", ".json")] = write_json(write_model(block.model))
    for location, texture in block.textures.items():
        if not location.stays_inside:
            place = Place(within=f"texture {location}")
            raise RigportError(place, "this name leads out of the assets folder")
        files[path(location, "textures", ".png")] = texture.png
        if texture.mcmeta is not None:
            files[path(location, "textures", ".png.mcmeta")] = texture.mcmeta
    return files
