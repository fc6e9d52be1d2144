"""The dialog that asks before an export replaces files that hold someone else's work."""

import os
from dataclasses import dataclass
from pathlib import Path

from bpy.types import Context, Event, Operator

from ...core.files.commit import PendingExport
from ...core.reporting.language import tr
from ...core.reporting.report import Finding, Report, blamed_on
from ...scene.blender.state import current_scene
from ..importing.updating import keep_export
from ..shared.messages import reporting
from ..shared.typed import Status, invoke_operator, layout_of, window_manager_of
from . import last_result
from .last_export import note_export
from .request import ExportRequest

_MOST_LISTED = 20
"""How many files the dialog names."""


@dataclass(frozen=True)
class _Unconfirmed:
    """An export that is ready to be written, with what was found on the way."""

    request: ExportRequest
    export: PendingExport
    findings: list[Finding]


_waiting: list[_Unconfirmed] = []
"""The one that the dialog is about. An operator's properties cannot hold it."""


def commit_and_tell(
    operator: Operator, request: ExportRequest, export: PendingExport, report: Report
) -> None:
    export.commit(report)
    if rig := current_scene().objects.get(request.rig):
        keep_export(rig, request.kind, export, request.settings)
    if operator.options.is_invoke:  # A script's export leaves the scene as it was.
        note_export(request)
    last_result.remember(tr("Exported {}", export.main_file.name), request.rig, report, request)
    operator.report({"INFO"}, tr("Exported {}", export.main_file))


def ask_before_replacing(request: ExportRequest, export: PendingExport, report: Report) -> None:
    """Open the dialog. It takes the report's findings over, as they would pop up on top of it."""
    _waiting[:] = [_Unconfirmed(request, export, report.findings.copy())]
    report.findings.clear()
    invoke_operator(ReplaceFiles.bl_idname)


class ReplaceFiles(Operator):
    """Finish the export, and keep a backup of each of these files"""

    bl_idname = "rigport.replace_files"
    bl_label = "Replace Files?"
    bl_options = {"INTERNAL"}  # noqa: RUF012
    names: list[str]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(_waiting)

    def invoke(self, context: Context, event: Event) -> Status:
        export = _waiting[0].export
        folders = [path.parent for path in (export.given, *export.files)]
        folder = Path(os.path.commonpath(folders))
        self.names = [str(path.relative_to(folder)) for path in export.foreign_files()]
        return window_manager_of(context).invoke_props_dialog(self, width=480, confirm_text="Replace")

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.label(text="These files hold changes that this rig does not have:", icon="ERROR")
        column = layout.box().column(align=True)
        for name in self.names[:_MOST_LISTED]:
            column.label(text=name, icon="FILE", translate=False)
        if len(self.names) > _MOST_LISTED:
            column.label(text=tr("and {} more", len(self.names) - _MOST_LISTED), translate=False)
        layout.label(text="Each is kept beside the new one, ending in .bak.")

    def execute(self, context: Context) -> Status:
        confirmed = _waiting.pop()
        with reporting(self) as report, blamed_on(confirmed.export.given):
            report.findings += confirmed.findings
            commit_and_tell(self, confirmed.request, confirmed.export, report)
            return {"FINISHED"}
        return {"CANCELLED"}

    def cancel(self, context: Context) -> None:
        _waiting.clear()
