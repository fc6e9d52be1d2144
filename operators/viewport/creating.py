"""The operators that make a rig from nothing, and their entries in the Add menu."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bpy.types import Context, Event, Menu, Object, Operator, OperatorFileListElement, Panel

from ...core.files.options import FlatReadSettings, options_of
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError, blamed_on
from ...editing.flat.characters import new_character
from ...editing.flat.drawings import SUFFIXES
from ...editing.forge.new_block import new_block, new_item
from ...editing.selection import select_bone
from ...editing.view import present
from ...scene.blender.armatures import pose_bones
from ...scene.blender.rollback import all_or_nothing
from ...scene.blender.state import show_textures
from ..shared.messages import reporting
from ..shared.properties import UNSAVED, chosen_paths, option_property, picked_files, props
from ..shared.typed import Status, layout_of, window_manager_of

DRAWINGS_PATTERN = ";".join(f"*{suffix}" for suffix in SUFFIXES)


@dataclass
class _DrawingsFolder:
    """Where the last drawing came from, as the next is likely to be there too."""

    last: str = ""

    def remember(self, drawing: Path) -> None:
        self.last = f"{drawing.parent}{os.sep}"


drawings_folder = _DrawingsFolder()


def _start_posing(operator: Operator, rig: Object, is_flat: bool) -> None:
    show_textures(is_unlit=is_flat)
    if operator.options.is_invoke:
        present([rig])
    select_bone(rig, pose_bones(rig)[0].name)


def _scale_property() -> object:
    """Pixels per Unit, as the 2D importers have it."""
    by_name = {name: (default, about) for name, default, about in options_of(FlatReadSettings)}
    return option_property(*by_name["pixels_per_unit"])


class NewCharacter(Operator):
    """Make a 2D rig from images, a .psd or an .ora, with a bone and a sprite for each part"""

    bl_idname = "rigport.new_character"
    bl_label = "New Character"
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012
    __annotations__ = picked_files() | {
        "filter_glob": props.StringProperty(default=DRAWINGS_PATTERN, options=UNSAVED),
        "pixels_per_unit": _scale_property(),
    }
    if TYPE_CHECKING:
        filepath: str
        directory: str
        files: Iterable[OperatorFileListElement]
        pixels_per_unit: float

    def invoke(self, context: Context, event: Event) -> Status:
        if self.properties.is_property_set("filepath"):
            return self.execute(context)
        window_manager_of(context).fileselect_add(self)
        return {"RUNNING_MODAL"}

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.use_property_split = True
        layout.prop(self, "pixels_per_unit")

    def execute(self, context: Context) -> Status:
        paths = chosen_paths(self)
        with reporting(self) as report, blamed_on(paths[0]), all_or_nothing():
            if paths[0].is_dir():
                raise RigportError(Place(), tr("pick the images of the parts, or a file with layers"))
            rig = new_character(paths, 1 / self.pixels_per_unit, report)
            _start_posing(self, rig, is_flat=True)
            drawings_folder.remember(paths[0])
            return {"FINISHED"}
        return {"CANCELLED"}


class NewBlock(Operator):
    """Make an armature for a Minecraft block, with the block's outline and a grid of sixteenths"""

    bl_idname = "rigport.new_block"
    bl_label = "New Block"
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012
    __annotations__ = {"block": props.StringProperty(name="Name", default="block")}
    if TYPE_CHECKING:
        block: str

    def invoke(self, context: Context, event: Event) -> Status:
        return self.execute(context)

    def execute(self, context: Context) -> Status:
        with reporting(self), all_or_nothing():
            _start_posing(self, new_block(self.block or "block"), is_flat=False)
            return {"FINISHED"}
        return {"CANCELLED"}


class NewItem(Operator):
    """Make an armature for a Minecraft item, which is modelled in the outline of a block"""

    bl_idname = "rigport.new_item"
    bl_label = "New Item"
    bl_options = {"REGISTER", "UNDO"}  # noqa: RUF012
    __annotations__ = {"item": props.StringProperty(name="Name", default="item")}
    if TYPE_CHECKING:
        item: str

    def invoke(self, context: Context, event: Event) -> Status:
        return self.execute(context)

    def execute(self, context: Context) -> Status:
        with reporting(self), all_or_nothing():
            _start_posing(self, new_item(self.item or "item"), is_flat=False)
            return {"FINISHED"}
        return {"CANCELLED"}


def add_entries(menu: Menu | Panel, context: Context) -> None:
    column = layout_of(menu).column(align=True)
    column.operator_context = "INVOKE_DEFAULT"
    column.operator(NewCharacter.bl_idname, icon="OUTLINER_OB_ARMATURE")
    column.operator(NewBlock.bl_idname, icon="MESH_CUBE")
    column.operator(NewItem.bl_idname, icon="TOOL_SETTINGS")


CLASSES = (NewCharacter, NewBlock, NewItem)
