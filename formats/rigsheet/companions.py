"""Telling the three files apart by their content, and finding the two that go with one."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core.files import disk, text
from ...core.json.jsonfile import JsonReader
from ...core.json.lenient import without_comments
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from .names import ANIMS as ANIMS
from .names import RIG as RIG
from .names import ROLES as ROLES
from .names import SPRITES as SPRITES
from .names import role_in_name as role_in_name
from .names import shared_name
from .names import sibling as sibling
from .reader import top_name

_HEAD_BYTES = 2**16
_MOST_FOLDERS = 100
_FIRST_SIGN = re.compile(
    r"""\b(?P<ours>root|children|bones|sprites)["']?\s*:\s*\{"""
    r"""|\bjoints["']?\s*:\s*\{|joint_clips|start_state|parent_id"""
)
"""After one of ours, the words of other formats are only the names of bones or sprites."""
_SIGNS = {
    SPRITES: re.compile(r"""\brect["']?\s*:\s*\["""),
    ANIMS: re.compile(
        r"""\b(loop|repeat|transition|inheritAngle)["']?\s*:\s*[^\s{]|\bframes["']?\s*:\s*\{\s*["'][\[0-9]"""
    ),
    RIG: re.compile(r"""\broot["']?\s*:\s*\{.*?\b(children|length)["']?\s*:""", re.DOTALL),
}


def role_of(path: Path, head: bytes) -> str | None:
    """By its fields where they show it, so that a file which is cut short is still known."""
    source = without_comments(text.glance(head[:_HEAD_BYTES]))
    sign = _FIRST_SIGN.search(source)
    if "{" not in source or head.startswith(b"PK") or (sign and not sign["ours"]):
        return None
    return _role_by_signs(source) or _role_by_shape(_parsed(head), role_in_name(path))


def _role_by_signs(source: str) -> str | None:
    if role := next((role for role, sign in _SIGNS.items() if sign.search(source)), None):
        return role
    has_bones = re.search(r"""\bbones["']?\s*:\s*\{""", source)
    return ANIMS if has_bones and "format_version" not in source else None  # Bedrock's clips have them too.


def _role_by_shape(document: dict[str, Any], named_role: str | None) -> str | None:
    """For files with so little in them that no field gives them away."""
    root = document.get(top_name(document))
    if isinstance(root, dict) and (root or len(document) == 1) and named_role != ANIMS:
        return RIG
    if isinstance(document.get("sprites"), dict) and "texture" in document:
        return SPRITES
    has_only_empty_clips = all(clip == {} for clip in document.values())
    return ANIMS if has_only_empty_clips and (document or named_role == ANIMS) else None


def _parsed(data: bytes) -> dict[str, Any]:
    try:
        return JsonReader(Report()).read(data, "").fields()
    except RigportError:
        return {"": None}


