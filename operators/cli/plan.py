"""From the paths on the command line to one job for each file."""

import os
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from ...batch.scene_formats import BLEND
from ...core.files.disk import portable_name
from ...core.reporting.report import RigportError
from ...formats.catalog import EXPORT_FORMATS, FILE_FORMATS, AnyFileFormat, format_of
from .inputs import find_sources, is_batch, kind_of
from .jobs import Job
from .options import FormatOption, complaint_about, every_option, options_for, suits_all
from .writer import identity_of

PREVIEWS = {"poses": ".png", "video": ".mp4", "sheet": ".png", "frames": ""}
"""What `preview` can make, and how the name of each ends. Frames go into a folder."""


class UsageError(Exception):
    """The command line does not say enough, or asks for what cannot be."""


def output_formats() -> list[str]:
    """The names of what `convert` can write."""
    return [BLEND.name, *EXPORT_FORMATS]


def check_jobs(template: Job, inputs: list[Path]) -> list[Job]:
    return [job for job, _ in find_sources(template, inputs, None)]


def convert_jobs(template: Job, inputs: list[Path], out: str) -> list[Job]:
    target = Path(out)
    names_a_file = not _is_folder(out) and _has_known_extension(target)
    if names_a_file and is_batch(template, inputs):
        raise UsageError(f"{out} is one file; for a folder or several inputs, name a folder and give --to")
    to = template.to
    if names_a_file and not to:
        to = _format_by_name(target, inputs[0])
    if not to:
        raise UsageError(f"the name {out} does not tell the format to write; give --to")
    file_format = EXPORT_FORMATS.get(to)
    extensions = file_format.extensions if file_format else BLEND.extensions
    suffix = file_format.suffix if file_format else extensions[0]
    if names_a_file and not target.name.lower().endswith(extensions):
        raise UsageError(f"a {to} file ends in {suffix}, and {out} does not")
    jobs = _with_outputs(replace(template, to=to), inputs, target, None if names_a_file else suffix)
    if file_format:
        _number_namesakes([job for job in jobs if not job.refusal], file_format.folded_path)
    return jobs


def preview_jobs(template: Job, inputs: list[Path], out: str) -> list[Job]:
    target = Path(out)
    has_many = is_batch(template, inputs)
    ending = "" if _is_folder(out) else target.suffix.lower()
    to = template.to or _preview_by_name(ending, has_many)
    if not to or (ending and ending != PREVIEWS[to]):
        raise UsageError(
            f"{out} has to be a .png for poses or a sheet, an .mp4 for a video, or a folder for frames"
        )
    if has_many and ending:
        raise UsageError(f"{out} is one file; for a folder or several inputs, name a folder")
    is_whole_name = not has_many and ending == PREVIEWS[to]
    return _with_outputs(replace(template, to=to), inputs, target, None if is_whole_name else PREVIEWS[to])


def require_fitting_options(jobs: list[Job]) -> None:
    """Refuse the command line, before any work is done, if a job's formats cannot take a flag's value."""
    options = every_option(exports=True, for_check=True)
    for job in jobs:
        # Mostly a value suits every format, and then no file has to be opened to learn its own.
        if job.refusal or suits_all(options, job.options):
            continue
        complaint = complaint_about(_options_of_job(job), job.options)
        if complaint:
            raise UsageError(complaint)


def _options_of_job(job: Job) -> list[FormatOption]:
    """The options of the importer and the exporter that a job will use."""
    try:
        source = Path(job.source)
        # Opening a pipe or a device could take for ever, and only a worker is given up on.
        is_special = source.exists() and not source.is_file()
        kind = None if is_special else kind_of(source)
    except (OSError, RigportError):  # The job will say what is wrong.
        kind = None
    options = []
    if kind in FILE_FORMATS:
        options += options_for(FILE_FORMATS[kind], "import", job.only_reads)
    if job.command != "preview" and job.to in EXPORT_FORMATS:
        options += options_for(EXPORT_FORMATS[job.to], "export")
    return options


def _is_folder(out: str) -> bool:
    return out.endswith(("/", os.sep)) or Path(out).is_dir()


def _with_outputs(template: Job, inputs: list[Path], target: Path, suffix: str | None) -> list[Job]:
    """The jobs, each with its output. With a `suffix`, `target` is a folder that mirrors the inputs."""
    sources = list(find_sources(template, inputs, target))
    input_files = {identity_of(Path(job.source)) for job, _ in sources}
    first_sources: dict[Path, str] = {}
    for job, relative in sources:
        output = target if suffix is None else target / renamed(relative, suffix)
        if suffix is not None and template.to in EXPORT_FORMATS:
            output = EXPORT_FORMATS[template.to].path_in_batch(output)
        job.output = str(output)
        if job.refusal:
            continue
        replaced = identity_of(output)
        if replaced in input_files and replaced != identity_of(Path(job.source)):
            job.refusal = f"{output} is an input too, so it is not replaced; choose another -o"
            continue
        first = first_sources.setdefault(output, job.source)
        if first != job.source:
            job.refusal = f"{first} is written to {output} too; convert one of them by itself"
    return [job for job, _ in sources]


def _number_namesakes(jobs: list[Job], folded: Callable[[Path], Path]) -> None:
    """Number the outputs that a format would give one name, as Forge does Door and door."""
    wanted = {folded(Path(job.output)) for job in jobs}
    taken: set[Path] = set()
    for job in jobs:
        output = Path(job.output)
        if folded(output) in taken:
            numbered = (output.with_stem(f"{output.stem}_{number}") for number in count(2))
            job.output = str(next(each for each in numbered if folded(each) not in wanted | taken))
        taken.add(folded(Path(job.output)))


def _every_format() -> list[AnyFileFormat]:
    return list((FILE_FORMATS | EXPORT_FORMATS).values())


def _has_known_extension(path: Path) -> bool:
    extension = path.suffix.lower()
    return extension in BLEND.extensions or any(extension in each.extensions for each in _every_format())


def _preview_by_name(ending: str, has_many: bool) -> str:
    """The kind of preview that the ending of OUT stands for. Empty if it stands for none."""
    if has_many and not ending:
        return "poses"
    return next((name for name, suffix in PREVIEWS.items() if suffix == ending), "")


def _format_by_name(out: Path, source: Path) -> str:
    """The name of the format that an output's path stands for. Empty if that does not tell."""
    extension = out.suffix.lower()
    if extension in BLEND.extensions:
        return BLEND.name
    candidates = [each for each in EXPORT_FORMATS.values() if extension in each.extensions]
    if len(candidates) == 1:
        return candidates[0].name
    # Several formats have this extension, as they do .json.
    for each in candidates:
        if each.claims_path(out.absolute()):
            return each.name
    for each in candidates:
        if _marker_in(each.suffix) and f".{out.name.lower()}".endswith(each.suffix):
            return each.name
    own = format_of(source) if source.is_file() else None
    if own and own in candidates and own.suffix.endswith(extension):
        return own.name
    return ""


def _marker_in(suffix: str) -> str:
    """What a suffix has before its extension, as `.rig.json` has `.rig`. Most have nothing."""
    return suffix.rpartition(".")[0]


def renamed(relative: Path, suffix: str) -> Path:
    """An input's path with another format's suffix in place of its own."""
    stem = relative.stem
    for each in _every_format():
        marker = _marker_in(each.suffix)
        if marker and stem.lower().endswith(marker):
            stem = stem[: -len(marker)]
            break
    # A bare `rig.json` has that suffix already.
    name = suffix.removeprefix(".") if f".{stem}" == _marker_in(suffix) else stem + suffix
    return relative.with_name(portable_name(name))
