"""The jobs that need Blender: a file into an empty scene, and the scene out again."""

from dataclasses import replace
from pathlib import Path

import bpy

from ...batch.preview import PreviewSettings, preview_files, warn_of_stale_frames
from ...batch.reading import empty_scene, open_scene, set_loops
from ...batch.writing import SCENE_WRITERS, is_game_art, scene_file
from ...core.files.commit import Origin, PendingExport
from ...core.files.disk import archive_around, refuse_existing
from ...core.files.options import split_list
from ...core.reporting.report import Place, Report, RigportError
from ...exporters.choice import RigChoice, choose_rig, whole_model
from ...formats.catalog import EXPORT_FORMATS
from ...scene import sync
from ...scene.rig.objects import origin_of
from ..table import exported_formats, imported_formats
from .jobs import Job
from .plan import renamed


def run(job: Job, kind: str, report: Report) -> PendingExport | None:
    """What the job has to write, if anything."""
    source = Path(job.source).absolute()
    if job.output and not job.flags.get("overwrite") and job.to != "frames":
        refuse_existing(Path(job.output))
    sync.forget()  # A worker has no handlers, which would do so on loading.
    if kind in imported_formats():
        empty_scene()
        origin = imported_formats()[kind]
        origin.import_file(source, job.settings(origin.files.import_settings), report)
    else:
        open_scene(source, kind, report)
    if "loop" in job.flags:
        set_loops(split_list(job.flags["loop"]), report)
    if job.command == "check":  # As if it were converted to a file beside it.
        _export(job, kind, renamed(archive_around(source) or source, EXPORT_FORMATS[job.to].suffix), report)
        return None
    return _export(job, kind, Path(job.output).absolute(), report)


def _export(job: Job, kind: str, path: Path, report: Report) -> PendingExport:
    if job.command == "preview":
        wishes = {name: job.flags[name] for name in ("clip", "size", "poses", "fps") if name in job.flags}
        files = preview_files(_rig(job, kind), job.to, path, PreviewSettings(**wishes))
        if job.to == "frames":
            warn_of_stale_frames(path, files, report)
        return PendingExport(files, path)
    target = exported_formats().get(job.to)
    if target is None or (job.to in SCENE_WRITERS and not is_game_art()):
        return PendingExport({path: scene_file(job.to, report)}, path)
    choice = whole_model() if target.takes_any_model and "armature" not in job.flags else _rig(job, kind)
    settings = job.settings(target.files.export_settings)
    return target.prepare_export(choice, path, settings, report, _origin(job, kind, choice))


def _origin(job: Job, kind: str, choice: RigChoice) -> Origin:
    """A rig that is imported is a new one each time, so its file stands for it."""
    origin, source = origin_of(choice.rig), str(Path(job.source).absolute())
    return origin if kind == "blend" else replace(origin, family=source, rig=source)


def _rig(job: Job, kind: str) -> RigChoice:
    name = job.flags.get("armature")
    if name is None:
        return whole_model() if kind in ("glb", "fbx") else choose_rig(is_users_scene=False)
    rig = bpy.data.objects.get(name)
    if rig is None or rig.type != "ARMATURE":
        raise RigportError(Place(), f"there is no armature object called {name!r}")
    return RigChoice(rig)
