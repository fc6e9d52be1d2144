"""Telling a mod's files apart, in folders and in its jar."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from ...core.files import disk, text
from ...core.files.roles import FileRole
from ...core.json.lenient import without_comments
from ...core.reporting.report import RigportError
from .assets import locate

ARCHIVE_EXTENSIONS = (".jar", ".zip")
DERIVED_KEY = "__rigport_half_of"
"""Marks the still and the moving half that an export makes of a model, and names the whole."""
_FIRST_SIGN = re.compile(r"""\b(joint_clips|joints|root|bones|sprites)["']?\s*:\s*\{""")
"""The last three are a rig sheet's, in which `joints` may follow as the name of a bone."""
_ELEMENTS = re.compile(r"""\belements["']?\s*:\s*\[""")
_START_STATE = re.compile(r"""\bstart_state["']?\s*:\s*["'\w]""")
_MEMBER = re.compile(r"(?i)(^|/)assets/[^/]+/(armatures|models|asms|blockstates)/.+\.json$")
_HEAD_BYTES = 2**16


def is_forge_file(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None


def role_of(path: Path, head: bytes) -> FileRole | None:
    """By content; a file too broken to show it is known by the folder that it is in."""
    if head.startswith(b"PK"):
        return FileRole.RIG if _member_names(path) else None
    source = _source(head)
    if is_armature(path, head):
        return FileRole.COMPANION if DERIVED_KEY in source else FileRole.RIG
    if _ELEMENTS.search(source):
        return FileRole.COMPANION if DERIVED_KEY in source else FileRole.MODEL
    if _FIRST_SIGN.search(source):
        return None
    if is_state_machine(path, head) or _is_in(path, "blockstates") or "forge_marker" in source:
        return FileRole.SUPPORT
    return FileRole.COMPANION if _is_in(path, "models") else None


def is_armature(path: Path, head: bytes) -> bool:
    source = _source(head)
    if (sign := _FIRST_SIGN.search(source)) and sign[1].startswith("joint"):
        return True
    return is_in_armatures_folder(path) and "start_state" not in source


def is_in_armatures_folder(path: Path) -> bool:
    return _is_in(path, "armatures")


def is_state_machine(path: Path, head: bytes) -> bool:
    return _is_in(path, "asms") or bool(_START_STATE.search(_source(head)))


def main_file_of(path: Path) -> Path:
    """For a model, where its armature is or would be. Any other file stands for itself."""
    tree = locate(path.absolute(), "models")
    return tree[0].joinpath(*tree[1].parts("armatures", ".json")) if tree else path.absolute()


def archive_members(path: Path) -> dict[Path, FileRole]:
    """The armatures, models, state machines and blockstates in a mod's jar, by paths that lead through it."""
    roles = {}
    if names := _member_names(path):
        with disk.open_archive(path, str(path)) as archive:
            top = zipfile.Path(archive)
            roles = {path / name: role_of(path / name, _head_of_member(top / name)) for name in names}
    return {member: role for member, role in roles.items() if role}


def _head_of_member(member: zipfile.Path) -> bytes:
    with suppress(RigportError):  # Reading it in earnest will say what is wrong.
        return disk.read_bytes(member)[:_HEAD_BYTES]
    return b""


def _member_names(path: Path) -> list[str]:
    with suppress(RigportError, OSError):
        if path.suffix.lower() in ARCHIVE_EXTENSIONS:
            with disk.open_archive(path, str(path)) as archive:
                return sorted(filter(_MEMBER.search, archive.namelist()))
    return []


def _is_in(path: Path, kind: str) -> bool:
    return path.suffix.lower() == ".json" and locate(path.absolute(), kind) is not None


def _source(head: bytes) -> str:
    return without_comments(text.glance(head[:_HEAD_BYTES]))
