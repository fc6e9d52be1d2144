"""Telling geometry and animation files from other JSON, in folders and in a mod's jar or a zipped pack."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ....core.files import disk
from ....core.files.roles import FileRole
from ....core.json.glimpse import Fields, glimpse
from ....core.reporting.report import RigportError
from .geometry import MODELS, OLD_PREFIX
from .layout import ANIMATIONS_SUFFIX, GEOMETRY_SUFFIX

ARCHIVE_EXTENSIONS = (".jar", ".zip", ".mcpack", ".mcaddon")

_MEMBER = re.compile(r"(?i)\.geo\.json$|(^|/)(geo|geckolib/models|models/entity)/.+\.json$")
_VERSIONS = ("format_version", "geckolib_format_version")


def is_game_file(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None


def role_of(path: Path, head: bytes) -> FileRole | None:
    """By a file's content or, if that is too broken to tell, by its name."""
    if head.startswith(b"PK"):
        return FileRole.RIG if archive_members(path) else None
    seen = glimpse(head)
    name = path.name.lower()
    if any(map(_has_geometry, seen.possible_tops())) or (seen.is_damaged and name.endswith(GEOMETRY_SUFFIX)):
        return FileRole.RIG
    is_named_so = name.endswith(ANIMATIONS_SUFFIX)
    if isinstance(seen.fields.get("animations"), dict):
        return FileRole.COMPANION if is_named_so or any(each in seen.fields for each in _VERSIONS) else None
    return FileRole.COMPANION if is_named_so and seen.is_damaged else None


def _has_geometry(top: Fields) -> bool:
    old_models = (each for name, each in top.items() if name.startswith(OLD_PREFIX))
    return MODELS in top or any(isinstance(each, dict) and "bones" in each for each in old_models)


def archive_members(path: Path) -> dict[Path, FileRole]:
    """The geometry files in an archive, by paths that lead through it."""
    if path.suffix.lower() not in ARCHIVE_EXTENSIONS:
        return {}
    members = {}
    with suppress(RigportError, OSError), disk.open_archive(path, str(path)) as archive:
        for name in sorted(filter(_MEMBER.search, archive.namelist())):
            if name.lower().endswith(GEOMETRY_SUFFIX) or _holds_geometry(zipfile.Path(archive, name)):
                members[path / name] = FileRole.RIG
    return members


def _holds_geometry(member: zipfile.Path) -> bool:
    with suppress(RigportError):
        return _has_geometry(glimpse(disk.read_bytes(member)).fields)
    return False
