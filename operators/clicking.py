"""Selecting a bone by a click on what it moves."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, Event, Operator
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ..editing.picking import bone_under, target_under
from ..editing.selection import select_bones, selected_bones
from ..scene import sync
from .properties import props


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


@contextmanager
def keymap_entries() -> Iterator[None]:
    """They can be changed or switched off in the preferences, under Keymap > 3D View > Pose."""
    manager: Any = bpy.context.window_manager
    config = manager.keyconfigs.addon if manager else None
    keymap: Any = config.keymaps.new(name="Pose") if config else None
    entries = []
    for toggles in (False, True) if keymap else ():
        entries.append(keymap.keymap_items.new(SelectPart.bl_idname, "LEFTMOUSE", "CLICK", shift=toggles))
        entries[-1].properties.toggle = toggles
    yield
    for entry in entries:
        keymap.keymap_items.remove(entry)


CLASSES = (SelectPart,)
