"""Bytes to text, however an editor saved them."""

import codecs
import re
from dataclasses import dataclass

from ..reporting.language import tr
from ..reporting.report import Place, RigportError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_WESTERN_RUN = 1.6
"""The most bytes beyond ASCII that stand together, on average, in Western text."""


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
    except UnicodeDecodeError as error:
        if not code_page and _is_mostly_utf8(data):
            cause = tr("this line is not UTF-8 as the rest is; type it again, or set the Encoding option")
            raise RigportError(_line_of(error, file), cause) from None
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
    except UnicodeDecodeError as error:
        raise RigportError(_line_of(error, file), tr("this is not text in {}", encoding)) from None
    except (LookupError, ValueError):
        raise RigportError(Place(file), tr("there is no text encoding called {!r}", encoding)) from None


def _line_of(error: UnicodeDecodeError, file: str) -> Place:
    line = glance(error.object[: error.start]).count("\n") + 1
    return Place(file, tr("line {}", line))


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether only a few bytes are not UTF-8. Any code page would garble the good letters for their sake."""
    text = data.decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    strays = text.count("\ufffd")
    return beyond_ascii > 3 * strays


def _guess_code_page(data: bytes) -> str:
    """Choose among Western, Cyrillic and Chinese Windows."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    beyond_ascii = b"".join(runs)
    # Accents come in ones and twos within ASCII words, where the other two fill whole words.
    accents = re.findall(rb"(?<=[A-Za-z])[\xc0-\xff]{1,2}(?=[a-z])", data)
    if len(beyond_ascii) < _LONGEST_WESTERN_RUN * len(runs) or 2 * len(accents) > len(runs):
        return "cp1252"
    return "cp1251" if _reads_as_cyrillic(beyond_ascii) or not _is_text_in(data, "gbk") else "gbk"


def _reads_as_cyrillic(letters: bytes) -> bool:
    """Whether these are mostly small letters, which start no common Chinese sign, or all capitals."""
    small = sum(letter >= 0xE0 for letter in letters)
    return 2 * small > len(letters) or all(0xC0 <= letter < 0xE0 for letter in letters)


def _is_text_in(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
