"""A model's three files as one: finding and reading them, and writing them."""

import json
from dataclasses import replace
from importlib.resources.abc import Traversable
from pathlib import Path

from ....core.files import disk
from ....core.images import png
from ....core.images.image_sizes import stated_size
from ....core.json.jsonfile import JsonReader, write_json
from ....core.json.lenient import Slip
from ....core.json.node import Json, Node
from ....core.reporting.language import tr
from ....core.reporting.report import Finding, Place, RelayedReport, Report, RigportError, Severity
from ..model import Model, Places, Texture
from ..motion.formulas import warn_of_unreadable
from ..settings import GameImportSettings
from ..spelling import Dialect, Source
from ..textures import MISSING_TEXTURE, frame_count_of, frames_in, with_image
from .animations import animations_file, read_animations
from .checks import warn_for_own_game
from .geometry import MODELS, OLD_PREFIX, Entry, entries_of, read_model
from .geometry_writer import PLAIN_VERSION, geometry_entry, geometry_file
from .layout import ANIMATIONS_SUFFIX, Layout, bare_name, candidates, geometry_file_for, layout_of
from .recognition import archive_members

_BOTH_GAMES_ACCEPT = (Slip.COMMENT, Slip.BYTE_ORDER_MARK, Slip.DECIMAL_POINT)
_USUAL_SIZE = (64.0, 64.0)
_MCMETA = ".mcmeta"


class _Reader:
    """Reads the files of one model. What a game may not forgive in their JSON is kept for a check."""

    def __init__(self, settings: GameImportSettings, report: Report) -> None:
        self.settings = settings
        self.report = report
        self.slips: list[Finding] = []
        self._json = JsonReader(RelayedReport(report, self._unless_slip), settings.encoding)

    def _unless_slip(self, finding: Finding) -> Finding | None:
        if finding.severity is not Severity.ERROR:
            return finding
        self.slips.append(finding)
        return None

    def json_in(self, file: Traversable) -> Node:
        root = self._json.read(disk.read_source(file, self.report), str(file), _BOTH_GAMES_ACCEPT)
        root.kept()
        return root


def load_game_files(path: Path, settings: GameImportSettings, report: Report) -> Model:
    """The model in a geometry file, an animation file, or an archive that has just one."""
    reader = _Reader(settings, report)
    path = _only_member(path)
    with disk.opened(path) as file:
        root = reader.json_in(file)
    is_animation_file = root["animations"].exists and not root[MODELS].exists
    geometry_path = geometry_file_for(path) if is_animation_file else path
    if geometry_path is None:
        model = Model(bare_name(path.name), Dialect.GAME, _USUAL_SIZE, files=("", str(path)))
        read_animations(root, model)
    elif is_animation_file:
        with disk.opened(geometry_path) as file:
            model = _read_all(geometry_path, reader.json_in(file), root, reader)
    else:
        model = _read_all(path, root, None, reader)
    model.slips = reader.slips
    warn_of_unreadable(model.animations, model.files[1], report)
    warn_for_own_game(model, settings, report)
    return model


def _only_member(path: Path) -> Path:
    members = list(archive_members(path))
    if len(members) > 1:
        names = ", ".join(each.relative_to(path).as_posix() for each in members[:3])
        raise RigportError(
            Place(str(path)),
            tr("it has {} models; add the path of one to its own, such as {}", len(members), names),
        )
    return members[0] if members else path


def _read_all(path: Path, root: Node, animations: Node | None, reader: _Reader) -> Model:
    layout = layout_of(path)
    entries = entries_of(root, reader.report)
    entry = _chosen_entry(entries, reader.settings.geometry, root)
    names = list(dict.fromkeys(filter(disk.is_plain_name, (bare_name(path.name), entry.identifier))))
    with disk.opened(layout.top) as top:
        texture, texture_place = _find_texture(top, layout, names, entry, reader)
        animations_place = ""
        if animations is None:
            animations, animations_place = _find_animations(top, layout, names, reader)
    model = read_model(entry, bare_name(path.name), texture.uv_size, reader.report)
    model.textures = [_sized(texture, model)]
    model.source = _source_of(root, entries, entry, reader.report)
    model.is_old_layout = not root[MODELS].exists
    model.places = Places(layout.places.geometry, animations_place, texture_place)
    model.files = (str(path), animations.place.file if animations else "")
    if animations:
        read_animations(animations, model)
    if texture.data is None and model.elements:
        reader.report.warn_of(MISSING_TEXTURE, Place(str(path)))
    return model


def _chosen_entry(entries: list[Entry], wanted: str, root: Node) -> Entry:
    if not wanted:
        return entries[0]
    for entry in entries:
        if entry.identifier.lower() == wanted.lower().removeprefix(OLD_PREFIX):
            return entry
    listed = ", ".join(OLD_PREFIX + entry.identifier for entry in entries)
    raise root.error(tr("there is no model {!r}; it has: {}", wanted, listed))


