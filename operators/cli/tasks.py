"""The jobs that need Blender: a file into an empty scene, and the scene out again."""

from pathlib import Path

import bpy
from bpy.types import Object

from ...exporters.interchange import scene_file
from ...exporters.preview import PreviewSettings, preview_files
from ...formats.disk import Files, refuse_existing, write_all
from ...formats.report import Place, Report, RigportError
from ...importers.interchange import empty_scene, open_scene
from ...scene.rig import rig_to_export
from ..table import BY_NAME
from ..transfer import exported_files, import_file
from .jobs import Job


def run(job: Job, kind: str, report: Report) -> str | None:
    """The file that was written, if any."""
    overwrite = bool(job.flags.get("overwrite"))
    source = Path(job.source).absolute()
    if job.output and not overwrite and job.to != "frames":
        refuse_existing(Path(job.output))
    if kind in BY_NAME:
        empty_scene()
        import_file(BY_NAME[kind], source, job.settings(BY_NAME[kind].import_settings), report)
    else:
        open_scene(source, kind)
    files = _files(job, Path(job.output or source).absolute(), report)
    if job.command == "check":
        return None
    write_all(files, overwrite=overwrite)
    return str(next(iter(files)))


def _files(job: Job, path: Path, report: Report) -> Files:
    if job.command == "preview":
        wishes = {name: job.flags[name] for name in ("clip", "size", "poses", "fps") if name in job.flags}
        return preview_files(_rig(job), job.to, path, PreviewSettings(**wishes))
    if job.to not in BY_NAME:
        return {path: scene_file(job.to, report)}
    target = BY_NAME[job.to]
    return exported_files(target, _rig(job), path, job.settings(target.export_settings), report)


def _rig(job: Job) -> Object:
    name = job.flags.get("armature")
    if name is None:
        return rig_to_export()
    rig = bpy.data.objects.get(name)
    if rig is None or rig.type != "ARMATURE":
        raise RigportError(Place(), f"there is no armature object called {name!r}")
    return rig
