"""The list of what the last export or check found."""

from typing import Any

from bpy.types import Context, Operator

from ...core.files.options import options_of
from ...core.reporting.language import tr
from ...core.reporting.report import Severity
from ...core.reporting.summary import FindingGroup
from ...editing.selection import select_bone, select_object
from ...scene.blender.rollback import all_or_nothing
from ..exporting import last_result
from ..exporting.running import ExportAgain
from ..shared.messages import reporting
from ..shared.properties import props
from .base import SidebarPanel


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

    def execute(self: Any, context: Context) -> Any:
        assert context.view_layer
        found = context.view_layer.objects.get(self.object)
        if found is None or (self.bone and not (found.pose and self.bone in found.pose.bones)):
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
        assert result and self.layout
        self.layout.label(text=result.title, translate=False)
        if not result.groups:
            self.layout.label(text="Nothing is lost", icon="CHECKMARK")
        for group in result.groups:
            self._draw_group(context, group, result)

    def _draw_group(self, context: Context, group: FindingGroup, result: last_result.Result) -> None:
        assert self.layout
        worst, box = group.worst, self.layout.box()
        place = worst.place
        if place.object or place.bone:
            row: Any = box.row(align=True)
            for name, owner, bone, icon in (
                (place.object, place.object, "", "OBJECT_DATA"),
                (place.bone, result.rig, place.bone, "BONE_DATA"),
            ):
                if name:
                    button = row.operator(SelectFinding.bl_idname, text=name, icon=icon, translate=False)
                    button.object, button.bone = owner, bone
        text = ": ".join(filter(None, (place.within or place.file, worst.message))) + group.others
        self.notice(context, text, "CANCEL" if worst.severity is Severity.ERROR else "ERROR", box)
        for name, _, about in options_of(type(result.request.settings)) if result.request else ():
            if worst.cause and worst.cause.remedy == name:
                box.operator(ExportAgain.bl_idname, text=about.label, icon="FILE_REFRESH").remedy = name


CLASSES = (SelectFinding, ResultPanel)
