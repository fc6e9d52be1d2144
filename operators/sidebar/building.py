"""The tools that build on the active bone: moving its joint, bending its sprite, IK, and boxes."""

from typing import TYPE_CHECKING

from bpy.types import Context, Event, Object, RegionView3D
from bpy_extras.view3d_utils import region_2d_to_location_3d
from mathutils import Vector

from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...editing.boxes.add_box import add_box, box_at_joint
from ...editing.boxes.mirroring import mirror_bone
from ...editing.joints import move_joint
from ...editing.selection import select_bone, select_bones, selected_bones
from ...editing.skelform.bendy import make_bendy
from ...editing.skelform.new_chains import add_chain
from ...scene.blender.state import show_textures
from ..shared.properties import OWN_CONTEXT, props, translations
from ..shared.typed import Status, window_manager_of
from ..table import formats_for
from .base import BoneOperator, the_bone, the_rig

_NAVIGATION = ("MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM")


def _point_under_mouse(context: Context, event: Event) -> Vector:
    """The point in the scene that was clicked, as far from the viewer as the active bone's head."""
    assert context.area
    # The operator was started in the sidebar, so the context's region is not the viewport itself.
    region = next(each for each in context.area.regions if each.type == "WINDOW")
    assert isinstance(region.data, RegionView3D)
    mouse = (event.mouse_x - region.x, event.mouse_y - region.y)
    head = the_rig(context).matrix_world @ the_bone(context).head
    return region_2d_to_location_3d(region, region.data, mouse, head)


def _as_triple(corner: Vector) -> tuple[float, float, float]:
    return corner.x, corner.y, corner.z


def _corner_property(name: str) -> object:
    return props.FloatVectorProperty(
        name=name,
        translation_context=OWN_CONTEXT,
        description="A corner, in sixteenths of a block along the game's axes, with Y up",
        subtype="XYZ",
        step=100,
        precision=1,
        options={"SKIP_SAVE"},
    )


class MoveJoint(BoneOperator):
    """Click the point that the active bone is to turn about. What it draws stays where it is"""

    bl_idname = "rigport.move_joint"
    bl_label = "Move Joint"
    __annotations__ = {"location": props.FloatVectorProperty(name="Location", subtype="TRANSLATION")}
    if TYPE_CHECKING:
        location: Vector

    def invoke(self, context: Context, event: Event) -> Status:
        if not (context.area and context.area.type == "VIEW_3D"):
            return {"CANCELLED"}
        assert context.window and context.workspace
        context.window.cursor_modal_set("CROSSHAIR")
        hint = translations.pgettext_iface("Click where the joint is to be, or press Esc")
        context.workspace.status_text_set(hint)
        window_manager_of(context).modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Status:
        if event.type in _NAVIGATION:
            return {"PASS_THROUGH"}
        if event.value != "PRESS" or event.type not in ("LEFTMOUSE", "RIGHTMOUSE", "ESC"):
            return {"RUNNING_MODAL"}
        assert context.window and context.workspace
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        if event.type != "LEFTMOUSE":
            return {"CANCELLED"}
        self.location = _point_under_mouse(context, event)
        return self.execute(context)

    def change(self, context: Context, report: Report) -> None:
        move_joint(the_rig(context), the_bone(context).name, self.location.copy())


class _SkelFormOperator(BoneOperator):
    """An operator that makes what only SkelForm has."""

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        if not any(each.has_ik for each in formats_for(rig)):
            return tr("This rig's format has no place for that")
        return super().obstacle(context, rig)


class MakeBendy(_SkelFormOperator):
    """Turn the active bone's sprite into a mesh that bends with the selected bones. A lone bone is split"""

    bl_idname = "rigport.make_bendy"
    bl_label = "Make Bendy"
    __annotations__ = {
        "segments": props.IntProperty(
            name="Segments", description="How many bones a lone one is split into", default=2, min=2, max=16
        )
    }
    if TYPE_CHECKING:
        segments: int

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        name = the_bone(context).name
        if context.object != rig:  # Its sprite was clicked in Object Mode.
            select_bone(rig, name)
        others = [each for each in selected_bones(rig) if each != name]
        bones = make_bendy(rig, name, [name, *others], self.segments)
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
    __annotations__ = {"start": _corner_property("From"), "end": _corner_property("To")}
    if TYPE_CHECKING:
        start: Vector
        end: Vector

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        bone = the_bone(context).name
        for name, corner in zip(("start", "end"), box_at_joint(rig, bone), strict=True):
            if not self.properties.is_property_set(name):
                setattr(self, name, corner.tolist())
        add_box(rig, bone, _as_triple(self.start), _as_triple(self.end))
        show_textures(is_unlit=False)


class MirrorBone(BoneOperator):
    """Copy the active bone with its children, boxes and keys, mirrored about the middle of the block"""

    bl_idname = "rigport.mirror_bone"
    bl_label = "Mirror Bone"
    __annotations__ = {
        "axis": props.EnumProperty(
            name="Axis",
            items=[("X", "West to East", ""), ("Y", "Down to Up", ""), ("Z", "North to South", "")],
        )
    }
    if TYPE_CHECKING:
        axis: str

    @classmethod
    def obstacle(cls, context: Context, rig: Object) -> str:
        if all(each.is_flat for each in formats_for(rig)):
            return tr("This rig's format has no place for that")
        return super().obstacle(context, rig)

    def change(self, context: Context, report: Report) -> None:
        rig = the_rig(context)
        select_bone(rig, mirror_bone(rig, the_bone(context).name, "XYZ".index(self.axis), report))


CLASSES = (MoveJoint, MakeBendy, AddChain, AddBox, MirrorBone)
