"""The list of what the last export, check or update found."""

from typing import TYPE_CHECKING

from bpy.types import Context, Object, Operator, UILayout

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Severity
from ...core.reporting.summary import FindingGroup
from ...editing.selection import select_bone, select_object
from ...scene.blender.rollback import all_or_nothing
from ..exporting import last_result
from ..exporting.request import ExportRequest
from ..exporting.running import ExportAgain
from ..shared.messages import reporting
from ..shared.properties import props
from ..shared.typed import Status, layout_of
from .base import SidebarPanel

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

_ICONS: "dict[Severity, IconItems]" = {
    Severity.ERROR: "CANCEL",
    Severity.WARNING: "ERROR",
    Severity.NOTE: "INFO",
}


def _has_bone(rig: Object, name: str) -> bool:
    return rig.pose is not None and name in rig.pose.bones


class SelectFinding(Operator):
    """Select the mesh or the bone that this is about"""

    bl_idname = "rigport.select_finding"
    bl_label = "Select"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    __annotations__ = {
        "object": props.StringProperty(name="Object", options={"SKIP_SAVE"}),
        "bone": props.StringProperty(
            name="Bone", description="Of the object, if that is an armature", options={"SKIP_SAVE"}
        ),
    }
    if TYPE_CHECKING:
        object: str
        bone: str

    def execute(self, context: Context) -> Status:
        assert context.view_layer
        found = context.view_layer.objects.get(self.object)
        if found is None or (self.bone and not _has_bone(found, self.bone)):
            self.report({"WARNING"}, tr("{} is no longer there; check again", self.bone or self.object))
            return {"CANCELLED"}
        with reporting(self), all_or_nothing():
            if self.bone:
                select_bone(found, self.bone)
            else:
                select_object(found)
            return {"FINISHED"}
        return {"CANCELLED"}


class ResultPanel(SidebarPanel):
    """The last result. It stays while a click in it selects something that is not on the rig."""

    bl_idname = "RIGPORT_PT_result"
    bl_label = "Last Result"
    bl_order = 10

    @classmethod
    def poll(cls, context: Context) -> bool:
        return last_result.current() is not None

    def draw(self, context: Context) -> None:
        result = last_result.current()
        assert result
        layout = layout_of(self)
        layout.label(text=result.title, translate=False)
        for line in result.changes:
            self.notice(context, line, "DOT")
        if not (result.groups or result.changes):
            layout.label(text="Nothing is lost", icon="CHECKMARK")
        for group in result.groups:
            self._draw_group(context, layout.box(), group, result)

    def _draw_group(
        self, context: Context, box: UILayout, group: FindingGroup, result: last_result.Result
    ) -> None:
        worst = group.worst
        if worst.place.object or worst.place.bone:
            _draw_select_buttons(box.row(align=True), worst.place, result.rig)
        where = worst.place.within or worst.place.file
        text = ": ".join(part for part in (where, worst.message) if part) + group.others
        self.notice(context, text, _ICONS[worst.severity], box)
        if worst.cause and result.request:
            _draw_remedy(box, worst.cause.remedy, result.request)
        if worst.cause and worst.cause.tool:
            box.operator(worst.cause.tool)


def _draw_select_buttons(row: UILayout, place: Place, rig_name: str) -> None:
    if place.object:
        button = row.operator(SelectFinding.bl_idname, text=place.object, icon="OBJECT_DATA", translate=False)
        button.object = place.object
        button.bone = ""
    if place.bone:
        button = row.operator(SelectFinding.bl_idname, text=place.bone, icon="BONE_DATA", translate=False)
        button.object = rig_name
        button.bone = place.bone


def _draw_remedy(box: UILayout, remedy: str, request: ExportRequest) -> None:
    """Draw a button that exports again with an option ticked, if the format has that tick box."""
    switch = request.switch_named(remedy)
    if switch:
        box.operator(ExportAgain.bl_idname, text=switch.label, icon="FILE_REFRESH").remedy = remedy


CLASSES = (SelectFinding, ResultPanel)
