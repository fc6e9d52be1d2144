"""The jobs that need Blender: a file into an empty scene, and the scene out again."""

from dataclasses import replace
from pathlib import Path

import bpy

from ...batch.preview import PreviewSettings, preview_files, warn_of_stale_frames
from ...batch.reading import empty_scene, open_scene, set_loops
from ...batch.scene_formats import BLEND, SCENE_FORMATS
from ...batch.writing import is_game_art, scene_file
from ...core.files.commit import Origin, PendingExport
from ...core.files.disk import archive_around, refuse_existing
from ...core.files.options import split_list
from ...core.reporting.report import Place, Report, RigportError
from ...exporters.choice import RigChoice, choose_rig, whole_model
from ...formats.catalog import EXPORT_FORMATS, AnyFileFormat
from ...scene import sync
from ...scene.rig.objects import origin_of
from ..table import exported_formats, imported_formats
from .jobs import Job
from .options import flag_of, options_for, values_for
from .plan import renamed


def run(job: Job, kind: str, report: Report) -> PendingExport | None:
    """Do a job whose source is in the format `kind`. The result is what it has to write, if anything."""
    source = Path(job.source).absolute()
    if job.output and not job.flags.get("overwrite") and job.to != "frames":
        refuse_existing(Path(job.output))
    _load(job, kind, source, report)
    if job.command == "check":  # As if it were converted to a file beside it.
        beside = renamed(archive_around(source) or source, EXPORT_FORMATS[job.to].suffix)
        _export(job, kind, beside, report)
        return None
    output = Path(job.output).absolute()
    if job.command == "preview":
        return _preview(job, kind, output, report)
    return _export(job, kind, output, report)


def _load(job: Job, kind: str, source: Path, report: Report) -> None:
    sync.forget()  # A worker has no handlers, which would do so on loading.
    if kind in SCENE_FORMATS:
        open_scene(source, kind, report)
    else:
        empty_scene()
        source_format = imported_formats()[kind]
        source_format.import_file(source, job.import_settings(source_format.files), report)
    if "loop" in job.flags:
        set_loops([pattern for text in job.flags["loop"] for pattern in split_list(text)], report)


def _preview(job: Job, kind: str, path: Path, report: Report) -> PendingExport:
    usual = PreviewSettings()
    settings = PreviewSettings(
        clip=job.flags.get("clip", usual.clip),
        size=job.flags.get("size", usual.size),
        poses=job.flags.get("poses", usual.poses),
        fps=job.flags.get("fps", usual.fps),
    )
    files = preview_files(_chosen_rig(job, _is_one_model(kind)), job.to, path, settings)
    if job.to == "frames":
        warn_of_stale_frames(path, files, report)
    return PendingExport(files, path)


def _export(job: Job, kind: str, path: Path, report: Report) -> PendingExport:
    target = exported_formats().get(job.to)
    if target is None or (job.to in SCENE_FORMATS and not is_game_art()):
        if target:
            _warn_of_unused_flags(job, target.files, report)
        return PendingExport({path: scene_file(job.to, report)}, path)
    choice = _chosen_rig(job, _is_one_model(kind) or target.takes_any_model)
    settings = job.export_settings(target.files)
    return target.prepare_export(choice, path, settings, report, _origin(job, kind, choice))


def _warn_of_unused_flags(job: Job, target: AnyFileFormat, report: Report) -> None:
    """Name what was asked of Rigport's exporter, for a scene that goes to Blender's."""
    names = list(values_for(options_for(target, "export"), job.options))
    if "armature" in job.flags:
        names.insert(0, "armature")
    if names:
        flags = ", ".join(map(flag_of, names))
        report.warn(
            Place(), f"Blender's own exporter writes an ordinary 3D scene, whole, and without {flags}"
        )


def _is_one_model(kind: str) -> bool:
    return kind in SCENE_FORMATS and SCENE_FORMATS[kind].is_one_model


def _origin(job: Job, kind: str, choice: RigChoice) -> Origin:
    """What an export is said to come from. An imported rig is new each time, so its file stands for it."""
    origin = origin_of(choice.rig)
    if kind == BLEND.name:
        return origin
    source = str(Path(job.source).absolute())
    return replace(origin, family=source, rig=source)


def _chosen_rig(job: Job, takes_all: bool) -> RigChoice:
    """The rig that `--armature` names. Without that, the whole scene as one model, or its one rig."""
    name = job.flags.get("armature")
    if name is None:
        return whole_model() if takes_all else choose_rig(is_users_scene=False)
    rig = bpy.data.objects.get(name)
    if rig is None or rig.type != "ARMATURE":
        raise RigportError(Place(), f"there is no armature object called {name!r}")
    return RigChoice(rig)
