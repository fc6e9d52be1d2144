"""The panels that lead to files: export with its check, and import while there is no rig."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bpy.types import Context, Object, Panel

from ...formats.disk import portable_name
from ...formats.report import Report, Severity
from ...scene.blender.progress import progress_cursor
from ..properties import props
from ..table import BY_NAME, FORMATS
from ..transfer import prepare_export
from .base import RigOperator, RigPanel, active_rig, format_name, the_rig

_results: dict[int, list[tuple[str, str]]] = {}
"""For each rig, the last check's lines with their icons. They are not worth saving."""


class Check(RigOperator):
    """Show what an export would warn of, without writing anything"""

    bl_idname = "rigport.check"
    bl_label = "Check"
    bl_options = set()  # noqa: RUF012
    __annotations__ = {
        "format": props.EnumProperty(
            name="Format",
            items=[(kind.name, kind.label, "") for kind in FORMATS],
            description="Default: the one that the rig was imported from",
            options={"SKIP_SAVE"},
        )
    }

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        return "Leave Edit Mode first" if rig.mode == "EDIT" else ""

    def execute(self: Any, context: Context) -> Any:
        rig, chosen = the_rig(context), self.format
        kind = BY_NAME[chosen if self.properties.is_property_set("format") else format_name(rig) or chosen]
        report = Report()
        with progress_cursor(), report.reading_on():
            prepare_export(
                kind, rig, Path(portable_name(rig.name + kind.suffix)), kind.export_settings(), report
            )
        lines = [
            (replace(each.place, file="").describe(each.message), each.severity) for each in report.findings
        ]
        _results[rig.session_uid] = [
            (text, "CANCEL" if level is Severity.ERROR else "ERROR") for text, level in lines
        ]
        for text, _ in lines:
            self.report({"WARNING"}, text)
        if not lines:
            _results[rig.session_uid] = [(f"Exports to {kind.label} without loss", "CHECKMARK")]
            self.report({"INFO"}, _results[rig.session_uid][0][0])
        return {"FINISHED"}


class ExportPanel(RigPanel):
    bl_idname = "RIGPORT_PT_export"
    bl_label = "Export"
    bl_order = 9

    def draw(self, context: Context) -> None:
        rig, layout = the_rig(context), self.form()
        own = format_name(rig)
        fitting = [kind for kind in FORMATS if own not in BY_NAME or kind.is_flat == BY_NAME[own].is_flat]
        for kind in sorted(fitting, key=lambda kind: kind.name != own):
            row = layout.split(factor=0.68, align=True)
            row.operator(f"export_scene.{kind.operator}", text=kind.label, icon="EXPORT")
            row.operator(Check.bl_idname).format = kind.name
        for text, icon in _results.get(rig.session_uid, ()):
            self.notice(context, text, icon)


class WelcomePanel(Panel):
    bl_idname = "RIGPORT_PT_welcome"
    bl_label = "Rigport"
    bl_space_type = RigPanel.bl_space_type
    bl_region_type = RigPanel.bl_region_type
    bl_category = RigPanel.bl_category

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_rig(context) is None

    def draw(self, context: Context) -> None:
        assert self.layout
        self.layout.label(text="Select an armature, or import:")
        column = self.layout.column(align=True)
        for kind in FORMATS:
            column.operator(f"import_scene.{kind.operator}", text=kind.label, icon="IMPORT")


CLASSES = (Check, ExportPanel, WelcomePanel)
