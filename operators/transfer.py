"""One file in, or one rig out: what the operators and the command line both do."""

from importlib import import_module
from pathlib import Path

from bpy.types import Object

from ..formats.disk import Files
from ..formats.jsonfile import without_collection
from ..formats.options import ReadSettings, WriteSettings
from ..formats.report import Report, blamed_on
from ..scene.state import all_or_nothing, edits_flushed, unwatched
from .table import Format, read_file


@without_collection()
def import_file(kind: Format, path: Path, settings: ReadSettings, report: Report) -> Object:
    document = read_file(kind, path, settings, report)
    importer = import_module(f"..importers.{kind.name}", __package__)
    with blamed_on(path), unwatched(), all_or_nothing():
        rig: Object = importer.build(document, settings, report)
        report.wait()
    return rig


@without_collection()
def exported_files(kind: Format, rig: Object, path: Path, settings: WriteSettings, report: Report) -> Files:
    """What an export would write. Neither the disk nor the scene changes."""
    exporter = import_module(f"..exporters.{kind.name}", __package__)
    with blamed_on(path), unwatched(), edits_flushed():
        files: Files = exporter.export(rig, path, settings, report)
    return files
