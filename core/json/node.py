"""Typed access to parsed JSON, with errors that say where."""

import json
import math
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeVar

from ..files import limits
from ..reporting.language import tr
from ..reporting.report import Place, Report, RigportError
from .lenient import Slip, too_deep

Json = dict[str, Any]
Choice = TypeVar("Choice", bound=str)

# Games and Blender alike keep numbers in 32 bits.
LARGEST_NUMBER = 3.4e38
LARGEST_INTEGER = 2**31 - 1

_SPELT_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)[fFdD]?")
_FLAGS = {"true": True, "false": False, "1": True, "0": False}


@dataclass(frozen=True)
class Origin:
    """The file that nodes are from, and where to report the slips that its game does not forgive."""

    file: str
    report: Report | None = None
    game_accepts: Collection[Slip] = ()


class Node:
    """A value in a JSON file. One that is absent or null gives the default that the caller names."""

    __slots__ = ("_key", "_parent", "value")

    def __init__(self, value: Any, parent: "Node | Origin | str", key: str | int = "") -> None:
        """`parent` is the enclosing node or, for the root, the file."""
        self.value = value
        self._key = key
        self._parent = Origin(parent) if isinstance(parent, str) else parent

    @property
    def place(self) -> Place:
        origin, keys = self._ancestry()
        return Place(origin.file, "".join(map(_step, keys)).lstrip("."))

    @property
    def exists(self) -> bool:
        return self.value is not None

    def error(self, cause: str) -> RigportError:
        return RigportError(self.place, cause)

    def expected(self, wanted: str) -> RigportError:
        kinds = {dict: tr("an object"), list: tr("a list"), type(None): tr("nothing")}
        found = kinds.get(type(self.value)) or _quoted(self.value)[:40]
        return self.error(tr("expected {}, but found {}", wanted, found))

    def beyond(self, limit: int, number: float) -> RigportError:
        return self.error(tr("{:.10g} is beyond the limit of {:,}", number, limit))

    def forgive(self, slip: Slip) -> None:
        """Report a slip at this place, unless the game forgives it too."""
        origin, _ = self._ancestry()
        if origin.report and slip not in origin.game_accepts:
            origin.report.breaks_game(self.place, tr("the game cannot read {}", tr(slip.value)))

    def at_most(self, limit: int, things: str) -> "Node":
        """This node, unless it is a list or an object with too many members."""
        if isinstance(self.value, list | dict) and len(self.value) > limit:
            limits.require_at_most(limit, len(self.value), things, self.place)
        return self

    def __getitem__(self, key: str) -> "Node":
        return Node(self.fields().get(key), self, key)

    def fields(self) -> Json:
        if not isinstance(self.value, dict | None):
            raise self.expected(tr("an object"))
        return self.value or {}

    def fields_except(self, known: Collection[str]) -> Json:
        """The other fields, to be kept for an export."""
        return {self._unicode(key): self[key].kept() for key in self.fields() if key not in known}

    def kept(self) -> object:
        """The value as it is, once all of it is known to be fit to store and to write again."""
        _, keys = self._ancestry()
        if _is_surely_fit(self.value, limits.NESTING - len(keys)):
            return self.value
        waiting = [(self, len(keys))]
        while waiting:
            node, depth = waiting.pop()
            if depth > limits.NESTING:
                raise self.error(too_deep())
            waiting += [(member, depth + 1) for member in node._vetted_members()]
        return self.value

    def entries(self) -> list[tuple[str, "Node"]]:
        return [(self._unicode(key), Node(value, self, key)) for key, value in self.fields().items()]

    def items(self) -> list["Node"]:
        if not isinstance(self.value, list | None):
            raise self.expected(tr("a list"))
        return [Node(value, self, index) for index, value in enumerate(self.value or ())]

    def text(self, default: str | None = None) -> str:
        if self.value is None and default is not None:
            return default
        if isinstance(self.value, str):
            return self._unicode(self.value)
        if to_number(self.value) is None:
            raise self.expected(tr("text"))
        self.forgive(Slip.NUMBER_AS_TEXT)
        return str(self.value)

    def choice(self, choices: Iterable[Choice], default: Choice | None = None) -> Choice:
        """One of `choices`, in whatever letter case the file has it."""
        by_name = {choice.lower(): choice for choice in choices}
        spelt = self.text(default)
        found = by_name.get(spelt.strip().lower())
        if found is None:
            raise self.expected(tr("one of {}", ", ".join(by_name.values())))
        if found != spelt:
            self.forgive(Slip.SPELLING)
        return found

    def flag(self, default: bool = False) -> bool:
        if isinstance(self.value, bool | None):
            return default if self.value is None else self.value
        spelt = str(self.value).strip().lower() if isinstance(self.value, str | int) else ""
        if spelt not in _FLAGS:
            raise self.expected(tr("true or false"))
        self.forgive(Slip.NUMBER_AS_FLAG if spelt.isdigit() else Slip.QUOTED_VALUE)
        return _FLAGS[spelt]

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        number = to_number(self.value)
        if number is None:
            raise self.expected(tr("a number"))
        if isinstance(self.value, str):
            self.forgive(Slip.DECIMAL_COMMA if "," in self.value else Slip.QUOTED_VALUE)
        return number

    def measure(self, default: float | None = None) -> float:
        """A number that says where something is, or how large."""
        number = self.number(default)
        if abs(number) > limits.MAGNITUDE:
            raise self.beyond(limits.MAGNITUDE, number)
        return number

    def integer(self, default: int | None = None) -> int:
        number = self.number(default)
        if number != int(number):
            raise self.expected(tr("a whole number"))
        if abs(number) > LARGEST_INTEGER:
            raise self.beyond(LARGEST_INTEGER, number)
        if isinstance(self.value, float):
            self.forgive(Slip.DECIMAL_POINT)
        return int(number)

    def index(self, count: int, things: str, optional: bool = False) -> int:
        """A place in a list of `count` things. If it is `optional`, -1 stands for none."""
        index = self.integer(-1 if optional else None)
        lowest = -1 if optional else 0
        if not lowest <= index < count:
            raise self.error(
                tr("{} is out of range: there are {} {}, counted from 0", index, count, tr(things))
            )
        return index

    def numbers(self, count: int) -> tuple[float, ...]:
        if not isinstance(self.value, list) or len(self.value) != count:
            raise self.expected(tr("a list of {} numbers", count))
        return tuple(item.measure() for item in self.items())

    def _ancestry(self) -> tuple[Origin, list[str | int]]:
        """The file, and the keys that lead from its root to here."""
        node = self
        keys = []
        while isinstance(node._parent, Node):
            keys.append(node._key)
            node = node._parent
        return node._parent, keys[::-1]

    def _vetted_members(self) -> list["Node"]:
        """The nodes inside this one, unless it is something that strict JSON cannot hold."""
        match self.value:
            case dict():
                return [member for _, member in self.entries()]
            case list():
                return self.items()
            case str():
                self._unicode(self.value)
            case float() if not math.isfinite(self.value):
                raise self.expected(tr("a finite number"))
        return []

    def _unicode(self, text: str) -> str:
        try:
            text.encode()
        except UnicodeEncodeError:
            raise self.error(tr(r"text has half of a \u surrogate pair")) from None
        return text


