"""The panels that lead to files: export with its check, and import while there is no rig."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from bpy.types import Context, Object

from ...exporters.choice import RigChoice
from ...formats.disk import portable_name
from ...formats.report import RelayedReport, Report
from ...formats.summary import grouped
from ...scene.blender.progress import progress_cursor
from .. import last_result
from ..properties import props
from ..table import BY_NAME, ENGINE_TARGETS, FORMATS, formats_for
from .base import RigOperator, RigPanel, SidebarPanel, active_rig, the_rig


class Check(RigOperator):
    """Show what an export would warn of, without writing anything"""

    bl_idname = "rigport.check"
    bl_label = "Check"
    bl_options = set()  # noqa: RUF012
    __annotations__ = {
        "format": props.EnumProperty(
            name="Format",
            items=[(kind.files.name, kind.files.label, "") for kind in FORMATS],
            description="Default: the one that the rig was imported from",
            options={"SKIP_SAVE"},
        )
    }

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        return "Leave Edit Mode first" if rig.mode == "EDIT" else ""

    def execute(self: Any, context: Context) -> Any:
        rig, report = the_rig(context), Report()
        kind = BY_NAME[self.format] if self.properties.is_property_set("format") else formats_for(rig)[0]
        files = kind.files
        # Nothing is written, but an export looks at what lies where it is headed.
        with tempfile.TemporaryDirectory() as empty, progress_cursor():
            unplaced = RelayedReport(report, lambda each: replace(each, place=replace(each.place, file="")))
            with unplaced.reading_on():
                path = Path(empty, portable_name(rig.name + files.suffix))
                kind.exporter.prepare(RigChoice(rig), path, files.export_settings(), unplaced)
        last_result.remember(f"Checked for {files.label}", rig.name, report)
        for group in grouped(report.findings):
            self.report({"WARNING"}, str(group))
        if not report.findings:
            self.report({"INFO"}, f"Exports to {files.label} without loss")
        return {"FINISHED"}


class ExportPanel(RigPanel):
    """The formats that suit the rig, each with an Export and a Check button."""

    bl_idname = "RIGPORT_PT_export"
    bl_label = "Export"
    bl_order = 9

    def draw(self, context: Context) -> None:
        rig, layout = the_rig(context), self.form()
        own = formats_for(rig)
        fitting = [kind for kind in FORMATS if any(kind.is_flat == each.is_flat for each in own)]
        for kind in sorted(fitting, key=lambda kind: kind not in own):
            row = layout.split(factor=0.68, align=True)
            row.operator(f"export_scene.{kind.operator}", text=kind.files.label, icon="EXPORT")
            row.operator(Check.bl_idname).format = kind.files.name
        row = layout.row(align=True)
        for target in ENGINE_TARGETS:
            row.operator(
                f"export_scene.{target.operator}", text=target.suffix, icon="EXPORT", translate=False
            )


class WelcomePanel(SidebarPanel):
    """The import buttons, shown while no rig is active."""

    bl_idname = "RIGPORT_PT_welcome"
    bl_label = "Rigport"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_rig(context) is None

    def draw(self, context: Context) -> None:
        assert self.layout
        self.layout.label(text="Select an armature, or import:")
        column = self.layout.column(align=True)
        for kind in FORMATS:
            column.operator(f"import_scene.{kind.operator}", text=kind.files.label, icon="IMPORT")


CLASSES = (Check, ExportPanel, WelcomePanel)
