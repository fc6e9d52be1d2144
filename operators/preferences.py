"""The add-on's preferences: where the game's own models and textures are."""

from pathlib import Path
from typing import TYPE_CHECKING, cast

import bpy
from bpy.types import AddonPreferences, Context, Operator, PropertyGroup, UILayout

from .shared.properties import props
from .shared.typed import Status

ADD_ON = str(__package__).rpartition(".")[0]
"""The name of the add-on's package, by which Blender knows it."""


class AssetFolder(PropertyGroup):
    """One more place to look for a block's parent models and textures."""

    __annotations__ = {
        "path": props.StringProperty(
            name="Assets",
            description="An assets folder, a resource pack, or a mod's jar",
            subtype="FILE_PATH",
        )
    }
    if TYPE_CHECKING:
        path: str


class Preferences(AddonPreferences):
    """What every Forge import looks through, after its own mod and its Assets option."""

    bl_idname = ADD_ON
    __annotations__ = {
        "game_jar": props.StringProperty(
            name="Minecraft Jar",
            description="The game's own jar, such as .minecraft/versions/1.12.2/1.12.2.jar",
            subtype="FILE_PATH",
        ),
        "asset_folders": props.CollectionProperty(type=AssetFolder),
    }
    if TYPE_CHECKING:
        game_jar: str
        asset_folders: bpy.types.bpy_prop_collection_idprop[AssetFolder]

    def draw(self, context: Context) -> None:
        self.layout.label(text="Forge imports look here for parent models and textures:")
        _path_row(self.layout, self, "game_jar")
        for index, folder in enumerate(self.asset_folders):
            row = _path_row(self.layout, folder, "path")
            row.operator(RemoveAssetFolder.bl_idname, text="", icon="X").index = index
        self.layout.operator(AddAssetFolder.bl_idname, icon="ADD")


def _path_row(layout: UILayout, owner: Preferences | AssetFolder, name: str) -> UILayout:
    """A new row with the field for a path, which is red if nothing is there."""
    path = getattr(owner, name)
    row = layout.row(align=True)
    row.alert = bool(path) and not _absolute(path).exists()
    row.prop(owner, name)
    return row


class _PreferencesOperator(Operator):
    """An operator that changes the add-on's preferences."""

    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _saved() is not None

    def execute(self, context: Context) -> Status:
        saved = _saved()
        assert saved and context.preferences
        self.change(saved)
        context.preferences.is_dirty = True
        return {"FINISHED"}

    def change(self, saved: Preferences) -> None:
        raise NotImplementedError


class AddAssetFolder(_PreferencesOperator):
    """Add a place to look for models and textures"""

    bl_idname = "rigport.add_asset_folder"
    bl_label = "Add Asset Folder"

    def change(self, saved: Preferences) -> None:
        saved.asset_folders.add()


class RemoveAssetFolder(_PreferencesOperator):
    """Stop looking in this place"""

    bl_idname = "rigport.remove_asset_folder"
    bl_label = "Remove Asset Folder"
    __annotations__ = {"index": props.IntProperty(min=0, options={"SKIP_SAVE"})}
    if TYPE_CHECKING:
        index: int

    def change(self, saved: Preferences) -> None:
        saved.asset_folders.remove(self.index)


def saved_assets() -> list[str]:
    """The saved places, the game's jar last. One that is gone is skipped, and drawn in red."""
    saved = _saved()
    if saved is None:
        return []
    paths = [folder.path for folder in saved.asset_folders]
    paths.append(saved.game_jar)
    return [str(_absolute(path)) for path in paths if path and _absolute(path).exists()]


def _saved() -> Preferences | None:
    """The preferences. There are none if a script has registered Rigport, and not enabled it as an add-on."""
    add_on = bpy.context.preferences.addons.get(ADD_ON) if bpy.context.preferences else None
    return cast(Preferences, add_on.preferences) if add_on else None


def _absolute(path: str) -> Path:
    return Path(bpy.path.abspath(path)).expanduser()


CLASSES = (AssetFolder, Preferences, AddAssetFolder, RemoveAssetFolder)