def to_number(value: object) -> float | None:
    """A finite number, also from text with a decimal comma or Java's `f`."""
    if type(value) is float or type(value) is int:
        try:
            number = float(value)
        except OverflowError:
            return None
    elif isinstance(value, str) and (spelt := _SPELT_NUMBER.fullmatch(value.strip())):
        number = float(spelt[1].replace(",", "."))
    else:
        return None
    return number if math.fabs(number) <= LARGEST_NUMBER else None


def _is_surely_fit(value: object, most_levels: int) -> bool:
    """Whether strict JSON can hold a value. This is quick, as it need not tell where a fault is."""
    level = [value]
    for _ in range(most_levels):
        lists = [each for each in level if type(each) is list]
        objects = [each.values() for each in level if type(each) is dict]
        level = [*chain.from_iterable(lists), *chain.from_iterable(objects)]
        if not level:
            with suppress(ValueError, RecursionError):
                return bool(json.dumps(value, ensure_ascii=False, allow_nan=False).encode())
            break
    return False


def _step(key: str | int) -> str:
    return f".{key}" if isinstance(key, str) and key.isidentifier() else f"[{_quoted(key)}]"


def _quoted(value: object) -> str:
    """A value as JSON, fit for a message. Blender cannot show half of a surrogate pair."""
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()
