"""Finding the files that a character's art came from."""

from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Object

from ...core.files import disk
from ...core.images import image_sizes
from ...core.images.layered import may_have_layers
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...scene.blender.stored import Record, read_record, write_record
from ...scene.flat.records import SheetsRecord, TextureNote
from .drawings import SUFFIXES

_FOLDERS_ABOVE = 3
"""How far above the .blend a drawing is looked for, once the project has moved."""


@dataclass
class NeighboursRecord(Record):
    """The images that lay beside a character's own when those were last read. It is on the rig."""

    KEY = "rigport_beside_drawings"
    names: list[str]


def known_paths(sheets: SheetsRecord) -> list[Path]:
    """Those of a character's drawings that are still to be found."""
    noted = dict.fromkeys(texture.drawing.file for texture in _textures(sheets) if texture.drawing)
    return [path for file in noted if (path := _located(file))]


def usual_paths(rig: Object, sheets: SheetsRecord) -> list[Path]:
    """The `known_paths`, and any image of their canvas that has appeared among loose parts."""
    paths = known_paths(sheets)
    if not paths:
        raise RigportError(Place(within=rig.name), tr("its drawings are not to be found; pick their files"))
    record = read_record(rig, NeighboursRecord)
    if record is None:
        return paths
    parts = [each for each in _textures(sheets) if each.drawing and each.drawing.is_part and each.canvas]
    of_parts = [path for each in parts if each.drawing and (path := _located(each.drawing.file))]
    appeared = [path for path in _beside(of_parts) if path.name not in record.names and path not in paths]
    if not appeared:
        return paths
    canvases = {_size_of(path) for path in of_parts}
    return paths + [path for path in appeared if _size_of(path) in canvases]


def note_neighbours(rig: Object, paths: list[Path]) -> None:
    """Remember which images lie beside those that were just read, so that only later ones count as new."""
    if beside := _beside(paths):
        known = read_record(rig, NeighboursRecord) or NeighboursRecord([])
        write_record(rig, NeighboursRecord(sorted({*known.names, *(path.name for path in beside)})))


def _textures(sheets: SheetsRecord) -> list[TextureNote]:
    return [texture for style in sheets.styles for texture in style.textures]


def _beside(paths: list[Path]) -> list[Path]:
    """The images without layers in the folders of such images."""
    folders = {path.parent for path in paths if not may_have_layers(path)}
    found = [path for folder in folders for path in folder.iterdir() if path.suffix.lower() in SUFFIXES]
    return sorted(path for path in found if path.is_file() and not may_have_layers(path))


def _size_of(path: Path) -> tuple[int, int] | None:
    return image_sizes.stated_size(disk.read_bytes(path))


def _located(file: str) -> Path | None:
    """A file where it was or, if the project has moved, where the end of its path leads from the .blend."""
    if Path(file).is_file():
        return Path(file)
    if not bpy.data.filepath:
        return None
    steps = file.replace("\\", "/").split("/")  # It may have been noted on another system.
    for start in range(1, len(steps)):
        for folder in Path(bpy.data.filepath).parents[:_FOLDERS_ABOVE]:
            if found := disk.find_file(folder, steps[start:]):
                return Path(str(found))
    return None
