"""What the names of a rig's three files have to do with each other."""

import re
import unicodedata
from itertools import takewhile
from pathlib import Path

RIG, SPRITES, ANIMS = ROLES = ("rig", "sprites", "anims")
_RIG_AS_WORD = re.compile(r"(.*)(?:(?<![A-Za-z])(?i:rig)|Rig)(?![a-z])(.*)", re.DOTALL)
_WORD = re.compile(r"[^\W_]+")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ROLE_WORDS = re.compile(r"rigs?|sprites?|anims?|animations?|sheets?")


def role_in_name(path: Path) -> str | None:
    """The last one that it has."""
    found = re.fullmatch(rf".*({'|'.join(ROLES)}).*", path.stem, re.IGNORECASE | re.DOTALL)
    return found[1].lower() if found else None


def sibling(path: Path, role: str) -> Path:
    """The name that goes with a rig file's: `role` in place of the word `rig`, or before the extension."""
    found = _RIG_AS_WORD.fullmatch(path.stem)
    return path.with_stem(f"{found[1]}{role}{found[2]}" if found else f"{path.stem}.{role}")


def shared_name(rig: Path, sheet: Path) -> tuple[int, bool]:
    """How many letters of a rig's name a sheet has too, and whether that is all of them."""
    own, other = _words(rig), _words(sheet)
    whole = "".join(own)
    start = sum(takewhile(bool, map(str.__eq__, whole, "".join(other))))
    # Chinese has no gaps between words, and a name there may be one sign long.
    is_enough = start == len(whole) or start >= 3 or not whole[:start].isascii()
    shared = max(sum(map(len, set(own) & set(other))), start * is_enough)
    return shared, shared == len(whole)


def _words(path: Path) -> list[str]:
    words = _WORD.findall(_WORD_START.sub(" ", unicodedata.normalize("NFC", path.stem)).casefold())
    return [word for word in words if not _ROLE_WORDS.fullmatch(word)]
