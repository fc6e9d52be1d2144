"""Updating the active rig from a file, which takes its own exports to compare that with."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import bpy
from bpy.types import Object

from ...core.files import sent
from ...core.files.commit import PendingExport
from ...core.files.options import ReadSettings, WriteSettings, options_of
from ...core.files.scratch import scratch_folder
from ...core.files.sent import SentExport
from ...core.json.node import Json
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError, UnexpectedError
from ...exporters.choice import RigChoice
from ...importers.updating.contents import Contents
from ...scene.blender.armatures import armature_of
from ...scene.blender.state import current_layer
from ...scene.blender.stored import is_local, read_record
from ...scene.flat.records import SheetsRecord
from ...scene.rig.notes import VERSIONS
from ...scene.rig.objects import RigRecord, rig_of
from ..table import AnyFormat, formats_for


def rig_to_update(kind: AnyFormat) -> Object:
    rig = rig_of(current_layer().objects.active)
    if rig is None:
        raise RigportError(Place(), tr("Select the rig that is to be updated"))
    if not (is_local(rig) and is_local(armature_of(rig))):
        raise RigportError(Place(), tr("The rig is linked: change this in its own file"))
    if rig.mode == "EDIT":
        raise RigportError(Place(), tr("Leave Edit Mode first"))
    if all(each.is_flat != kind.is_flat for each in formats_for(rig)):
        raise RigportError(Place(), tr("{} cannot be updated from a {} file", rig.name, tr(kind.files.label)))
    return rig


def keep_export(rig: Object, kind: AnyFormat, export: PendingExport, settings: WriteSettings) -> None:
    """Keep a copy of an export, in case a colleague changes it and it comes back."""
    if kind.importer and rig.pose:
        sent.keep(_owner(rig, kind), SentExport.of(export.files, asdict(settings)))


def _owner(rig: Object, kind: AnyFormat) -> str:
    """What a rig's exports are kept under. It changes with each update, which supersedes them."""
    record = read_record(rig, RigRecord)
    family = record.token if record else f"{rig.name} in {bpy.data.filepath}"
    return f"{family} {kind.files.name} {rig.get(VERSIONS)}"


def update_from(rig: Object, kind: AnyFormat, path: Path, settings: ReadSettings, report: Report) -> None:
    assert kind.importer
    earlier = sent.exports_of(_owner(rig, kind))
    export_settings = _export_settings(kind, earlier[0].options if earlier else {})
    record = read_record(rig, SheetsRecord) or read_record(rig, RigRecord)
    if unit := export_settings.stated_unit() or (record and record.unit):
        settings = settings.at_unit(unit)
    settings = kind.importer.settings_for_rig(settings, rig)

    def export() -> Contents | None:
        with _unless_refused(), scratch_folder() as folder:
            target = folder / f"rig{kind.files.suffix}"
            pending = kind.prepare_export(RigChoice(rig), target, export_settings, Report())
            contents = _contents_of(SentExport.of(pending.files, {}), kind, settings, rig)
            return replace(contents, objects=pending.box_objects) if contents else None
        return None

    known = [contents for each in earlier if (contents := _contents_of(each, kind, settings, rig))]
    kind.importer.update_from(path, settings, rig, export, known, report)


def _export_settings(kind: AnyFormat, last: Json) -> WriteSettings:
    """The options of the last export, but with all clips, and for no particular folder."""
    options = options_of(kind.files.export_settings)
    kept = {name: last[name] for name, _, about in options if name in last and not about.is_path}
    settings: WriteSettings = kind.files.export_settings(**kept | {"clips": ""})
    return settings


def _contents_of(export: SentExport, kind: AnyFormat, settings: ReadSettings, rig: Object) -> Contents | None:
    """None for files that cannot be read."""
    assert kind.importer
    of_other_files = {
        name: default
        for name, default, about in options_of(type(settings))
        if about.is_path and not about.is_list
    }
    with _unless_refused(), export.on_disk() as path:
        return kind.importer.contents_of(path, replace(settings, **of_other_files), rig)
    return None


@contextmanager
def _unless_refused() -> Iterator[None]:
    """An update can do without an export to compare with: it then keeps a copy of all that it replaces."""
    try:
        yield
    except UnexpectedError:
        raise
    except RigportError:
        pass
