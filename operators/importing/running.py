"""Carrying an import out."""

from dataclasses import dataclass
from pathlib import Path

from bpy.types import Object, Operator

from ...core.files.options import ReadSettings
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...editing.view import present
from ...formats.catalog import head_of
from ...scene.blender.armatures import armature_objects
from ...scene.blender.rollback import all_or_nothing
from ...scene.blender.state import enter_object_mode, mode_kept, select_only, show_textures
from ...scene.blender.stored import has
from ...scene.checkpoint import save_rig
from ...scene.flat.records import SheetsRecord
from ..exporting import last_result
from ..live.catching_up import refresh_when_idle
from ..preferences import saved_assets
from ..shared.assets import with_saved_assets
from ..shared.messages import reporting
from ..shared.typed import Status
from ..table import AnyFormat
from .updating import rig_to_update, update_from


@dataclass(frozen=True)
class ImportRequest:
    """One file to import, with its format and that format's options."""

    kind: AnyFormat
    path: Path
    settings: ReadSettings
    updates_active: bool = False


def import_each(operator: Operator, requests: list[ImportRequest], sets_up_view: bool) -> Status:
    """Import some files, and select their rigs. One that fails is left out, and the others are imported."""
    with reporting(operator), all_or_nothing():
        if any(request.updates_active for request in requests):
            return _update_active(operator, requests)
        older = {rig.session_uid for rig in armature_objects()}
        rigs = _import_rigs(operator, requests)
        if not rigs:
            return {"CANCELLED"}
        select_only(rigs, rigs[-1])
        for rig in rigs:  # It may have clips that are yet to be solved.
            refresh_when_idle(rig)
        show_textures(is_unlit=has(rigs[-1], SheetsRecord.KEY))
        new = [rig for rig in rigs if rig.session_uid not in older]
        if sets_up_view and new:
            present(new)
        return {"FINISHED"}
    return {"CANCELLED"}


def _update_active(operator: Operator, requests: list[ImportRequest]) -> Status:
    """Update the active rig from one file. It stays in its mode."""
    first, *others = _one_for_each_rig(requests)
    if others:
        raise RigportError(Place(), tr("Pick one rig's file to update from"))
    with reporting(operator) as report, all_or_nothing():
        rig = rig_to_update(first.kind)
        settings = with_saved_assets(first.kind.files, first.settings, saved_assets())
        save_rig(rig)
        with mode_kept():
            enter_object_mode()
            update_from(rig, first.kind, first.path, settings, report)
        last_result.remember_update(operator, tr("Updated from {}", first.path.name), rig.name, report)
        return {"FINISHED"}
    return {"CANCELLED"}


def _import_rigs(operator: Operator, requests: list[ImportRequest]) -> list[Object]:
    rigs = []
    for request in _one_for_each_rig(requests):
        with reporting(operator) as report:
            settings = with_saved_assets(request.kind.files, request.settings, saved_assets())
            rigs.append(request.kind.import_file(request.path, settings, report))
    return rigs


def _one_for_each_rig(requests: list[ImportRequest]) -> list[ImportRequest]:
    """The first request for each rig, so that picking all of a rig's files imports it once."""
    by_main_file: dict[Path, ImportRequest] = {}
    for request in requests:
        files = request.kind.files
        path = request.path
        is_companion = path.is_file() and files.is_companion(path, head_of(path))
        if not is_companion:
            by_main_file.setdefault(files.main_file_of(path), request)
    return list(by_main_file.values()) or requests[:1]