def is_rigsheet(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None


def is_companion(path: Path, head: bytes) -> bool:
    return role_of(path, head) != RIG


def find_companion(path: Path, role: str, fits: Callable[[dict[str, Any]], bool]) -> Path | None:
    """The one file in that role that goes with `path`: by its name if that tells, else by its content."""
    beside = _json_files(path.parent, path)
    named = [each for each in beside if _go_together(each, path, role) and _has_role(each, role, None)]
    if exact := [each for each in named if _go_together(each, path, role, str)] or named[:1] * (
        not _has_twin(path, beside)
    ):
        return exact[0]
    candidates = _rigs_for(path, beside) if role == RIG else _sheets_for(path, role, beside, fits)
    if len(candidates) > 1:
        names = ", ".join(each.name for each in candidates)
        raise RigportError(
            Place(str(path)),
            tr("several {} files fit it: {}; name one in the option {}_file", role, names, role),
        )
    return candidates[0] if candidates else None


def other_sheets(rig: Path, taken: Path | None, fits: Callable[[dict[str, Any]], bool]) -> list[Path]:
    """The anim sheets beside a rig that fit it too. Those of other rigs count only if it has none."""
    beside = _json_files(rig.parent, rig)
    sheets = [each for each in beside if each != taken and _has_role(each, ANIMS)]
    rigs = [each for each in beside if _has_role(each, RIG)] if sheets and taken else []
    free = (each for each in sheets if _owner(each, [rig, *rigs]) in (None, rig))
    return [
        each
        for each in free
        if (clips := _parsed(disk.read_bytes(each))) and any(clips.values()) and fits(clips)
    ]


def _json_files(folder: Path, but: Path | None = None) -> list[Path]:
    try:
        return sorted(each for each in folder.iterdir() if each.suffix.lower() == ".json" and each != but)
    except OSError:
        return []


def _has_twin(path: Path, beside: list[Path]) -> bool:
    """Whether another file differs from it by letter case alone, which can then not be forgiven."""
    return any(each.name.lower() == path.name.lower() for each in beside)


def _go_together(other: Path, path: Path, role: str, fold: Callable[[str], str] = str.lower) -> bool:
    """Whether two files are named as an export names them."""
    rig, sheet = (other, path) if role == RIG else (path, other)
    roles = (SPRITES, ANIMS) if role == RIG else (role,)
    return any(fold(sibling(rig, each).name) == fold(sheet.name) for each in roles)


def _owner(sheet: Path, rigs: list[Path]) -> Path | None:
    """The rig whose name a sheet shares most, if one does more than all others."""
    scores = {
        rig: (
            _go_together(sheet, rig, ANIMS, str) or _go_together(sheet, rig, SPRITES, str),
            *shared_name(rig, sheet),
        )
        for rig in rigs
    }
    best = [rig for rig in rigs if scores[rig] == max(scores.values()) and any(scores[rig][:2])]
    return best[0] if len(best) == 1 else None


def _in_sibling_folders(path: Path, role: str) -> list[Path]:
    """The files in that role that share its name in the folders beside its own, unless a rig is there."""
    try:
        folders = sorted(
            each for each in path.parent.parent.iterdir() if each != path.parent and each.is_dir()
        )
    except OSError:
        return []
    found = []
    for folder in folders[:_MOST_FOLDERS]:
        named = [
            each
            for each in _json_files(folder)
            if shared_name(*((each, path) if role == RIG else (path, each)))[0]
        ]
        if role == RIG or not any(_has_role(each, RIG) for each in named):
            found += [each for each in named if _has_role(each, role)]
    return found


def _rigs_for(sheet: Path, beside: list[Path]) -> list[Path]:
    rigs = [each for each in beside if _has_role(each, RIG)]
    own_role = role_of(sheet, disk.read_bytes(sheet)) or ANIMS
    # A rig elsewhere that has such a sheet beside it does not need this one.
    rigs = rigs or [
        rig
        for rig in _in_sibling_folders(sheet, RIG)
        if not any(_has_role(each, own_role) for each in _json_files(rig.parent))
    ]
    return [owner] if (owner := _owner(sheet, rigs)) else rigs


def _sheets_for(
    rig: Path, role: str, beside: list[Path], fits: Callable[[dict[str, Any]], bool]
) -> list[Path]:
    rigs = [rig, *(each for each in beside if _has_role(each, RIG))]
    sheets = [each for each in beside if _has_role(each, role)]
    for candidates, owner in ((sheets, rig), (_in_sibling_folders(rig, role), rig), (sheets, None)):
        found = [
            each
            for each in candidates
            if _owner(each, rigs) == owner and fits(_parsed(disk.read_bytes(each)))
        ]
        if found:
            namesakes = [each for each in found if each.stem == rig.stem]
            return namesakes if len(namesakes) == 1 else found
    return []


def _has_role(path: Path, *roles: str | None) -> bool:
    """None stands for a file that is too broken to tell."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return role_of(path, stream.read(_HEAD_BYTES)) in roles
