"""What the Forge export dialog suggests, and what it has to ask."""

from pathlib import Path
from typing import Any

from bpy.types import Object

from ..formats.forge.assets import Location, locate
from ..formats.forge.block import armature_file
from ..formats.forge.settings import ExportSettings
from ..scene.blender.stored import read_record
from ..scene.forge.records import BlockRecord


def suggested_options(rig: Object) -> dict[str, Any]:
    """A block that has never been animated needs all its files. An imported one goes back to its mod."""
    record = read_record(rig, BlockRecord) or BlockRecord(has_armature=False)
    is_block = not record.namespace or record.path.startswith("block/")
    options: dict[str, Any] = {
        "state_machine": not record.has_armature,
        "blockstate": is_block and not record.has_armature,
        "update_state_machine": False,
    }
    if record.namespace:
        options["namespace"] = record.namespace
    if record.assets_folder and Path(record.assets_folder).is_dir():
        location = Location(record.namespace, record.path)
        path = armature_file(Path(record.assets_folder), location)
        # The file browser opens only in a folder that is there, and a plain model has just its own.
        model = Path(record.assets_folder).joinpath(*location.parts("models", ".json"))
        options["filepath"] = str(path if path.parent.is_dir() else model)
    return options


def lacks_mod_id(rig: Object, path: Path, settings: ExportSettings) -> bool:
    """Whether neither the options, the rig nor the folder that it is saved in tell which mod it is for."""
    record, tree = read_record(rig, BlockRecord), locate(path) or locate(path, "models")
    is_in_mod = tree is not None and tree[0].name.lower() == "assets"
    return not (settings.namespace or (record and record.namespace) or is_in_mod)
