"""A parser for JSON as people type it, used when the standard parser gives up."""

import json
import re
from dataclasses import dataclass
from enum import Enum
from typing import Any

from . import limits
from .report import Place, RigportError

_TOKEN = re.compile(
    r"""(?P<space>[\s\ufeff]+)
      | (?P<comment>//[^\n\r]*|\#[^\n\r]*|/\*.*?\*/)
      | (?P<string>"[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*')
      | (?P<mark>[{}\[\]:,])
      | (?P<word>[^\s{}\[\]:,"'/\#\\]+)""",
    re.VERBOSE | re.DOTALL,
)
_STRICT_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,99})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_LOOSE_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[fFdD]?")
_CONSTANTS = {"true": True, "false": False, "null": None}
_QUOTING = {'"': '\\"', "\\'": "'"}


class Slip(Enum):
    """A way in which a file is not strict JSON. Each game forgives other ones."""

    ENCODING = "text that is not UTF-8"
    BYTE_ORDER_MARK = "a byte-order mark"
    COMMENT = "a comment"
    TRAILING_COMMA = "a trailing comma"
    QUOTES = "text that is not in double quotes"
    NUMBER = "a number or constant that is not spelt as in JSON"


@dataclass(frozen=True)
class SlipAt:
    slip: Slip
    line: int


def parse(text: str, file: str) -> tuple[Any, list[SlipAt]]:
    """The document, and each liberty that was taken with it."""
    parser = _Parser(text, file)
    document = parser.value(depth=0)
    if parser.kind != "end":
        raise parser.unexpected("the end of the file")
    return document, parser.slips


class _Parser:
    """Recursive descent, looking one token ahead."""

    def __init__(self, text: str, file: str) -> None:
        self.text, self.file = text, file
        self.slips: list[SlipAt] = []
        self.kind, self.token = "", ""
        self.start, self.line = 0, 1
        self._advance()

    def value(self, depth: int) -> Any:
        if depth > limits.NESTING:
            raise self._error(f"nested more than {limits.NESTING} levels deep")
        if self._take("{"):
            return dict(self._items("}", depth + 1))
        if self._take("["):
            return self._items("]", depth + 1)
        if self.kind not in ("string", "word"):
            raise self.unexpected("a value")
        value = self._string() if self.kind == "string" else self._word()
        self._advance()
        return value

    def unexpected(self, wanted: str) -> RigportError:
        found = "the file ends" if self.kind == "end" else f"found {self.token[:30]!r}"
        return self._error(f"expected {wanted}, but {found}")

    def _items(self, closer: str, depth: int) -> list[Any]:
        items: list[Any] = []
        while not self._take(closer):
            items.append((self._key(), self.value(depth)) if closer == "}" else self.value(depth))
            comma_line = self.line
            if self._take(","):
                if self.token == closer:
                    self.slips.append(SlipAt(Slip.TRAILING_COMMA, comma_line))
            elif self.token != closer:
                raise self.unexpected(f"',' or '{closer}'")
        return items

    def _key(self) -> str:
        if self.kind == "string":
            key = self._string()
        elif self.kind == "word":
            key = self.token
            self._note(Slip.QUOTES)
        else:
            raise self.unexpected("a name")
        self._advance()
        if not self._take(":"):
            raise self.unexpected("':'")
        return key

    def _string(self) -> str:
        if self.token[0] == "'":
            self._note(Slip.QUOTES)
        body = re.sub(r'\\.|"', lambda found: _QUOTING.get(found[0], found[0]), self.token[1:-1])
        try:
            return str(json.loads(f'"{body}"', strict=False))
        except ValueError:
            raise self._error(r"a backslash in text must be written as \\") from None

    def _word(self) -> Any:
        if self.token in _CONSTANTS or _STRICT_NUMBER.fullmatch(self.token):
            return json.loads(self.token)
        if self.token.lower() in _CONSTANTS:
            self._note(Slip.NUMBER)
            return _CONSTANTS[self.token.lower()]
        if number := _LOOSE_NUMBER.fullmatch(self.token):
            self._note(Slip.NUMBER)
            return float(number[1])
        self._note(Slip.QUOTES)
        return self.token

    def _take(self, mark: str) -> bool:
        if self.token != mark:
            return False
        self._advance()
        return True

    def _advance(self) -> None:
        while True:
            self.line += self.token.count("\n")
            self.start += len(self.token)
            found = _TOKEN.match(self.text, self.start)
            if found is None:
                return self._stop()
            self.kind, self.token = str(found.lastgroup), found[0]
            if self.kind == "comment":
                self._note(Slip.COMMENT)
            elif self.kind != "space":
                return None

    def _stop(self) -> None:
        rest = self.text[self.start : self.start + 2]
        if rest == "/*" or rest[:1] in ("'", '"'):
            raise self._error(f"this {'comment' if rest == '/*' else 'text'} is never closed")
        if rest:
            raise self._error(f"unexpected {rest[0]!r}")
        self.kind, self.token = "end", ""

    def _note(self, slip: Slip) -> None:
        self.slips.append(SlipAt(slip, self.line))

    def _error(self, cause: str) -> RigportError:
        column = self.start - self.text.rfind("\n", 0, self.start)
        return RigportError(Place(self.file, f"line {self.line}, column {column}"), cause)
