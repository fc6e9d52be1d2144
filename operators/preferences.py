"""The add-on's preferences: where the game's own models and textures are."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import AddonPreferences, Context, Operator, PropertyGroup

from .shared.properties import props

_ADD_ON = str(__package__).rpartition(".")[0]


class AssetFolder(PropertyGroup):
    """One more place to look for a block's parent models and textures."""

    __annotations__ = {
        "path": props.StringProperty(
            name="Assets",
            description="An assets folder, a resource pack, or a mod's jar",
            subtype="FILE_PATH",
        )
    }


class Preferences(AddonPreferences):
    """What every Forge import looks through, after its own mod and its Assets option."""

    bl_idname = _ADD_ON
    __annotations__ = {
        "game_jar": props.StringProperty(
            name="Minecraft Jar",
            description="The game's own jar, such as .minecraft/versions/1.12.2/1.12.2.jar",
            subtype="FILE_PATH",
        ),
        "asset_folders": props.CollectionProperty(type=AssetFolder),
    }

    def draw(self: Any, context: Context) -> None:
        self.layout.label(text="Forge imports look here for parent models and textures:")
        _path_row(self.layout, self, "game_jar")
        for index, folder in enumerate(self.asset_folders):
            row = _path_row(self.layout, folder, "path")
            row.operator(RemoveAssetFolder.bl_idname, text="", icon="X").index = index
        self.layout.operator(AddAssetFolder.bl_idname, icon="ADD")


def _path_row(layout: Any, owner: Any, name: str) -> Any:
    row, path = layout.row(align=True), getattr(owner, name)
    row.alert = bool(path) and not _absolute(path).exists()
    row.prop(owner, name)
    return row


class _PreferencesOperator(Operator):
    """An operator that changes the add-on's preferences."""

    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _saved() is not None

    def finish(self, context: Any) -> Any:
        context.preferences.is_dirty = True
        return {"FINISHED"}


class AddAssetFolder(_PreferencesOperator):
    """Add a place to look for models and textures"""

    bl_idname = "rigport.add_asset_folder"
    bl_label = "Add Asset Folder"

    def execute(self, context: Context) -> Any:
        _saved().asset_folders.add()
        return self.finish(context)


class RemoveAssetFolder(_PreferencesOperator):
    """Stop looking in this place"""

    bl_idname = "rigport.remove_asset_folder"
    bl_label = "Remove Asset Folder"
    __annotations__ = {"index": props.IntProperty(min=0, options={"SKIP_SAVE"})}

    def execute(self: Any, context: Context) -> Any:
        _saved().asset_folders.remove(self.index)
        return self.finish(context)


def saved_assets() -> list[str]:
    """The saved places, the game's jar last. One that is gone is skipped, and drawn in red."""
    saved = _saved()
    paths = [*(folder.path for folder in saved.asset_folders), saved.game_jar] if saved else []
    return [str(_absolute(path)) for path in paths if path and _absolute(path).exists()]


def _saved() -> Any:
    """None where Rigport was registered by a script, and not enabled as an add-on."""
    add_on = bpy.context.preferences.addons.get(_ADD_ON) if bpy.context.preferences else None
    return add_on.preferences if add_on else None


def _absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path)).expanduser()


CLASSES = (AssetFolder, Preferences, AddAssetFolder, RemoveAssetFolder)
