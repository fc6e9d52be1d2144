"""What the Forge export dialog suggests, and what it has to ask."""

from pathlib import Path

from bpy.types import Object

from ...formats.forge.block import armature_file, export_tree
from ...formats.forge.mods.assets import Location
from ...formats.forge.settings import ExportSettings
from ...scene.blender.stored import read_record
from ...scene.forge.records import BlockRecord


def suggested_options(rig: Object) -> dict[str, bool | str]:
    """What the dialog starts with for a rig.

    A block that has never been animated needs all its files. An imported one goes back to its mod.
    """
    record = read_record(rig, BlockRecord) or BlockRecord()
    is_new = not (record.path and record.has_armature)
    is_block = record.path.startswith("block/") if record.namespace else not record.is_item
    options: dict[str, bool | str] = {
        "state_machine": is_new,
        "blockstate": is_block and is_new,
        "update_state_machine": False,
    }
    if record.namespace:
        options["namespace"] = record.namespace
    if record.assets_folder and Path(record.assets_folder).is_dir():
        location = Location(record.namespace, record.path)
        options["filepath"] = str(_path_in_mod(Path(record.assets_folder), location))
    return options


def _path_in_mod(assets: Path, location: Location) -> Path:
    """A path that exports to a block's own place. The file browser opens only in a folder that is there."""
    armature = armature_file(assets, location)
    for path in (armature, assets / location.namespace / armature.name):
        if path.parent.is_dir() and export_tree(path) == (assets, location):
            return path
    return assets.joinpath(*location.parts("models", ".json"))


def lacks_mod_id(rig: Object, path: Path, settings: ExportSettings) -> bool:
    """Whether neither the options, the rig nor the folder that it is saved in tell which mod it is for."""
    record = read_record(rig, BlockRecord)
    tree = export_tree(path)
    is_in_mod = tree is not None and tree[0].name.lower() == "assets"
    return not (settings.namespace or (record and record.namespace) or is_in_mod)
