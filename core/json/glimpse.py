"""A look at the start of a JSON file that never fails, to tell its format by where its fields lie."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from ..files import text

Fields = dict[str, object]

HEAD_BYTES = 2**16
"""How much of a file is looked at. Every format shows itself well before that."""
_MOST_TOKENS_BEFORE_A_BRACE = 8
"""Text that has more is no JSON, though it may quote some."""
_CONSTANTS = {"true": True, "false": False, "null": None}
_TOKEN = re.compile(
    r"""[\s\ufeff,]*+
      (?: [-0-9.]++,\s*+ (?=[-0-9.]++\s*+[,\]]) )*+
      (?: //[^\n\r]* | \#[^\n\r]* | /\*.*?(?:\*/|\Z) | \\.
        | (?P<opening>[{\[])
        | (?P<closing>[}\]])
        | (?: "(?P<quoted>(?:[^"\\\n]++|\\.)*+)(?:"(?!\w)|\Z)
            | '(?P<single>(?:[^'\\\n]++|\\.)*+)(?:'(?!\w)|\Z)
            | (?P<word>[^\s{}\[\]:,"'/\#\\]++)
          ) (?P<colon>["']?\s*+:)?
        | (?P<stray>.)
        | \Z
      )""",
    re.VERBOSE | re.DOTALL,
)
"""The next token. Of a run of numbers, only the last is one, as it tells enough.

A quote with a letter right after it closes nothing, so one that is missing does not turn the rest over.
"""


@dataclass(frozen=True)
class Glimpse:
    """What the start of a file holds. Values show their kind, but lists and text may not be exact."""

    fields: Fields
    """Those at the top of the file. Not to be changed, as glimpses are shared."""
    is_damaged: bool = False
    """Whether it is no JSON, is cut short, or has lost a bracket or a quote."""
    is_object: bool = True

    def possible_tops(self) -> list[Fields]:
        """The top object and, in a damaged file, every other too, as a lost bracket shifts what follows."""
        if not self.is_damaged:
            return [self.fields]
        waiting: list[object] = [self.fields]
        for value in waiting:
            if isinstance(value, dict):
                waiting.extend(value.values())
            elif isinstance(value, list):
                waiting.extend(value)
        return objects_in(waiting)


def glimpse(head: bytes, most_bytes: int = HEAD_BYTES) -> Glimpse:
    """A look at a file's first bytes. If there are fewer than `most_bytes`, they are the whole file."""
    look = _remembered_look if most_bytes <= HEAD_BYTES else _look
    return look(head[:most_bytes], len(head) < most_bytes)


def fields_of(value: object) -> Fields:
    """The fields of an object. Anything else has none."""
    return value if isinstance(value, dict) else {}


def objects_in(value: object) -> list[Fields]:
    """The items of a list that are objects. Anything else has none."""
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def objects_by_name(value: object) -> list[Fields]:
    """The values of an object that are objects. Anything else has none."""
    return objects_in(list(fields_of(value).values()))


def _look(head: bytes, is_whole: bool) -> Glimpse:
    source = text.glance(head)
    with suppress(ValueError, RecursionError):
        document = json.loads(source)
        return Glimpse(fields_of(document), is_object=isinstance(document, dict))
    return _Salvager().read(source, is_whole)


_remembered_look = lru_cache(maxsize=16)(_look)
"""Each format asks about the same file in turn."""


class _Salvager:
    """Builds what it can of a document, and goes on past any fault."""

    def __init__(self) -> None:
        self.top: Fields = {}
        self.open: list[Fields | list[object]] = []
        self.name: str | None = None
        """The name that waits for its value."""
        self.has_fault = False

    def read(self, source: str, is_whole: bool) -> Glimpse:
        tokens = (token for token in _TOKEN.finditer(source) if token.lastgroup)
        has_brace = False
        for count, token in enumerate(tokens):
            if count == 0 and token["opening"] == "[":
                return Glimpse({}, is_object=False)
            has_brace = has_brace or token["opening"] == "{"
            if not has_brace and count > _MOST_TOKENS_BEFORE_A_BRACE:
                break
            self._take(token)
        is_cut_short = is_whole and bool(self.open)
        return Glimpse(self.top, self.has_fault or is_cut_short or not has_brace)

    def _take(self, token: re.Match[str]) -> None:
        match token.lastgroup:
            case "opening":
                self._begin({} if token["opening"] == "{" else [])
            case "closing":
                self._end(dict if token["closing"] == "}" else list)
            case "colon":
                if self.name is not None:  # A name follows a name, so the brace between them is lost.
                    self.has_fault = True
                    self._begin({})
                self.name = token["quoted"] or token["single"] or token["word"] or ""
            case "word":
                self._add(_word_value(token["word"]))
            case "stray":
                self.has_fault = True
            case _:
                self._add(token["quoted"] or token["single"] or "")

    def _begin(self, holder: Fields | list[object]) -> None:
        if not self.open and self.name is None and isinstance(holder, dict):
            self.open.append(self.top)
        else:
            self._add(holder)
            self.open.append(holder)

    def _end(self, kind: type) -> None:
        if not self.open or not isinstance(self.open.pop(), kind):
            self.has_fault = True
        self.name = None

    def _add(self, value: object) -> None:
        holder = self.open[-1] if self.open else self.top
        if isinstance(holder, list):
            holder.append(value)
            self.has_fault |= self.name is not None
        elif self.name is None and isinstance(value, str):  # It is a name that has lost its colon.
            self.name = value
            self.has_fault = True
            return
        elif self.name is None:
            holder[f" {len(holder)}"] = value  # It has lost its name, and may still hold what tells.
            self.has_fault = True
        else:
            holder[self.name] = value
            self.has_fault |= not self.open
        self.name = None


def _word_value(word: str) -> object:
    with suppress(ValueError):
        return float(word)
    return _CONSTANTS.get(word.lower(), word)
