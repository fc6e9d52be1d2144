"""Telling a character's files from those of other formats."""

import re
import zipfile
from pathlib import Path

from ...core.files import disk, text
from ...core.json.glimpse import HEAD_BYTES, Fields, glimpse, objects_in
from ...core.reporting.report import RigportError

EXTENSIONS = (".skf", ".skfe", ".skf~")
ARMATURE = "armature.json"
ZIP_SIGNATURE = b"PK"
_FARTHEST_SIGN = 4 * 2**20
"""In bytes. Another tool may have saved the bones after something long."""
_OWN_WORDS = re.compile("parent_id|ik_root_ids|atlases")
_ARMATURE_HEADER = re.compile(rb"(?is)PK\x03\x04.{26}(?:[^\x00-\x1f]{0,255}[/\\])?armature\.json")
"""What precedes that file's bytes in a zip, and is still there if the zip is cut short."""


def is_character(path: Path, head: bytes) -> bool:
    """Whether a file is a character's archive, a zip around one, or its `armature.json`."""
    has_extension = path.suffix.lower() in EXTENSIONS
    if head.startswith(ZIP_SIGNATURE):
        return has_extension or _holds_character(path, head)
    if has_extension and not glimpse(head).fields:
        return True
    return _is_armature(head)


def is_editor_state(head: bytes) -> bool:
    """Whether an `editor.json` is SkelForm's, or is too broken to tell."""
    seen = glimpse(head)
    has_lists = any(isinstance(seen.fields.get(name), list) for name in ("bones", "styles"))
    return has_lists or seen.is_damaged or len(head) >= HEAD_BYTES


def _is_armature(head: bytes) -> bool:
    if any(map(_has_own_fields, glimpse(head).possible_tops())):
        return True
    if len(head) <= HEAD_BYTES or not _OWN_WORDS.search(text.glance(head[:_FARTHEST_SIGN])):
        return False
    return any(map(_has_own_fields, glimpse(head, _FARTHEST_SIGN).possible_tops()))


def _has_own_fields(top: Fields) -> bool:
    if "ik_root_ids" in top or ("atlases" in top and isinstance(top.get("bones"), list)):
        return True
    if any(
        "parent_id" in bone and isinstance(bone.get("pos"), dict) for bone in objects_in(top.get("bones"))
    ):
        return True
    keys = (key for clip in objects_in(top.get("animations")) for key in objects_in(clip.get("keyframes")))
    return any("bone_id" in key and "element" in key for key in keys)


def _holds_character(path: Path, head: bytes) -> bool:
    try:
        archive = disk.open_archive(path, str(path))
    except (RigportError, OSError):
        return bool(_ARMATURE_HEADER.search(head))
    with archive:
        names = archive.namelist()
        if any(name.lower().endswith(EXTENSIONS) for name in names):
            return True
        armatures = (name for name in names if name.lower().rpartition("/")[2] == ARMATURE)
        return any(_may_be_armature(zipfile.Path(archive, name)) for name in armatures)


def _may_be_armature(member: zipfile.Path) -> bool:
    """Whether a file of that name is SkelForm's, or is too broken to tell."""
    try:
        data = disk.read_bytes(member)
    except RigportError:
        return True
    return glimpse(data).is_damaged or _is_armature(data)
