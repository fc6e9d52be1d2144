"""The tools that build on the active bone: moving its joint, bending its sprite, IK, and boxes."""

from typing import Any

from bpy.types import Context, Event, Object
from bpy_extras.view3d_utils import region_2d_to_location_3d
from mathutils import Vector

from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...editing.bendy import make_bendy
from ...editing.blocks import add_box, box_at_joint
from ...editing.joints import move_joint
from ...editing.new_chains import add_chain
from ...editing.selection import select_bone, select_bones, selected_bones
from ...scene.blender.state import show_textures
from ..shared.properties import OWN_CONTEXT, props, translations
from ..table import formats_for
from .base import BoneOperator, the_bone, the_rig

_NAVIGATION = ("MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM")


class MoveJoint(BoneOperator):
    """Click the point that the active bone is to turn about. What it draws stays where it is"""

    bl_idname = "rigport.move_joint"
    bl_label = "Move Joint"
    __annotations__ = {"location": props.FloatVectorProperty(name="Location", subtype="TRANSLATION")}

    def invoke(self, context: Any, event: Event) -> Any:
        if not (context.area and context.area.type == "VIEW_3D"):
            return {"CANCELLED"}
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(
            translations.pgettext_iface("Click where the joint is to be, or press Esc")
        )
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Any, event: Event) -> Any:
        if event.type in _NAVIGATION:
            return {"PASS_THROUGH"}
        if event.value != "PRESS" or event.type not in ("LEFTMOUSE", "RIGHTMOUSE", "ESC"):
            return {"RUNNING_MODAL"}
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if event.type != "LEFTMOUSE":
            return {"CANCELLED"}
        region = next(each for each in context.area.regions if each.type == "WINDOW")
        mouse, head = (
            (event.mouse_x - region.x, event.mouse_y - region.y),
            the_rig(context).matrix_world @ the_bone(context).head,
        )
        self.location = region_2d_to_location_3d(region, region.data, mouse, head)
        return self.execute(context)

    def change(self: Any, context: Context, report: Report) -> None:
        move_joint(the_rig(context), the_bone(context).name, Vector(self.location))


class _SkelFormOperator(BoneOperator):
    """An operator that makes what only SkelForm has."""

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        has_ik = any(each.has_ik for each in formats_for(rig))
        return super().obstacle(context, rig) if has_ik else tr("This rig's format has no place for that")


class MakeBendy(_SkelFormOperator):
    """Turn the active bone's sprite into a mesh that bends with the selected bones. A lone bone is split"""

    bl_idname = "rigport.make_bendy"
    bl_label = "Make Bendy"
    __annotations__ = {
        "segments": props.IntProperty(
            name="Segments", description="How many bones a lone one is split into", default=2, min=2, max=16
        )
    }

    def change(self: Any, context: Context, report: Report) -> None:
        rig, name = the_rig(context), the_bone(context).name
        if context.object != rig:  # Its sprite was clicked in Object Mode.
            select_bone(rig, name)
        bones = make_bendy(rig, name, list(dict.fromkeys([name, *selected_bones(rig)])), self.segments)
        select_bones(rig, bones[::-1])


class AddChain(_SkelFormOperator):
    """Make the selected bones an IK chain that the game solves, with a new target to pose it by"""

    bl_idname = "rigport.add_ik_chain"
    bl_label = "Add IK Chain"

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        select_bone(rig, add_chain(rig, selected_bones(rig)))


class AddBox(BoneOperator):
    """Put a box on the active bone, with the UVs that the game would give it"""

    bl_idname = "rigport.add_box"
    bl_label = "Add Box"
    __annotations__ = {
        name: props.FloatVectorProperty(
            name=label,
            translation_context=OWN_CONTEXT,
            description="A corner, in sixteenths of a block along the game's axes, with Y up",
            subtype="XYZ",
            step=100,
            precision=1,
            options={"SKIP_SAVE"},
        )
        for name, label in (("start", "From"), ("end", "To"))
    }

    def change(self: Any, context: Context, report: Report) -> None:
        rig, bone = the_rig(context), the_bone(context).name
        for name, corner in zip(("start", "end"), box_at_joint(rig, bone), strict=True):
            if not self.properties.is_property_set(name):
                setattr(self, name, corner.tolist())
        add_box(rig, bone, self.start[:], self.end[:])
        show_textures(is_unlit=False)


CLASSES = (MoveJoint, MakeBendy, AddChain, AddBox)
