"""Telling the three files apart by their content, and finding the two that go with one."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import text
from ..jsonfile import JsonReader
from ..report import Place, Report, RigportError

RIG, SPRITES, ANIMS = ROLES = ("rig", "sprites", "anims")

_HEAD_BYTES = 2**16
_OTHER_FORMATS = re.compile(r"""joint_clips|\bjoints["']?\s*:\s*\{|start_state|parent_id""")
_SIGNS = {
    SPRITES: re.compile(r"""\brect["']?\s*:\s*\["""),
    ANIMS: re.compile(
        r"""\b(loop|repeat|transition|inheritAngle)["']?\s*:\s*[^\s{]|\bframes["']?\s*:\s*\{\s*["'][\[0-9]"""
    ),
    RIG: re.compile(r"""\broot["']?\s*:\s*\{.*?\b(children|length)["']?\s*:""", re.DOTALL),
}


def role_of(path: Path, head: bytes) -> str | None:
    """By its fields where they show it, so that a file which is cut short is still known."""
    source = text.glance(head[:_HEAD_BYTES])
    if "{" not in source or head.startswith(b"PK") or _OTHER_FORMATS.search(source):
        return None
    if re.search("root|rect|bones|sprites|loop|repeat|transition", source):
        if role := next((role for role, sign in _SIGNS.items() if sign.search(source)), None):
            return role
        if re.search(r"""\bbones["']?\s*:\s*\{""", source) and "format_version" not in source:
            return ANIMS
    document = _parsed(head)
    if (
        isinstance(document.get("root"), dict)
        and (len(document) == 1 or document["root"])
        and role_in_name(path) != ANIMS
    ):
        return RIG
    if isinstance(document.get("sprites"), dict) and "texture" in document:
        return SPRITES
    is_empty = all(clip == {} for clip in document.values())
    return ANIMS if is_empty and (document or role_in_name(path) == ANIMS) else None


def _parsed(data: bytes) -> dict[str, Any]:
    try:
        return JsonReader(Report()).read(data, "").fields()
    except RigportError:
        return {"": None}


def is_rigsheet(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None


def is_companion(path: Path, head: bytes) -> bool:
    return role_of(path, head) != RIG


def _last_role(path: Path) -> re.Match[str] | None:
    return re.fullmatch(rf"(.*)({'|'.join(ROLES)})(.*)", path.stem, re.IGNORECASE | re.DOTALL)


def role_in_name(path: Path) -> str | None:
    found = _last_role(path)
    return found[2].lower() if found else None


def sibling(path: Path, role: str) -> Path:
    """The name that goes with a file's: `role` in place of `rig`, or before the extension."""
    found = re.fullmatch(r"(.*)rig(.*)", path.stem, re.IGNORECASE | re.DOTALL)
    return path.with_stem(f"{found[1]}{role}{found[2]}" if found else f"{path.stem}.{role}")


def find_companion(path: Path, role: str, fits: Callable[[dict[str, Any]], bool]) -> Path | None:
    """The one file beside `path` in that role. Those named after another rig are that rig's."""
    others = sorted(each for each in path.parent.iterdir() if each.suffix.lower() == ".json" and each != path)
    if role == RIG:
        named = [
            each
            for each in others
            if path.name.lower() in (sibling(each, kind).name.lower() for kind in ROLES[1:])
        ]
        candidates = [each for each in named if _has_role(each, RIG)] or [
            each for each in others if _has_role(each, RIG)
        ]
    else:
        own, names = sibling(path, role).name.lower(), {each.name.lower() for each in others}
        claimed = {
            name
            for each in others
            for kind in ROLES[1:]
            if (name := sibling(each, kind).name.lower()) in names
        }
        free = [
            each for each in others if each.name.lower() not in claimed and not _has_siblings(each, names)
        ]
        # One with the matching name that is too broken to tell is taken, so that its fault is reported.
        candidates = [
            each
            for each in free
            if _has_role(each, role) or (each.name.lower() == own and _has_role(each, None))
        ]
    if len(candidates) > 1 or (candidates and candidates[0].name.lower() != sibling(path, role).name.lower()):
        candidates = [each for each in candidates if fits(_parsed(each.read_bytes()))]
    if len(candidates) > 1:
        listed = ", ".join(each.name for each in candidates)
        raise RigportError(
            Place(str(path)), f"several {role} files fit it: {listed}; name one in the option {role}_file"
        )
    return candidates[0] if candidates else None


def _has_siblings(path: Path, names: set[str]) -> bool:
    return any(sibling(path, role).name.lower() in names for role in ROLES[1:])


def _has_role(path: Path, role: str | None) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return role_of(path, stream.read(_HEAD_BYTES)) == role
