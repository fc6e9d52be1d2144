"""The values of a scene's properties, and Godot's way of spelling them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points, pairs

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_UNESCAPES = {escape: letter for letter, escape in _ESCAPES.items()}
_ESCAPE = re.compile(r"\\.")
_SPECIAL = re.compile('[\\\\"\n\r\t\0\ud800-\udfff]')
"""Those with an escape, and what is no text: Godot's strings end at a zero, and UTF-8 has no surrogates."""
_FLOAT = "%.7g"
"""As many digits as Godot's 32-bit floats have."""


@dataclass(frozen=True)
class Numbers:
    """A value that is a row of numbers, such as `Vector2(1, 2)`."""

    kind: str
    numbers: tuple[float, ...]

    @classmethod
    def of(cls, kind: str, numbers: ArrayLike) -> "Numbers":
        without_negative_zeros = np.asarray(numbers, float).ravel() + 0
        return cls(kind, tuple(without_negative_zeros.tolist()))

    @property
    def array(self) -> Floats:
        return np.array(self.numbers)

    @property
    def points(self) -> Points:
        return np.array(self.numbers, float).view(complex)


@dataclass(frozen=True)
class Reference:
    """A value that names something else: a `NodePath`, an `ExtResource` or a `SubResource`."""

    kind: str
    target: str


@dataclass(frozen=True)
class StringName:
    """The name of a method or of an animation, which Godot keeps apart from other text."""

    text: str


Value: TypeAlias = (
    "bool | int | float | str | StringName | Numbers | Reference | list[Value] | dict[str, Value] | None"
)
Properties = dict[str, Value]


def vector(point: complex) -> Numbers:
    return Numbers.of("Vector2", (point.real, point.imag))


def vectors(points: Points) -> Numbers:
    return Numbers.of("PackedVector2Array", pairs(points))


def floats(numbers: ArrayLike) -> Numbers:
    return Numbers.of("PackedFloat32Array", numbers)


def colour(parts: ArrayLike) -> Numbers:
    return Numbers.of("Color", parts)


def node_path(path: str) -> Reference:
    return Reference("NodePath", path)


def spelt(value: Value) -> str:
    """A value as a .tscn has it."""
    match value:
        case Numbers(kind, numbers):
            return f"{kind}({', '.join([_FLOAT] * len(numbers)) % numbers})"
        case str():
            return _quoted(value)
        case Reference(kind, target):
            return f"{kind}({_quoted(target)})"
        case StringName(text):
            return f"&{_quoted(text)}"
        case dict():
            return _dictionary(f"{_quoted(key)}: {spelt(each)}" for key, each in value.items())
        case list():
            return f"[{', '.join(map(spelt, value))}]"
        case bool():
            return "true" if value else "false"
        case float():
            return repr(float(_FLOAT % value) + 0)
    return "null" if value is None else str(value)


def _dictionary(entries: Iterable[str]) -> str:
    return "{\n" + ",\n".join(entries) + "\n}"


def _quoted(text: str) -> str:
    return f'"{_SPECIAL.sub(_escape, text)}"'


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], "\N{REPLACEMENT CHARACTER}")


def unquoted(text: str) -> str:
    """The text between a pair of quotes, as `spelt` writes it."""
    inside = text[1:-1]
    return _ESCAPE.sub(lambda found: _UNESCAPES[found[0]], inside) if "\\" in inside else inside
