"""Typed ways to those parts of Blender whose type stubs are missing, or say that they may be None."""

from typing import Literal, TypeAlias, cast

import bpy
from bpy.types import Context, Menu, Operator, Panel, UILayout, UIList, WindowManager

Status = set[Literal["RUNNING_MODAL", "CANCELLED", "FINISHED", "PASS_THROUGH", "INTERFACE"]]
"""What an operator returns."""
Filtered: TypeAlias = "tuple[bpy.types.bpy_prop_array[int], bpy.types.bpy_prop_array[int]]"
"""What a list's `filter_items` returns."""


def window_manager_of(context: Context) -> WindowManager:
    assert context.window_manager
    return context.window_manager


def layout_of(drawn: Operator | Panel | Menu) -> UILayout:
    """The layout of something that is being drawn."""
    assert drawn.layout
    return drawn.layout


def filtered(shown_list: UIList, are_shown: list[bool], places: list[int]) -> Filtered:
    """Which items a list shows, and where each stands. Without `places` they keep their order."""
    flags = [shown_list.bitflag_filter_item if is_shown else 0 for is_shown in are_shown]
    return cast(Filtered, (flags, places))  # The type stubs ask for arrays that only Blender can make.


def invoke_operator(idname: str, pushes_undo: bool = False, **properties: object) -> None:
    """Start one of the add-on's operators as a click on its button would."""
    group, _, name = idname.partition(".")
    operator = getattr(getattr(bpy.ops, group), name)
    operator("INVOKE_DEFAULT", pushes_undo, **properties)
