"""One file in, or one rig out: what the operators and the command line both do."""

from importlib import import_module
from pathlib import Path

from bpy.types import Object

from ..formats.commit import PendingExport
from ..formats.disk import Files, is_portable_name
from ..formats.jsonfile import without_collection
from ..formats.options import ReadSettings, WriteSettings
from ..formats.report import Place, Report, blamed_on
from ..scene.blender.state import all_or_nothing, edits_flushed, unwatched
from ..scene.rig.objects import note_sources, source_digests
from .table import Format, read_file


@without_collection()
def import_file(kind: Format, path: Path, settings: ReadSettings, report: Report) -> Object:
    document = read_file(kind, path, settings, report)
    importer = import_module(f"..importers.{kind.name}", __package__)
    with blamed_on(path), unwatched(), all_or_nothing():
        rig: Object = importer.build(document, settings, report)
        note_sources(rig, report.sources.values())
        report.wait()
    return rig


@without_collection()
def prepare_export(
    kind: Format, rig: Object, path: Path, settings: WriteSettings, report: Report
) -> PendingExport:
    """What an export would write. Neither the disk nor the scene changes."""
    exporter = import_module(f"..exporters.{kind.name}", __package__)
    with blamed_on(path), unwatched(), edits_flushed():
        files: Files = exporter.export(rig, path, settings, report)
    _warn_of_reserved_names(files, report)
    return PendingExport(files, path, source_digests(rig))


def _warn_of_reserved_names(files: Files, report: Report) -> None:
    """Only a name that the user gave can be one, as Rigport chooses none."""
    main_file = next(iter(files))
    if not is_portable_name(main_file.name):
        report.warn(Place(str(main_file)), "Windows cannot have a file of this name; choose another")
