"""Bytes to text, however an editor saved them."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

from .report import Place, RigportError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Decoded:
    text: str
    encoding: str
    is_guess: bool = False


def decode(data: bytes, file: str, code_page: str = "") -> Decoded:
    """Decode by the byte-order mark, else as UTF-8, else by `code_page` or a guess at it."""
    encoding = _evident_encoding(data)
    if encoding:
        return Decoded(_decode_as(data, encoding, file), encoding)
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        encoding = code_page or _guess_code_page(data)
        return Decoded(_decode_as(data, encoding, file), encoding, is_guess=not code_page)


def glance(data: bytes) -> str:
    """Text good enough to recognise a format by, even from a file that is cut short."""
    return data.decode(_evident_encoding(data) or "utf-8", errors="replace")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # JSON starts with an ASCII character, whose other half in UTF-16 is a zero byte.
    if len(data) > 1 and data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise RigportError(Place(file), f"there is no text encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        raise RigportError(Place(file, f"byte {error.start}"), f"this is not text in {encoding}") from None


def _guess_code_page(data: bytes) -> str:
    """Choose among Western, Cyrillic and Chinese Windows."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    # Accents are scattered among ASCII letters, where the other two fill whole words.
    if sum(map(len, runs)) < 1.6 * len(runs):
        return "cp1252"
    words = [run.decode("cp1251", errors="replace") for run in runs]
    if all(map(_reads_as_cyrillic, words)):
        return "cp1251"
    try:
        data.decode("gbk")
    except UnicodeDecodeError:
        return "cp1251"
    return "gbk"


def _reads_as_cyrillic(word: str) -> bool:
    """Chinese read as Cyrillic comes out as symbols, and as capitals in mid-word."""
    letters_only = all(unicodedata.name(letter, "").startswith("CYRILLIC") for letter in word)
    return letters_only and (word[1:] == word[1:].lower() or word.isupper())