def _source_of(root: Node, entries: list[Entry], own: Entry, report: Report) -> Source:
    """The file less the bones of one model, in today's layout."""
    if root[MODELS].exists:
        listed = zip(entries, root[MODELS].value, strict=True)
        models = [own.fields if entry is own else whole for entry, whole in listed]
        return Source(Dialect.GAME, root.fields() | {MODELS: models})
    models = [
        own.fields
        if entry is own
        else geometry_entry(read_model(entry, "", _USUAL_SIZE, report), entry.fields)
        for entry in entries
    ]
    return Source(Dialect.GAME, {"format_version": PLAIN_VERSION, MODELS: models})


def _find_animations(
    top: Traversable, layout: Layout, names: list[str], reader: _Reader
) -> tuple[Node | None, str]:
    """The JSON of the animation file, with its place if the layout has it."""
    if reader.settings.anims_file:
        with disk.opened(Path(reader.settings.anims_file)) as file:
            return reader.json_in(file), ""
    endings = (ANIMATIONS_SUFFIX, ".animations.json", *(() if layout.is_loose else (".json",)))
    file_names = [name + ending for name in names for ending in endings]
    for place in candidates(top, layout, layout.places.animations, file_names):
        found = disk.find_file(top, place.split("/"))
        assert found
        root = reader.json_in(found)
        if root["animations"].exists:
            return root, place
    return None, ""


def _find_texture(
    top: Traversable, layout: Layout, names: list[str], entry: Entry, reader: _Reader
) -> tuple[Texture, str]:
    """The texture, with its place if the layout has it. Elsewhere, an icon may have the model's name."""
    missing = Texture(names[0] if names else "texture", _USUAL_SIZE)
    if reader.settings.texture_file:
        path = Path(reader.settings.texture_file)
        with disk.opened(path) as file, disk.opened(path.parent) as folder:
            return _read_texture(missing, file, disk.find_file(folder, [path.name + _MCMETA]), reader), ""
    for place in candidates(top, layout, layout.places.texture, [f"{name}.png" for name in names]):
        found = disk.find_file(top, place.split("/"))
        assert found
        if place == layout.places.texture or _has_shape_of(entry, found):
            mcmeta = disk.find_file(top, (place + _MCMETA).split("/"))
            return _read_texture(missing, found, mcmeta, reader), place
    return missing, ""


def _has_shape_of(entry: Entry, file: Traversable) -> bool:
    size = stated_size(disk.read_bytes(file))
    stated = (entry.width.measure(0.0), entry.height.measure(0.0))
    return size is not None and all(size) and (not all(stated) or frames_in(size, stated) % 1 == 0)


def _read_texture(
    missing: Texture, file: Traversable, mcmeta: Traversable | None, reader: _Reader
) -> Texture:
    report = reader.report
    texture = with_image(missing, disk.read_source(file, report), Place(str(file)), report)
    size = stated_size(texture.data or b"")
    if size is None:
        return missing
    return replace(
        texture,
        name=Path(file.name).stem,
        uv_size=size,
        mcmeta=disk.read_source(mcmeta, report) if mcmeta else None,
        path=file if isinstance(file, Path) else None,
    )


def _sized(texture: Texture, model: Model) -> Texture:
    """A texture with the size that its model's UVs give it."""
    size = stated_size(texture.data or b"")
    is_animated = size is not None and b"animation" in (texture.mcmeta or b"")
    frame_count = frame_count_of(size, model.uv_size) if size and is_animated else 1
    return replace(texture, uv_size=model.uv_size, frame_count=frame_count)


def documents_of(model: Model) -> list[Json]:
    """The geometry file, and the animation file if the model has or had one."""
    has_animations = model.animations or model.animations_source.for_game()
    return [geometry_file(model), *([animations_file(model)] if has_animations else [])]


def meaning_of(document: Json) -> bytes:
    """Bytes that are the same for two files which say the same."""
    return json.dumps(document, sort_keys=True).encode()


def documents_as_written(model: Model) -> list[bytes]:
    return list(map(meaning_of, documents_of(model))) if model.files[0] else []


def game_files(model: Model, path: Path, documents: list[Json]) -> disk.Files:
    """The files of a model whose geometry goes to `path`, given its `documents_of`.

    A model that goes back to its old place has its companions where they were found.
    """
    layout = layout_of(path)
    found = model.places if model.places.geometry.lower() == layout.places.geometry.lower() else Places()
    paths = [path, layout.top / (found.animations or layout.places.animations)]
    files = {each: write_json(document) for each, document in zip(paths, documents, strict=False)}
    for texture in model.textures:
        if texture.data and texture.data.startswith(png.SIGNATURE):
            file = layout.top / (found.texture or layout.places.texture)
            files[file] = texture.data
            if texture.mcmeta:
                files[file.with_name(file.name + _MCMETA)] = texture.mcmeta
    return files
