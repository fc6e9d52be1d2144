"""The list of a 2D rig's parts, from the front to the back."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Object, Pose, PoseBone, UILayout, UIList, WindowManager

from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...editing.flat.draw_order import front_to_back, move_in_order
from ...editing.selection import select_bone
from ...scene.blender.armatures import has_current_pose, pose_bones
from ...scene.blender.stored import has
from ...scene.flat.records import DRAW_ORDER, HIDDEN, SheetsRecord
from ..shared.properties import props
from ..shared.typed import Filtered, filtered, layout_of
from .base import BoneOperator, RigPanel, active_bone, active_rig, the_bone, the_rig


def _active_index(manager: WindowManager) -> int:
    rig = active_rig(bpy.context)
    bone = active_bone(bpy.context)
    return rig.pose.bones.find(bone.name) if rig and rig.pose and bone else -1


def _select_index(manager: WindowManager, index: int) -> None:
    rig = the_rig(bpy.context)
    select_bone(rig, pose_bones(rig)[index].name)


PROPERTIES = (
    (
        WindowManager,
        "rigport_part_index",
        props.IntProperty(
            name="Part", description="Click to select", get=_active_index, set=_select_index, options=set()
        ),
    ),
)


class PartList(UIList):
    """The bones that draw, each with its tick for Hidden."""

    bl_idname = "RIGPORT_UL_parts"

    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: PoseBone | None,
        icon: int | None,
        active_data: object,
        active_property: str | None,
        index: int | None = 0,
        flt_flag: int | None = 0,
    ) -> None:
        assert item
        layout.label(text=item.name, icon="BONE_DATA", translate=False)
        if has(item, HIDDEN):
            layout.prop(
                item, f'["{HIDDEN}"]', text="", icon="HIDE_ON" if item[HIDDEN] else "HIDE_OFF", emboss=False
            )

    def filter_items(self, context: Context, data: Pose | None, property: str) -> Filtered:
        assert data
        parts = front_to_back(the_rig(context))
        names = [bone.name for bone in data.bones]
        # Blender wants a place for every bone, so those that draw nothing follow the parts.
        places = {name: place for place, name in enumerate(dict.fromkeys([*parts, *names]))}
        pattern = self.filter_name.lower()
        are_shown = [places[name] < len(parts) and pattern in name.lower() for name in names]
        return filtered(self, are_shown, [places[name] for name in names])


class MoveInOrder(BoneOperator):
    """Let the active bone change places with the next one in front of it, or behind it"""

    bl_idname = "rigport.move_in_order"
    bl_label = "Move in Draw Order"
    __annotations__ = {"forward": props.BoolProperty(name="Forward", default=True)}
    if TYPE_CHECKING:
        forward: bool

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        reason = super().obstacle(context, rig)
        if not reason and not has(the_bone(context), DRAW_ORDER):
            return tr("This bone draws nothing")
        return reason

    def change(self, context: Context, report: Report) -> None:
        move_in_order(the_rig(context), the_bone(context).name, 1 if self.forward else -1)


class DrawOrderPanel(RigPanel):
    """The list, and the buttons that reorder it."""

    bl_idname = "RIGPORT_PT_draw_order"
    bl_label = "Draw Order"
    bl_order = 3
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return has(rig, SheetsRecord.KEY) and rig.type == "ARMATURE" and has_current_pose(rig)

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        parts = front_to_back(rig)
        bone = active_bone(context)
        row = layout_of(self).row()
        row.template_list(
            PartList.bl_idname, "", rig.pose, "bones", context.window_manager, "rigport_part_index", rows=6
        )
        buttons = row.column(align=True)
        buttons.enabled = bone is not None and len(parts) > 1
        buttons.operator(MoveInOrder.bl_idname, text="", icon="TRIA_UP").forward = True
        buttons.operator(MoveInOrder.bl_idname, text="", icon="TRIA_DOWN").forward = False


CLASSES = (PartList, MoveInOrder, DrawOrderPanel)
