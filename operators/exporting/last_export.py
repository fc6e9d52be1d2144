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
    record = read_record(rig, LastExportRecord)
    kind = next(
        (each for each in exported_formats().values() if record and each.operator == record.operator), None
    )
    if not (record and kind):
        return None
    options = {
        name: record.options.get(name, default) for name, default, _ in options_of(kind.files.export_settings)
    }
    return ExportRequest(
        kind,
        Path(record.path),
        kind.files.export_settings(**options),
        rig.name,
        record.collection,
        takes_all=record.takes_all,
    )
