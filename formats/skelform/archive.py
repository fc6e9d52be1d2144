"""The `.skf` archive, and the folder that it can be unpacked to."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources.abc import Traversable
from pathlib import Path

from ...core.files import disk, limits, text
from ...core.images import jpeg
from ...core.images.image_sizes import size_of_whole
from ...core.json.glimpse import HEAD_BYTES
from ...core.json.jsonfile import JsonReader
from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from .check import check_character
from .document import Atlas, Character
from .reader import read_character, read_editor
from .recognition import ARMATURE, EXTENSIONS, ZIP_SIGNATURE, is_editor_state
from .runtimes import check_runtime
from .settings import ImportSettings

THUMBNAIL = "thumbnail.png"
_EDITOR = "editor.json"
_UNIX = 3
_READABLE_BY_ALL = 0o644 << 16
_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")


def load_character(path: Path, settings: ImportSettings, report: Report) -> Character:
    reader = JsonReader(report, settings.encoding)
    with _opened(path, report) as (folder, armature):
        root = reader.read(disk.read_bytes(armature), str(armature), game_accepts=())
        character = read_character(root, report)
        character.atlases = _read_atlases(folder, root, report)
        if folder == path.parent:
            _read_loose_editor(folder, character, reader)
        else:
            _read_other_members(folder, character, reader)
        check_character(character, root, report)
        check_runtime(character, settings.runtime, str(path), report)
    character.name = path.parent.name if path.name.lower() == ARMATURE else path.stem
    return character


def _read_loose_editor(folder: Traversable, character: Character, reader: JsonReader) -> None:
    """Read the editor's state from an ordinary folder, unless that file is another program's."""
    editor = disk.find_file(folder, [_EDITOR])
    if editor is None:
        return
    with editor.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if is_editor_state(head):
        _read_editor(editor, character, reader)


def _read_other_members(folder: Traversable, character: Character, reader: JsonReader) -> None:
    if editor := disk.find_file(folder, [_EDITOR]):
        _read_editor(editor, character, reader)
    if readme := disk.find_file(folder, ["readme.md"]):
        character.readme = text.glance(disk.read_bytes(readme))
    if thumbnail := disk.find_file(folder, [THUMBNAIL]):
        character.thumbnail = disk.read_bytes(thumbnail)


def _read_editor(file: Traversable, character: Character, reader: JsonReader) -> None:
    try:
        read_editor(reader.read(disk.read_bytes(file), str(file), game_accepts=()), character, reader.report)
    except RigportError as error:
        reader.report.breaks_game(error.place, tr("{}; the editor's state is left out", error.cause))


@contextmanager
def _opened(path: Path, report: Report) -> Iterator[tuple[Traversable, Traversable]]:
    """The folder that holds the character's files, and its armature file."""
    with path.open("rb") as stream:
        is_zip = stream.read(2) == ZIP_SIGNATURE
    if not is_zip and path.suffix.lower() not in EXTENSIONS:
        yield path.parent, path
        return
    with _archive(path, str(path)) as archive:
        inner = [name for name in archive.namelist() if name.lower().endswith(EXTENSIONS[:2])]
        if len(inner) != 1 or _armatures_in(archive):
            yield _armature_in(archive, report)
            return
        advice = tr("the editor needs that file itself")
        report.breaks_game(Place(str(path)), tr("this is a zip around {}; {}", inner[0], advice))
        member = zipfile.Path(archive, inner[0])
        with _archive(io.BytesIO(disk.read_bytes(member)), str(member)) as unpacked:
            yield _armature_in(unpacked, report)


@contextmanager
def _archive(source: Path | io.BytesIO, name: str) -> Iterator[zipfile.ZipFile]:
    with disk.open_archive(source, name) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.require_at_most(limits.FILE_BYTES, size, "unpacked bytes", Place(name))
        yield archive


def _armatures_in(archive: zipfile.ZipFile) -> list[str]:
    """The names of the armature files that are nearest to the top."""
    found = [name for name in archive.namelist() if name.lower().rpartition("/")[2] == ARMATURE]
    least_depth = min((name.count("/") for name in found), default=0)
    return [name for name in found if name.count("/") == least_depth]


def _armature_in(archive: zipfile.ZipFile, report: Report) -> tuple[Traversable, Traversable]:
    place = Place(str(archive.filename))
    found = _armatures_in(archive)
    if not found:
        raise RigportError(place, tr("there is no {} in this archive", ARMATURE))
    if len(found) > 1:
        raise RigportError(
            place, tr("this archive holds both {} and {}; unpack it first", found[0], found[1])
        )
    name = found[0]
    if (stored := archive.getinfo(name).orig_filename) != ARMATURE:
        report.breaks_game(place, tr("the editor looks for {}, and not for {}", ARMATURE, stored))
    return zipfile.Path(archive, name[: -len(ARMATURE)]), zipfile.Path(archive, name)


def _read_atlases(folder: Traversable, root: Node, report: Report) -> list[Atlas]:
    atlases = []
    budget = limits.ImageBudget()
    for node in root["atlases"].at_most(limits.BONES, "atlases").items():
        atlas = _read_atlas(folder, node, report)
        atlases.append(atlas)
        budget.spend(atlas.size, atlas.data, node.place)
    if any(atlas.data.startswith(jpeg.SIGNATURE) for atlas in atlases):
        _require_colour(root["clear_color"])
    return atlases


def _require_colour(node: Node) -> None:
    for part in "rgb":
        if not 0 <= node[part].number(0) <= 255:
            raise node[part].expected(tr("a number from 0 to 255"))


def _read_atlas(folder: Traversable, node: Node, report: Report) -> Atlas:
    name = node["filename"].text()
    parts = [part for part in name.replace("\\", "/").split("/") if part != "."]
    file = disk.find_file(folder, parts) if name.lower().endswith(_IMAGE_SUFFIXES) else None
    if file is None:
        raise node["filename"].error(tr("there is no PNG or JPEG image {!r} beside the armature", name))
    if (spelling := disk.spelling_of(file, parts)) != name:
        report.breaks_game(node["filename"].place, tr("runtimes will not find {} by this spelling", spelling))
    data = disk.read_source(file, report)
    place = Place(str(file))
    size = size_of_whole(data, place, report)
    return Atlas(file.name, size, data, node.fields_except(("filename", "size")))


def archive_bytes(character: Character, armature: object, editor: object, thumbnail: bytes) -> bytes:
    """A whole `.skf` file. It is the same for the same content, as there are no dates in it."""
    documents = {ARMATURE: armature, _EDITOR: editor}
    members = {
        name: json.dumps(each, ensure_ascii=False, allow_nan=False).encode()
        for name, each in documents.items()
    }
    members |= {THUMBNAIL: thumbnail} | {atlas.filename: atlas.data for atlas in character.atlases}
    if character.readme is not None:
        members["readme.md"] = character.readme.encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = _UNIX
            entry.external_attr = _READABLE_BY_ALL
            is_text = name.endswith((".json", ".md"))
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED if is_text else zipfile.ZIP_STORED)
    return buffer.getvalue()
