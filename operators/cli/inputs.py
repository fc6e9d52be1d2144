"""Finding the files that the inputs on the command line stand for."""

import glob
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...core.files.roles import FileRole
from ...formats.catalog import FILE_FORMATS, archive_members, format_of, head_of
from .jobs import Job

SCENE_EXTENSIONS = {".blend": "blend", ".glb": "glb", ".gltf": "glb", ".fbx": "fbx"}


def expand_wildcards(inputs: list[Path]) -> list[Path]:
    """The inputs with each pattern replaced by what it matches. Windows' shells leave that to us."""
    expanded: list[Path] = []
    for given in inputs:
        matches = [] if os.path.lexists(given) else glob.glob(str(given), recursive=True)  # noqa: PTH207
        expanded += sorted(map(Path, matches)) or [given]
    return expanded


def is_batch(template: Job, inputs: list[Path]) -> bool:
    """Whether the inputs may stand for more than one file."""
    return len(inputs) > 1 or inputs[0].is_dir() or len(_taken(template, archive_members(inputs[0]))) > 1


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
            advice = "; --models takes its plain models" if FileRole.MODEL in roles.values() else ""
            refusal = f"there is no rig in this {'folder' if given.is_dir() else 'archive'}{advice}"
            yield replace(template, source=str(given), refusal=refusal), Path("none")


def _taken(template: Job, roles: dict[Path, FileRole]) -> list[Path]:
    """The files that a batch works on. A model whose armature is among them would be the same rig again."""
    wanted = {FileRole.RIG}
    if template.command == "check" and not template.to:
        wanted.add(FileRole.SUPPORT)
    rigs = {path.absolute() for path, role in roles.items() if role is FileRole.RIG}

    def is_wanted_model(path: Path) -> bool:
        is_covered = any(each.main_file_of(path) in rigs for each in FILE_FORMATS.values())
        return roles[path] is FileRole.MODEL and bool(template.flags.get("models")) and not is_covered

    return [path for path, role in roles.items() if role in wanted or is_wanted_model(path)]


def _roles_below(folder: Path, out: Path | None, template: Job) -> dict[Path, FileRole]:
    takes_scenes = template.command != "check" or bool(template.to)
    roles: dict[Path, FileRole] = {}
    for path in _files_below(folder, out):
        role = _role_of(path, takes_scenes)
        # A mod's folder holds its own build and its libraries as jars, so those count only when named.
        if role and not archive_members(path):
            roles[path] = role
    return roles


def _files_below(folder: Path, out: Path | None) -> Iterator[Path]:
    """Less hidden files, and what an earlier run wrote into a folder among the inputs."""
    for parent, folders, names in os.walk(folder):
        kept = (name for name in folders if not name.startswith("."))
        folders[:] = sorted(
            name for name in kept if out is None or Path(parent, name).resolve() != out.resolve()
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _role_of(path: Path, takes_scenes: bool) -> FileRole | None:
    """Backups, such as .blend1 and .skf~, are taken only when they are named."""
    extension = path.suffix.lower()
    if extension in SCENE_EXTENSIONS:
        return FileRole.RIG if takes_scenes else None
    is_known = any(extension in kind.extensions for kind in FILE_FORMATS.values())
    if extension.endswith("~") or not (is_known and path.is_file()):
        return None
    try:
        kind = format_of(path)
        return kind.role_of(path, head_of(path)) if kind else None
    except OSError:
        return FileRole.RIG  # Its job will say what is wrong.
