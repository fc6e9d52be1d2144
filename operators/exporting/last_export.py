"""A rig's last export from the interface, which is saved with it so that one button can repeat it."""

from dataclasses import asdict
from pathlib import Path

import bpy
from bpy.types import Object

from ...core.files.options import options_of
from ...scene.blender.stored import is_local, read_record, write_record
from ...scene.rig.objects import LastExportRecord
from ..table import exported_formats
from .request import ExportRequest


def note_export(request: ExportRequest) -> None:
    rig = bpy.data.objects.get((request.rig, None))
    if rig and is_local(rig):
        record = LastExportRecord(
            request.kind.operator,
            str(request.path),
            asdict(request.settings),
            request.collection,
            request.takes_all,
        )
        write_record(rig, record)


def last_export_of(rig: Object) -> ExportRequest | None:
    """The export that `note_export` has saved, unless this Rigport cannot write its format."""
    record = read_record(rig, LastExportRecord)
    if record is None:
        return None
    by_operator = {kind.operator: kind for kind in exported_formats().values()}
    kind = by_operator.get(record.operator)
    if kind is None:
        return None
    settings_class = kind.files.export_settings
    options = {name: record.options.get(name, default) for name, default, _ in options_of(settings_class)}
    return ExportRequest(
        kind,
        Path(record.path),
        settings_class(**options),
        rig.name,
        record.collection,
        takes_all=record.takes_all,
    )
