"""The panels that lead to files: export with its check, and import while there is no rig."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.types import Context, Object

from ...core.files.disk import portable_name
from ...core.reporting.language import tr
from ...core.reporting.report import Finding, RelayedReport, Report
from ...editing.view import add_fitted_camera
from ...exporters.choice import RigChoice
from ..exporting import last_result
from ..exporting.running import ExportAgain, repeatable_export
from ..shared.messages import reporting
from ..shared.properties import props, translations
from ..shared.typed import Status, layout_of
from ..table import AnyFormat, exported_formats, formats_for, imported_formats
from ..viewport.creating import add_entries
from .base import RigOperator, RigPanel, SidebarPanel, active_rig, the_rig


class Check(RigOperator):
    """Show what an export would warn of, without writing anything"""

    bl_idname = "rigport.check"
    bl_label = "Check"
    bl_options = set()  # noqa: RUF012
    __annotations__ = {
        "format": props.EnumProperty(
            name="Format",
            items=[(kind.files.name, kind.files.label, "") for kind in exported_formats().values()],
            description="Default: the one that the rig was imported from",
            options={"SKIP_SAVE"},
        )
    }
    if TYPE_CHECKING:
        format: str

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        return tr("Leave Edit Mode first") if rig.mode == "EDIT" else ""

    def execute(self, context: Context) -> Status:
        with reporting(self) as report:
            self._check(the_rig(context), report)
            return {"FINISHED"}
        return {"CANCELLED"}

    def _check(self, rig: Object, report: Report) -> None:
        is_named = self.properties.is_property_set("format")
        kind = exported_formats()[self.format] if is_named else formats_for(rig)[0]
        files = kind.files
        unplaced = RelayedReport(report, _without_file)
        # Nothing is written, but an export looks at what lies where it is headed.
        with tempfile.TemporaryDirectory() as empty, unplaced.reading_on():
            path = Path(empty, portable_name(rig.name + files.suffix))
            kind.prepare_export(RigChoice(rig), path, files.export_settings(), unplaced)
        last_result.remember(tr("Checked for {}", tr(files.label)), rig.name, report)
        if not report.findings:
            self.report({"INFO"}, tr("Exports to {} without loss", tr(files.label)))


def _without_file(finding: Finding) -> Finding:
    return replace(finding, place=replace(finding.place, file=""))


class AddCamera(RigOperator):
    """Add a camera that holds the rig over the playback range, and render its colours as they are"""

    bl_idname = "rigport.add_camera"
    bl_label = "Add Camera"

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        add_fitted_camera(rig, all(each.is_flat for each in formats_for(rig)))


class ExportPanel(RigPanel):
    """The formats that suit the rig, each with an Export and a Check button."""

    bl_idname = "RIGPORT_PT_export"
    bl_label = "Export"
    bl_order = 9

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        layout = self.form()
        last = repeatable_export()
        if last and last.rig == rig.name:
            text = translations.pgettext_iface("Export {} Again").format(last.path.name)
            layout.operator(ExportAgain.bl_idname, text=text, icon="FILE_REFRESH", translate=False)
        for kind in _formats_that_suit(rig):
            row = layout.split(factor=0.68, align=True)
            row.operator(f"export_scene.{kind.operator}", text=kind.files.label, icon="EXPORT")
            row.operator(Check.bl_idname).format = kind.files.name
        row = layout.row(align=True)
        for kind in exported_formats().values():
            if kind.takes_any_model:
                row.operator(
                    f"export_scene.{kind.operator}", text=kind.files.suffix, icon="EXPORT", translate=False
                )
        layout.operator(AddCamera.bl_idname, icon="CAMERA_DATA")


def _formats_that_suit(rig: Object) -> list[AnyFormat]:
    """The rig's own formats, and then the others that are flat, or solid, as those are."""
    own = formats_for(rig)
    flatness = {kind.is_flat for kind in own}
    others = [
        kind
        for kind in exported_formats().values()
        if kind not in own and kind.is_flat in flatness and not kind.takes_any_model
    ]
    return own + others


class WelcomePanel(SidebarPanel):
    """The buttons that import or make a rig, shown while none is active."""

    bl_idname = "RIGPORT_PT_welcome"
    bl_label = "Rigport"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_rig(context) is None

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.label(text="Select an armature, or import:")
        column = layout.column(align=True)
        for kind in imported_formats().values():
            column.operator(f"import_scene.{kind.operator}", text=kind.files.label, icon="IMPORT")
        layout.label(text="Or start from nothing:")
        add_entries(self, context)


CLASSES = (Check, AddCamera, ExportPanel, WelcomePanel)
