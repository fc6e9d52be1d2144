"""What the export dialogs for Blockbench's projects and for game files suggest."""

from bpy.types import Object

from ...formats.blockbench.project.recognition import SUFFIX
from ...scene.blender.stored import read_record
from ...scene.blockbench.records import GameFilesRecord
from ...scene.rig.objects import source_paths


def suggested_for_project(rig: Object) -> dict[str, str]:
    """A rig goes back to the project that it came from."""
    return _source_that_ends_in(rig, SUFFIX)


def suggested_for_game(rig: Object) -> dict[str, str]:
    """A rig goes back to its place in its mod or its pack."""
    record = read_record(rig, GameFilesRecord)
    return _source_that_ends_in(rig, f"/{record.places.geometry}") if record else {}


def _source_that_ends_in(rig: Object, ending: str) -> dict[str, str]:
    """Nothing is suggested if there are several, as after an update from a colleague's copy."""
    paths = [path for path in source_paths(rig) if path.as_posix().lower().endswith(ending.lower())]
    paths = [path for path in paths if path.is_file()]
    return {"filepath": str(paths[0])} if len(paths) == 1 else {}
