"""What the names of a rig's three files have to do with each other."""

import re
import unicodedata
from pathlib import Path

RIG = "rig"
SPRITES = "sprites"
ANIMS = "anims"
ROLES = (RIG, SPRITES, ANIMS)
_RIG_AS_WORD = re.compile(r"(.*)(?:(?<![A-Za-z])(?i:rig)|Rig)(?![a-z])(.*)", re.DOTALL)
_WORD = re.compile(r"[^\W_]+")
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_ROLE_WORDS = re.compile(r"rigs?|sprites?|anims?|animations?|sheets?")


def role_in_name(path: Path) -> str | None:
    """The last role that a file's name spells, if any."""
    found = re.fullmatch(rf".*({'|'.join(ROLES)}).*", path.stem, re.IGNORECASE | re.DOTALL)
    return found[1].lower() if found else None


def sibling(path: Path, role: str) -> Path:
    """The name that goes with a rig file's: `role` in place of the word `rig`, or before the extension."""
    found = _RIG_AS_WORD.fullmatch(path.stem)
    return path.with_stem(f"{found[1]}{role}{found[2]}" if found else f"{path.stem}.{role}")


def shared_name(rig: Path, sheet: Path) -> tuple[int, bool]:
    """How many letters of a rig's name a sheet has too, and whether that is all of them."""
    own = _words(rig)
    other = _words(sheet)
    whole = "".join(own)
    start = _letters_in_common(whole, "".join(other))
    # Chinese has no gaps between words, and a name there may be one sign long.
    is_enough = start == len(whole) or start >= 3 or not whole[:start].isascii()
    in_whole_words = sum(map(len, set(own) & set(other)))
    shared = max(in_whole_words, start) if is_enough else in_whole_words
    return shared, shared == len(whole)


def _letters_in_common(first: str, second: str) -> int:
    """How many letters two texts start with alike."""
    for count, (own, other) in enumerate(zip(first, second, strict=False)):
        if own != other:
            return count
    return min(len(first), len(second))


def _words(path: Path) -> list[str]:
    words = _WORD.findall(_WORD_START.sub(" ", unicodedata.normalize("NFC", path.stem)).casefold())
    return [word for word in words if not _ROLE_WORDS.fullmatch(word)]
