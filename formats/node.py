"""Typed access to parsed JSON, with errors that say where."""

import json
import math
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

from .report import Place, RigportError

Json = dict[str, Any]
Choice = TypeVar("Choice", bound=str)

# Games and Blender alike keep numbers as 32-bit floats.
LARGEST_NUMBER = 3.4e38


class Node:
    """A value in a JSON file. One that is absent or null gives the default that the caller names."""

    __slots__ = ("_key", "_parent", "value")

    def __init__(self, value: Any, parent: "Node | str", key: str | int = "") -> None:
        """`parent` is the enclosing node, or the file's name for the root."""
        self.value, self._parent, self._key = value, parent, key

    @property
    def place(self) -> Place:
        if isinstance(self._parent, str):
            return Place(self._parent)
        outer = self._parent.place
        if isinstance(self._key, str) and self._key.isidentifier():
            return Place(outer.file, f"{outer.within}.{self._key}".lstrip("."))
        return Place(outer.file, f"{outer.within}[{json.dumps(self._key, ensure_ascii=False)}]")

    @property
    def exists(self) -> bool:
        return self.value is not None

    def error(self, cause: str) -> RigportError:
        return RigportError(self.place, cause)

    def expected(self, wanted: str) -> RigportError:
        kinds = {dict: "an object", list: "a list", type(None): "nothing"}
        found = kinds.get(type(self.value)) or json.dumps(self.value, ensure_ascii=False)[:40]
        return self.error(f"expected {wanted}, but found {found}")

    def __getitem__(self, key: str) -> "Node":
        return Node(self.fields().get(key), self, key)

    def fields(self) -> Json:
        if not isinstance(self.value, dict | None):
            raise self.expected("an object")
        return self.value or {}

    def fields_except(self, known: Collection[str]) -> Json:
        return {key: value for key, value in self.fields().items() if key not in known}

    def entries(self) -> list[tuple[str, "Node"]]:
        return [(self._unicode(key), Node(value, self, key)) for key, value in self.fields().items()]

    def items(self) -> list["Node"]:
        if not isinstance(self.value, list | None):
            raise self.expected("a list")
        return [Node(value, self, index) for index, value in enumerate(self.value or ())]

    def text(self, default: str | None = None) -> str:
        if self.value is None and default is not None:
            return default
        if type(self.value) not in (str, int, float):
            raise self.expected("text")
        return self._unicode(str(self.value))

    def choice(self, choices: Iterable[Choice], default: Choice | None = None) -> Choice:
        """One of `choices`, in whatever letter case the file has it."""
        by_name = {choice.lower(): choice for choice in choices}
        found = by_name.get(self.text(default).strip().lower())
        if found is None:
            raise self.expected(f"one of {', '.join(by_name.values())}")
        return found

    def flag(self, default: bool = False) -> bool:
        if self.value is None:
            return default
        spelt = str(self.value).lower()
        if spelt not in ("true", "false", "1", "0"):
            raise self.expected("true or false")
        return spelt in ("true", "1")

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        number = to_number(self.value)
        if number is None:
            raise self.expected("a number")
        return number

    def integer(self, default: int | None = None) -> int:
        number = self.number(default)
        if number != int(number):
            raise self.expected("a whole number")
        return int(number)

    def index(self, count: int, things: str, optional: bool = False) -> int:
        """A place in a list of `count` things. If it is `optional`, -1 stands for none."""
        index = self.integer(-1 if optional else None)
        if not -optional <= index < count:
            raise self.error(f"{index} is out of range: there are {count} {things}, counted from 0")
        return index

    def numbers(self, count: int) -> tuple[float, ...]:
        if not isinstance(self.value, list) or len(self.value) != count:
            raise self.expected(f"a list of {count} numbers")
        return tuple(item.number() for item in self.items())

    def _unicode(self, text: str) -> str:
        try:
            text.encode()
        except UnicodeEncodeError:
            raise self.error(r"text has half of a \u surrogate pair") from None
        return text


def to_number(value: Any) -> float | None:
    """A finite number, also from text with a decimal comma or Java's `f`."""
    if isinstance(value, str):
        value = value.strip().replace(",", ".").rstrip("fFdD")
    elif type(value) not in (int, float):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.fabs(number) <= LARGEST_NUMBER else None
