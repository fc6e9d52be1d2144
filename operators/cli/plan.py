"""From the paths on the command line to one job for each file."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from ...core.files.disk import portable_name
from ...formats.catalog import FILE_FORMATS, format_of, head_of
from .inputs import SCENE_EXTENSIONS, find_sources, is_batch
from .jobs import Job
from .writer import identity_of

BLENDER_OUTPUTS = ("blend", "glb", "fbx")
PREVIEWS = {"poses": ".png", "video": ".mp4", "sheet": ".png", "frames": ""}
"""What `preview` can make, and how the name of each ends. Frames go into a folder."""
_SIGNATURES = {b"BLENDER": "blend", b"glTF": "glb", b"Kaydara FBX": "fbx"}


class UsageError(Exception):
    """The command line does not say enough, or asks for what cannot be."""


def kind_of(path: Path) -> str | None:
    """A format's name, or one of `BLENDER_OUTPUTS`. A compressed .blend shows only by its name."""
    head = head_of(path)
    signed = next((name for signature, name in _SIGNATURES.items() if head.startswith(signature)), None)
    if signed or path.suffix.lower() in SCENE_EXTENSIONS:
        return signed or SCENE_EXTENSIONS[path.suffix.lower()]
    ours = format_of(path)
    return ours.name if ours else None


def check_jobs(template: Job, inputs: list[Path]) -> list[Job]:
    return [job for job, _ in find_sources(template, inputs, None)]


def convert_jobs(template: Job, inputs: list[Path], out: str) -> list[Job]:
    target = Path(out)
    names_a_file = not _is_folder(out) and _is_output_name(target)
    if names_a_file and is_batch(template, inputs):
        raise UsageError(f"{out} is one file; for a folder or several inputs, name a folder and give --to")
    to = template.to or (_format_by_name(target, inputs[0]) if names_a_file else "")
    if not to:
        raise UsageError(f"the name {out} does not tell the format to write; give --to")
    suffix = FILE_FORMATS[to].suffix if to in FILE_FORMATS else f".{to}"
    if names_a_file and not target.name.lower().endswith(
        FILE_FORMATS[to].extensions if to in FILE_FORMATS else suffix
    ):
        raise UsageError(f"a {to} file ends in {suffix}, and {out} does not")
    return _with_outputs(replace(template, to=to), inputs, target, None if names_a_file else suffix)


def preview_jobs(template: Job, inputs: list[Path], out: str) -> list[Job]:
    target, has_many = Path(out), is_batch(template, inputs)
    template = replace(template, flags={"whole_block": True} | template.flags)
    ending = "" if _is_folder(out) else target.suffix.lower()
    by_name = next((name for name, suffix in PREVIEWS.items() if suffix == ending), None)
    to = template.to or ("poses" if has_many and not ending else by_name)
    if to is None or (ending and ending != PREVIEWS[to]):
        raise UsageError(
            f"{out} has to be a .png for poses or a sheet, an .mp4 for a video, or a folder for frames"
        )
    if has_many and ending:
        raise UsageError(f"{out} is one file; for a folder or several inputs, name a folder")
    is_whole_name = not has_many and ending == PREVIEWS[to]
    return _with_outputs(replace(template, to=to), inputs, target, None if is_whole_name else PREVIEWS[to])


def _is_folder(out: str) -> bool:
    return out.endswith(("/", os.sep)) or Path(out).is_dir()


def _with_outputs(template: Job, inputs: list[Path], target: Path, suffix: str | None) -> list[Job]:
    """With a `suffix`, `target` is a folder that mirrors the inputs."""
    sources = list(find_sources(template, inputs, target))
    readers = {identity_of(Path(job.source)): job.source for job, _ in sources}
    claimed: dict[Path, str] = {}
    for job, relative in sources:
        job.output = str(output := target if suffix is None else target / renamed(relative, suffix))
        if job.refusal:
            continue
        if identity_of(output) in readers and identity_of(output) != identity_of(Path(job.source)):
            job.refusal = f"{output} is an input too, so it is not replaced; choose another -o"
        elif (rival := claimed.setdefault(output, job.source)) != job.source:
            job.refusal = f"{rival} is written to {output} too; convert one of them by itself"
    jobs = [job for job, _ in sources]
    if template.to in FILE_FORMATS:
        _number_namesakes([job for job in jobs if not job.refusal], FILE_FORMATS[template.to].folded_path)
    return jobs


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


def _is_output_name(path: Path) -> bool:
    known = (
        *(f".{name}" for name in BLENDER_OUTPUTS),
        *(each for kind in FILE_FORMATS.values() for each in kind.extensions),
    )
    return path.suffix.lower() in known


def _format_by_name(out: Path, source: Path) -> str:
    extension = out.suffix.lower()
    if extension[1:] in BLENDER_OUTPUTS:
        return extension[1:]
    if claiming := [name for name, kind in FILE_FORMATS.items() if kind.claims_path(out.absolute())]:
        return claiming[0]
    fitting = [
        kind
        for kind in FILE_FORMATS.values()
        if f".{out.name.lower()}".endswith(kind.suffix) and kind.suffix != ".json"
    ]
    fitting += [
        kind for kind in FILE_FORMATS.values() if extension in kind.extensions and extension != ".json"
    ]
    if not fitting and source.is_file() and (own := format_of(source)) and own.suffix.endswith(extension):
        fitting.append(own)
    return fitting[0].name if fitting else ""


def renamed(relative: Path, suffix: str) -> Path:
    stem = re.sub(r"(?i)\.rig$", "", relative.stem)
    name = f"{stem}.json" if f".{stem}.json" == suffix else stem + suffix
    return relative.with_name(portable_name(name))
