"""Selecting a bone by a click on what it moves."""

from typing import Any

import bpy
from bpy.types import Context, Event, Operator
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ...editing.picking import bone_under, target_under
from ...editing.selection import select_bones, selected_bones
from ...scene import sync
from ..shared.messages import reporting
from ..shared.properties import props

_KEYMAP = "Pose"


class SelectPart(Operator):
    """Select the bone that moves the body part or the box under the mouse"""

    bl_idname = "rigport.select_part"
    bl_label = "Select Part"
    bl_options = {"UNDO", "INTERNAL"}  # noqa: RUF012
    __annotations__ = {"toggle": props.BoolProperty(name="Toggle", options={"SKIP_SAVE"})}

    @classmethod
    def poll(cls, context: Context) -> bool:
        is_posing = context.mode == "POSE" and context.region_data is not None
        return is_posing and context.object is not None and sync.is_synced(context.object)

    def invoke(self: Any, context: Any, event: Event) -> Any:
        with reporting(self):
            return self._select(context, event)
        return {"CANCELLED"}

    def _select(self: Any, context: Any, event: Event) -> Any:
        """A click on a bone or on nothing is Blender's, and so is any click that is not for selecting."""
        mouse, view = (event.mouse_region_x, event.mouse_region_y), (context.region, context.region_data)
        settings = context.window_manager.keyconfigs.active.preferences
        if getattr(settings, "select_mouse", "LEFT") != "LEFT":
            return {"PASS_THROUGH"}
        rig = context.object
        origin = region_2d_to_origin_3d(*view, mouse, clamp=context.space_data.clip_end)
        ray = origin, region_2d_to_vector_3d(*view, mouse)
        target = target_under(rig, *ray)
        if (name := target or bone_under(rig, *ray)) is None:
            return {"PASS_THROUGH"}
        operators: Any = bpy.ops
        if target or "FINISHED" not in operators.view3d.select(location=mouse, toggle=self.toggle):
            others = selected_bones(rig) if self.toggle else []
            select_bones(rig, [each for each in others if each != name] + [name] * (name not in others))
            rig.update_tag(refresh={"DATA"})
        return {"FINISHED"}


def add_keymap_entries() -> None:
    """They can be changed or switched off in the preferences, under Keymap > 3D View > Pose."""
    if config := _add_on_config():
        keymap = config.keymaps.new(name=_KEYMAP)
        for toggles in (False, True):
            entry = keymap.keymap_items.new(SelectPart.bl_idname, "LEFTMOUSE", "CLICK", shift=toggles)
            entry.properties.toggle = toggles


def remove_keymap_entries() -> None:
    """They are looked up anew: all add-ons share the keymap, and another may have removed it."""
    config = _add_on_config()
    if keymap := config and config.keymaps.get(_KEYMAP):
        for entry in [each for each in keymap.keymap_items if each.idname == SelectPart.bl_idname]:
            keymap.keymap_items.remove(entry)


def _add_on_config() -> Any:
    manager: Any = bpy.context.window_manager
    return manager.keyconfigs.addon if manager else None


CLASSES = (SelectPart,)
