"""The `.skf` archive, and the folder that it can be unpacked to."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources.abc import Traversable
from pathlib import Path

from .. import disk, jpeg, limits, png, text
from ..jsonfile import JsonReader, without_collection
from ..node import Node
from ..report import Place, Report, RigportError
from .check import check_character
from .document import Atlas, Character
from .reader import read_character, read_editor
from .settings import ImportSettings

EXTENSIONS = (".skf", ".skfe", ".skf~")
ARMATURE = "armature.json"


def is_character(path: Path, head: bytes) -> bool:
    if head.startswith(b"PK"):
        return (
            ARMATURE.encode() in head.lower() or path.suffix.lower() in EXTENSIONS or _holds_character(path)
        )
    if path.suffix.lower() in EXTENSIONS and not text.glance(head).lstrip().startswith("{"):
        return True
    source = text.glance(head)
    return bool(
        re.search(r"""\bbones["']?\s*:\s*\[""", source) and re.search("parent_id|ik_root_ids|atlases", source)
    )


def _holds_character(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith((ARMATURE, ".skf")) for name in archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def load_character(path: Path, settings: ImportSettings, report: Report) -> Character:
    reader = JsonReader(report, settings.encoding)
    with _opened(path, report) as (folder, armature), without_collection():
        root = reader.read(disk.read_bytes(armature), str(armature), game_accepts=())
        character = read_character(root, report)
        character.atlases = [_read_atlas(folder, node, report) for node in root["atlases"].items()]
        if (editor := disk.find(folder, ["editor.json"])) and editor.is_file():
            _read_editor(editor, character, reader)
        if (readme := disk.find(folder, ["readme.md"])) and readme.is_file() and folder != path.parent:
            character.readme = text.glance(disk.read_bytes(readme))
        check_character(character, root, report)
        del root  # Before the collector is back, and looks through all of it.
    character.name = path.parent.name if path.name.lower() == ARMATURE else path.stem
    return character


def _read_editor(file: Traversable, character: Character, reader: JsonReader) -> None:
    try:
        read_editor(reader.read(disk.read_bytes(file), str(file), game_accepts=()), character, reader.report)
    except RigportError as error:
        reader.report.breaks_game(error.place, f"{error.cause}; the editor's state is left out")


@contextmanager
def _opened(path: Path, report: Report) -> Iterator[tuple[Traversable, Traversable]]:
    """The folder that holds the character's files, and its armature file."""
    with path.open("rb") as stream:
        is_zip = stream.read(2) == b"PK"
    if not is_zip and path.suffix.lower() not in EXTENSIONS:
        yield path.parent, path
        return
    with _archive(path, str(path)) as archive:
        inner = [name for name in _members(archive) if name.lower().endswith(".skf")]
        if len(inner) != 1 or any(name.lower().endswith(ARMATURE) for name in _members(archive)):
            yield _armature_in(archive, report)
            return
        report.breaks_game(
            Place(str(path)), f"this is a zip around {inner[0]}; the editor needs that file itself"
        )
        member = zipfile.Path(archive, inner[0])
        with _archive(io.BytesIO(disk.read_bytes(member)), str(member)) as unpacked:
            yield _armature_in(unpacked, report)


def _archive(source: Path | io.BytesIO, name: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(source)
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise RigportError(
            Place(name), "this is not a zip archive, as a .skf is, or it is cut short"
        ) from None
    archive.filename = name
    for member in archive.infolist():  # Some Windows tools write backslashes.
        member.filename = member.filename.replace("\\", "/")
        archive.NameToInfo[member.filename] = member
    if (size := sum(member.file_size for member in archive.infolist())) > limits.FILE_BYTES:
        archive.close()
        limits.require_at_most(limits.FILE_BYTES, size, "unpacked bytes", Place(name))
    return archive


def _members(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not name.startswith("__MACOSX/")]


def _armature_in(archive: zipfile.ZipFile, report: Report) -> tuple[Traversable, Traversable]:
    found = [name for name in _members(archive) if name.lower().rpartition("/")[2] == ARMATURE]
    if not found:
        raise RigportError(Place(str(archive.filename)), f"there is no {ARMATURE} in this archive")
    name = min(found, key=len)
    if name != ARMATURE:
        report.breaks_game(
            Place(str(archive.filename)), f"the editor looks for {ARMATURE}, and not for {name}"
        )
    return zipfile.Path(archive, name[: -len(ARMATURE)]), zipfile.Path(archive, name)


def _read_atlas(folder: Traversable, node: Node, report: Report) -> Atlas:
    name = node["filename"].text()
    parts = name.replace("\\", "/").split("/")
    file = disk.find(folder, parts) if name.lower().endswith((".png", ".jpg", ".jpeg")) else None
    if file is None or not file.is_file():
        raise node["filename"].error(f"there is no PNG or JPEG image {name!r} beside the armature")
    if file.name != parts[-1] or "\\" in name:
        report.breaks_game(node["filename"].place, f"runtimes will not find {file.name} by this spelling")
    data = disk.read_bytes(file)
    size = (jpeg if data.startswith(jpeg.SIGNATURE) else png).size_of(data, Place(str(file)))
    return Atlas(file.name, size, data, node.fields_except(("filename", "size")))


def archive_bytes(character: Character, armature: object, editor: object, thumbnail: bytes) -> bytes:
    """The same for the same content: there are no dates in it."""
    documents = {ARMATURE: armature, "editor.json": editor}
    members = {
        name: json.dumps(each, ensure_ascii=False, allow_nan=False).encode()
        for name, each in documents.items()
    }
    members |= {"thumbnail.png": thumbnail} | {atlas.filename: atlas.data for atlas in character.atlases}
    if character.readme is not None:
        members["readme.md"] = character.readme.encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o644 << 16
            archive.writestr(
                entry, data, zipfile.ZIP_DEFLATED if name.endswith((".json", ".md")) else zipfile.ZIP_STORED
            )
    return buffer.getvalue()
