"""The events of the clip that is playing. Each is a pose marker."""

from typing import TYPE_CHECKING

from bpy.types import Context, Object

from ...core.reporting.report import Report
from ...scene.blender.state import current_scene
from ...scene.rig.clips import loops
from ...scene.rig.events import EVENTS, read_events, write_events
from ..shared.properties import props
from ..shared.typed import Status
from ..table import formats_for, has_clip_setting
from .base import ClipOperator, RigPanel, active_clip, the_clip, the_rig
from .clips import ClipsPanel


class AddEvent(ClipOperator):
    """Add an event at the current frame"""

    bl_idname = "rigport.add_event"
    bl_label = "Add Event"
    __annotations__ = {"text": props.StringProperty(name="Text", default="event")}
    if TYPE_CHECKING:
        text: str

    def change(self, context: Context, report: Report) -> None:
        action = the_clip(context)
        action.pose_markers.new(self.text).frame = current_scene().frame_current
        write_events(action, read_events(action))


class RemoveEvent(ClipOperator):
    """Remove this event"""

    bl_idname = "rigport.remove_event"
    bl_label = "Remove Event"
    __annotations__ = {"index": props.IntProperty(name="Index", min=0, options={"HIDDEN"})}
    if TYPE_CHECKING:
        index: int

    def execute(self, context: Context) -> Status:
        action = active_clip(context)
        if action is None or self.index >= len(action.pose_markers):
            return {"CANCELLED"}
        return super().execute(context)

    def change(self, context: Context, report: Report) -> None:
        action = the_clip(context)
        action.pose_markers.remove(action.pose_markers[self.index])
        write_events(action, read_events(action))


class EventsPanel(RigPanel):
    """The events of the clip that plays."""

    bl_idname = "RIGPORT_PT_events"
    bl_parent_id = ClipsPanel.bl_idname
    bl_label = "Events"

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return active_clip(context) is not None and has_clip_setting(rig, EVENTS)

    def draw_content(self, context: Context) -> None:
        action = the_clip(context)
        layout = self.form()
        layout.use_property_split = False
        for index, marker in enumerate(action.pose_markers):
            row = layout.row(align=True)
            fields = row.split(factor=0.65, align=True)
            fields.prop(marker, "name", text="")
            fields.prop(marker, "frame", text="")
            row.operator(RemoveEvent.bl_idname, text="", icon="X").index = index
        layout.operator(AddEvent.bl_idname, icon="MARKER_HLT")
        needs_loop = any(each.events_need_loop for each in formats_for(the_rig(context)))
        if needs_loop and len(action.pose_markers) > 1 and not loops(action):
            layout.label(text="Two events need a loop", icon="ERROR")


CLASSES = (AddEvent, RemoveEvent, EventsPanel)
