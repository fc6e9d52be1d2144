"""Finding the files that the inputs on the command line stand for."""

import glob
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...batch.scene_formats import scene_format_of
from ...core.files.roles import FileRole
from ...formats.catalog import FILE_FORMATS, archive_members, format_of, head_of
from .jobs import Job


def kind_of(path: Path) -> str | None:
    """The name of the format that an input is in: one of `SCENE_FORMATS`, or of `FILE_FORMATS`."""
    found = scene_format_of(path, head_of(path)) or format_of(path)
    return found.name if found else None


def expand_wildcards(inputs: list[Path]) -> list[Path]:
    """The inputs with each pattern replaced by what it matches. Windows' shells leave that to us."""
    expanded: list[Path] = []
    for given in inputs:
        matches = [] if os.path.lexists(given) else glob.glob(str(given), recursive=True)  # noqa: PTH207
        expanded += sorted(map(Path, matches)) or [given]
    return expanded


def is_batch(template: Job, inputs: list[Path]) -> bool:
    """Whether the inputs may stand for more than one file."""
    if len(inputs) > 1 or inputs[0].is_dir():
        return True
    return len(_taken(template, archive_members(inputs[0]))) > 1


def find_sources(template: Job, inputs: list[Path], out: Path | None) -> Iterator[tuple[Job, Path]]:
    """Each file's job, and its path below the folder or archive that was named."""
    for given in dict.fromkeys(inputs):
        roles = _roles_below(given, out, template) if given.is_dir() else archive_members(given)
        if not (roles or given.is_dir()):
            yield replace(template, source=str(given)), Path(given.name)
            continue
        found = _taken(template, roles)
        for path in found:
            yield replace(template, source=str(path), is_named=False), path.relative_to(given)
        if not found:
            yield replace(template, source=str(given), refusal=_lacks_rigs(given, roles)), Path("none")


def left_out_of(template: Job, inputs: list[Path], out: Path) -> dict[FileRole, list[Path]]:
    """The files in folders and archives that are of use to a game, and that a conversion does not write."""
    left_out: dict[FileRole, list[Path]] = {}
    with_models = replace(template, flags=template.flags | {"models": True})
    for given in dict.fromkeys(inputs):
        roles = _roles_below(given, out, template) if given.is_dir() else archive_members(given)
        skipped = set(_taken(with_models, roles)).difference(_taken(template, roles))
        for path, role in roles.items():
            if role is FileRole.SUPPORT or path in skipped:
                left_out.setdefault(role, []).append(path.relative_to(given))
    return left_out


def _lacks_rigs(given: Path, roles: dict[Path, FileRole]) -> str:
    """The refusal of a folder or an archive in which nothing was found."""
    container = "folder" if given.is_dir() else "archive"
    advice = "; --models takes its plain models" if FileRole.MODEL in roles.values() else ""
    return f"there is no rig in this {container}{advice}"


def _taken(template: Job, roles: dict[Path, FileRole]) -> list[Path]:
    """The files that a batch works on. A model whose armature is among them would be the same rig again."""
    wanted = {FileRole.RIG}
    if template.only_reads:
        wanted.add(FileRole.SUPPORT)
    rigs = {path.absolute() for path, role in roles.items() if role is FileRole.RIG}

    def is_wanted_model(path: Path) -> bool:
        if roles[path] is not FileRole.MODEL or not template.flags.get("models"):
            return False
        return not any(each.main_file_of(path) in rigs for each in FILE_FORMATS.values())

    return [path for path, role in roles.items() if role in wanted or is_wanted_model(path)]


def _roles_below(folder: Path, out: Path | None, template: Job) -> dict[Path, FileRole]:
    takes_scenes = not template.only_reads
    roles: dict[Path, FileRole] = {}
    for path in _files_below(folder, out):
        role = _role_of(path, takes_scenes)
        # A mod's folder holds its own build and its libraries as jars, so those count only when named.
        if role and not archive_members(path):
            roles[path] = role
    return roles


def _files_below(folder: Path, out: Path | None) -> Iterator[Path]:
    """All files below a folder, less hidden ones and what an earlier run wrote into `out`."""

    def is_entered(subfolder: Path) -> bool:
        is_output = out is not None and subfolder.resolve() == out.resolve()
        return not (subfolder.name.startswith(".") or is_output)

    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if is_entered(Path(parent, name)))
        for name in sorted(names):
            if not name.startswith("."):
                yield Path(parent, name)


def _role_of(path: Path, takes_scenes: bool) -> FileRole | None:
    """The part that a file in a folder plays. Backups, such as .blend1 and .skf~, play none unless named."""
    extension = path.suffix.lower()
    if scene_format_of(path):
        return FileRole.RIG if takes_scenes else None
    is_known = any(extension in kind.extensions for kind in FILE_FORMATS.values())
    if extension.endswith("~") or not (is_known and path.is_file()):
        return None
    try:
        kind = format_of(path)
        return kind.role_of(path, head_of(path)) if kind else None
    except OSError:
        return FileRole.RIG  # Its job will say what is wrong.
