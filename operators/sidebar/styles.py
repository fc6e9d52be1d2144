"""A character's styles."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, Object

from ...core.reporting.report import Report
from ...editing.flat.styles import add_style, remove_style, rename_style
from ...scene.blender.stored import has, read_record
from ...scene.flat.records import SheetsRecord
from ..shared.properties import props
from ..shared.typed import Status, layout_of, window_manager_of
from ..table import formats_for
from .appearance import AddSprite
from .base import BuildOperator, RigPanel, the_rig


class _NamingOperator(BuildOperator):
    """An operator that asks for a style's name."""

    def invoke(self, context: Context, event: Event) -> Status:
        return window_manager_of(context).invoke_props_dialog(self)

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.activate_init = True
        layout.prop(self, self.bl_property)


class AddStyle(_NamingOperator):
    """Add a set of textures that can be switched on in place of the usual ones, such as an outfit"""

    bl_idname = "rigport.add_style"
    bl_label = "Add Style"
    bl_property = "style"
    __annotations__ = {"style": props.StringProperty(name="Name", default="Style", options={"SKIP_SAVE"})}
    if TYPE_CHECKING:
        style: str

    def change(self, context: Context, report: Report) -> None:
        add_style(the_rig(context), self.style)


class RenameStyle(_NamingOperator):
    """Give this style another name"""

    bl_idname = "rigport.rename_style"
    bl_label = "Rename Style"
    bl_property = "new_name"
    __annotations__ = {
        "style": props.StringProperty(name="Style", options={"SKIP_SAVE"}),
        "new_name": props.StringProperty(name="Name", options={"SKIP_SAVE"}),
    }
    if TYPE_CHECKING:
        style: str
        new_name: str

    def change(self, context: Context, report: Report) -> None:
        rename_style(the_rig(context), self.style, self.new_name)


class RemoveStyle(BuildOperator):
    """Delete this style with its textures"""

    bl_idname = "rigport.remove_style"
    bl_label = "Remove Style"
    __annotations__ = {"style": props.StringProperty(name="Style", options={"SKIP_SAVE", "HIDDEN"})}
    if TYPE_CHECKING:
        style: str

    def change(self, context: Context, report: Report) -> None:
        remove_style(the_rig(context), self.style)


class StylesPanel(RigPanel):
    """A switch for each style, with the buttons that change it."""

    bl_idname = "RIGPORT_PT_styles"
    bl_label = "Styles"
    bl_order = 1

    @classmethod
    def applies(cls, context: Context, rig: Object) -> bool:
        return has(rig, SheetsRecord.KEY) and any(each.has_styles for each in formats_for(rig))

    def draw_content(self, context: Context) -> None:
        rig = the_rig(context)
        sheets = read_record(rig, SheetsRecord) or SheetsRecord()
        layout = layout_of(self)
        column = layout.column(align=True)
        for style in sheets.styles:
            row = column.row(align=True)
            if style.switch and has(rig, style.switch):
                path = f'["{bpy.utils.escape_identifier(style.switch)}"]'
                row.prop(rig, path, text=style.name, translate=False)
            else:
                row.label(text=style.name, icon="CHECKMARK", translate=False)
            row.operator(AddSprite.bl_idname, text="", icon="FILE_IMAGE").style = style.name
            renaming = row.operator(RenameStyle.bl_idname, text="", icon="GREASEPENCIL")
            renaming.style = style.name
            renaming.new_name = style.name
            row.operator(RemoveStyle.bl_idname, text="", icon="X").style = style.name
        layout.operator(AddStyle.bl_idname, icon="ADD")


CLASSES = (AddStyle, RenameStyle, RemoveStyle, StylesPanel)
