"""Telling the three files apart by their content, and finding the two that go with one."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import disk, text
from ..jsonfile import JsonReader
from ..lenient import without_comments
from ..report import Place, Report, RigportError

RIG, SPRITES, ANIMS = ROLES = ("rig", "sprites", "anims")

_HEAD_BYTES = 2**16
_FIRST_SIGN = re.compile(
    r"""\b(?P<ours>root|bones|sprites)["']?\s*:\s*\{"""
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
    root = document.get("root")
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


def role_in_name(path: Path) -> str | None:
    """The last one that it has."""
    found = re.fullmatch(rf".*({'|'.join(ROLES)}).*", path.stem, re.IGNORECASE | re.DOTALL)
    return found[1].lower() if found else None


def sibling(path: Path, role: str) -> Path:
    """The name that goes with a file's: `role` in place of `rig`, or before the extension."""
    found = re.fullmatch(r"(.*)rig(.*)", path.stem, re.IGNORECASE | re.DOTALL)
    return path.with_stem(f"{found[1]}{role}{found[2]}" if found else f"{path.stem}.{role}")


def find_companion(path: Path, role: str, fits: Callable[[dict[str, Any]], bool]) -> Path | None:
    """The one file beside `path` in that role. Those named after another rig are that rig's."""
    others = sorted(each for each in path.parent.iterdir() if each.suffix.lower() == ".json" and each != path)
    if any(each.name.lower() == path.name.lower() for each in others):
        # Two rigs differ by letter case alone, which can then not be forgiven.
        others = [each for each in others if _go_together(each, path) or _go_together(path, each)]
    candidates = _rigs_for(path, others) if role == RIG else _sheets_for(path, role, others)
    if [each.name.lower() for each in candidates] != [sibling(path, role).name.lower()]:
        candidates = [each for each in candidates if fits(_parsed(disk.read_bytes(each)))]
    if len(candidates) > 1:
        cause = f"several {role} files fit it: {', '.join(each.name for each in candidates)}"
        raise RigportError(Place(str(path)), f"{cause}; name one in the option {role}_file")
    return candidates[0] if candidates else None


def _go_together(rig: Path, sheet: Path) -> bool:
    return sheet.name in (sibling(rig, SPRITES).name, sibling(rig, ANIMS).name)


def _sheet_names(rig: Path) -> set[str]:
    return {sibling(rig, role).name.lower() for role in (SPRITES, ANIMS)}


def _rigs_for(sheet: Path, others: list[Path]) -> list[Path]:
    """One with the matching name that is too broken to tell is taken, so that its fault is reported."""
    named = [each for each in others if sheet.name.lower() in _sheet_names(each)]
    rigs = [each for each in named if _has_role(each, RIG) or _has_role(each, None)]
    return rigs or [each for each in others if _has_role(each, RIG)]


def _sheets_for(rig: Path, role: str, others: list[Path]) -> list[Path]:
    """As with rigs, the matching name speaks for a file that is too broken to tell."""
    own_name = sibling(rig, role).name.lower()
    names = {each.name.lower() for each in others}
    other_rigs = [each for each in others if _sheet_names(each) & names]
    taken = {name for each in other_rigs for name in (each.name.lower(), *_sheet_names(each))}
    return [
        each
        for each in others
        if each.name.lower() not in taken
        and (_has_role(each, role) or (each.name.lower() == own_name and _has_role(each, None)))
    ]


def _has_role(path: Path, role: str | None) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return role_of(path, stream.read(_HEAD_BYTES)) == role
