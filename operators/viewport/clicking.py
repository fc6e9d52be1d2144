"""Selecting a bone by a click on what it moves."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, KeyConfig, Object, Operator, SpaceView3D
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d
from mathutils import Vector

from ...editing.picking import bone_under, target_under
from ...editing.selection import select_bones, selected_bones
from ...scene import sync
from ..shared.messages import reporting
from ..shared.properties import props
from ..shared.typed import Status, window_manager_of

_KEYMAP = "Pose"


class SelectPart(Operator):
    """Select the bone that moves the body part or the box under the mouse"""

    bl_idname = "rigport.select_part"
    bl_label = "Select Part"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    __annotations__ = {"toggle": props.BoolProperty(name="Toggle", options={"SKIP_SAVE"})}
    if TYPE_CHECKING:
        toggle: bool

    @classmethod
    def poll(cls, context: Context) -> bool:
        is_posing = context.mode == "POSE" and context.region_data is not None
        return is_posing and context.object is not None and sync.needs_sync(context.object)

    def invoke(self, context: Context, event: Event) -> Status:
        with reporting(self):
            return self._select(context, event)
        return {"CANCELLED"}

    def _select(self, context: Context, event: Event) -> Status:
        # A click on a bone or on nothing is Blender's, and so is any click that is not for selecting.
        if not _selects_with_left_button(context):
            return {"PASS_THROUGH"}
        rig = context.object
        assert rig
        mouse = (event.mouse_region_x, event.mouse_region_y)
        origin, direction = _ray_through(context, mouse)
        target = target_under(rig, origin, direction)
        name = target or bone_under(rig, origin, direction)
        if name is None:
            return {"PASS_THROUGH"}
        if target or not self._blender_selects_at(mouse):
            self._select_bone(rig, name)
        return {"FINISHED"}

    def _blender_selects_at(self, mouse: tuple[int, int]) -> bool:
        """Let Blender select what it finds under the mouse. True if there was something."""
        select: Callable[..., object] = bpy.ops.view3d.select  # The type stubs say that it returns nothing.
        status = select(location=mouse, toggle=self.toggle)
        return isinstance(status, set) and "FINISHED" in status

    def _select_bone(self, rig: Object, name: str) -> None:
        names = selected_bones(rig) if self.toggle else []
        if name in names:
            names.remove(name)
        else:
            names.append(name)
        select_bones(rig, names)
        rig.update_tag(refresh={"DATA"})


def _selects_with_left_button(context: Context) -> bool:
    config = window_manager_of(context).keyconfigs.active
    assert config
    return getattr(config.preferences, "select_mouse", "LEFT") == "LEFT"


def _ray_through(context: Context, mouse: tuple[int, int]) -> tuple[Vector, Vector]:
    """The origin and the direction of the line of sight through a point of the viewport."""
    region = context.region
    view = context.region_data
    space = context.space_data
    assert region and view and isinstance(space, SpaceView3D)
    origin = region_2d_to_origin_3d(region, view, mouse, clamp=space.clip_end)
    return origin, region_2d_to_vector_3d(region, view, mouse)


def add_keymap_entries() -> None:
    """Bind a click and a Shift-click. Users can change them in the preferences: Keymap > 3D View > Pose."""
    config = _add_on_config()
    if config is None:
        return
    keymap = config.keymaps.new(name=_KEYMAP)
    for toggles in (False, True):
        entry = keymap.keymap_items.new(SelectPart.bl_idname, "LEFTMOUSE", "CLICK", shift=toggles)
        assert entry.properties is not None
        entry.properties.toggle = toggles


def remove_keymap_entries() -> None:
    """Unbind them. They are looked up anew: all add-ons share the keymap, and another may have removed it."""
    config = _add_on_config()
    keymap = config.keymaps.get(_KEYMAP) if config else None
    if keymap is None:
        return
    own_entries = [entry for entry in keymap.keymap_items if entry.idname == SelectPart.bl_idname]
    for entry in own_entries:
        keymap.keymap_items.remove(entry)


def _add_on_config() -> KeyConfig | None:
    manager = bpy.context.window_manager
    return manager.keyconfigs.addon if manager else None


CLASSES = (SelectPart,)
