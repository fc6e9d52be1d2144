"""The jobs that need Blender: a file into an empty scene, and the scene out again."""

from pathlib import Path

import bpy
from bpy.types import Object

from ...batch.preview import PreviewSettings, preview_files
from ...batch.reading import empty_scene, open_scene
from ...batch.writing import scene_file
from ...formats.commit import PendingExport
from ...formats.disk import refuse_existing
from ...formats.report import Place, Report, RigportError
from ...scene.rig.objects import rig_to_export
from ..table import BY_NAME
from ..transfer import import_file, prepare_export
from .jobs import Job


def run(job: Job, kind: str, report: Report) -> PendingExport | None:
    """What the job has to write, if anything."""
    source = Path(job.source).absolute()
    if job.output and not job.flags.get("overwrite") and job.to != "frames":
        refuse_existing(Path(job.output))
    if kind in BY_NAME:
        empty_scene()
        import_file(BY_NAME[kind], source, job.settings(BY_NAME[kind].import_settings), report)
    else:
        open_scene(source, kind, report)
    export = _export(job, Path(job.output or source).absolute(), report)
    return None if job.command == "check" else export


def _export(job: Job, path: Path, report: Report) -> PendingExport:
    if job.command == "preview":
        wishes = {name: job.flags[name] for name in ("clip", "size", "poses", "fps") if name in job.flags}
        return PendingExport(preview_files(_rig(job), job.to, path, PreviewSettings(**wishes)), path)
    if job.to not in BY_NAME:
        return PendingExport({path: scene_file(job.to, report)}, path)
    target = BY_NAME[job.to]
    return prepare_export(target, _rig(job), path, job.settings(target.export_settings), report)


def _rig(job: Job) -> Object:
    name = job.flags.get("armature")
    if name is None:
        return rig_to_export()
    rig = bpy.data.objects.get(name)
    if rig is None or rig.type != "ARMATURE":
        raise RigportError(Place(), f"there is no armature object called {name!r}")
    return rig
