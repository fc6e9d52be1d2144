"""How a file spelt something, so that it can go back as it came."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from ...core.geometry.box import FACE_ROTATIONS, Numbers
from ...core.json.glimpse import fields_of
from ...core.json.jsonfile import plain
from ...core.json.node import Json, Node
from ...core.reporting.language import tr

ZERO: Numbers = (0.0, 0.0, 0.0)
ZEROS = [0, 0, 0]
"""The same as a file has it."""

_SAME_NUMBER = 1e-3
"""In sixteenths, texels or degrees. A number that is nearer to the file's has only been through 32 bits."""

_DECIMALS = 5


class Dialect(StrEnum):
    """The kinds of file that spell one thing in different ways. Records hold these values."""

    GAME = "game"
    PROJECT_4 = "project 4"
    PROJECT_5 = "project 5"

    @property
    def is_project(self) -> bool:
        return self is not Dialect.GAME


@dataclass(frozen=True)
class Source:
    """The fields that something had in its file, known and unknown, less its long lists."""

    dialect: str = ""
    fields: Json = field(default_factory=dict)

    @classmethod
    def of(cls, node: Node, dialect: Dialect, *long_lists: str) -> "Source":
        """The long lists keep their places among the fields, and lose their contents."""
        return cls(
            dialect, {name: None if name in long_lists else each for name, each in node.fields().items()}
        )

    def without(self, *names: str) -> "Source":
        return Source(self.dialect, {name: each for name, each in self.fields.items() if name not in names})

    def within(self, *names: str) -> "Source":
        """That of an object inside this one."""
        fields = self.fields
        for name in names:
            fields = fields_of(fields.get(name))
        return Source(self.dialect, fields)

    def for_game(self, shared: Mapping[str, str] | None = None) -> Json:
        """The fields that a game file takes. `shared` has a project's name for each that both have."""
        if self.dialect == Dialect.GAME:
            return self.fields
        return {own: self.fields[other] for own, other in (shared or {}).items() if self.fields.get(other)}

    def for_project(self, shared: Mapping[str, str] | None = None) -> Json:
        """The fields that a project takes. `shared` is as for `for_game`."""
        if self.dialect != Dialect.GAME:
            return self.fields
        return {own: self.fields[other] for other, own in (shared or {}).items() if other in self.fields}


def respelt(old: Json, stated: Json, defaults: Json | None = None) -> Json:
    """The `stated` fields, in the order and with the unknown fields of an `old` object.

    A value that has not changed keeps its old digits. One that is its default is left out, unless the old
    object had it. None leaves a field out in any case.
    """
    fields = dict(old)
    for name, value in stated.items():
        is_default = defaults is not None and name in defaults and _is_same(defaults[name], value)
        if value is None or (is_default and name not in old):
            fields.pop(name, None)
        elif not _is_same(old.get(name), value):
            fields[name] = value
    return fields


def _is_same(old: object, new: object) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same, old, new))
    if isinstance(old, bool) or isinstance(new, bool):
        return old is new
    if isinstance(old, int | float) and isinstance(new, int | float):
        return abs(old - new) < _SAME_NUMBER
    return isinstance(new, str) and old == new


def number(value: float) -> float:
    """A number as a file should have it."""
    return plain(round(value, _DECIMALS))


def numbers(values: Numbers) -> list[float]:
    return [number(value) for value in values]


def read_triple(node: Node) -> Numbers:
    """A point or three angles, which are all 0 unless they are stated."""
    return node.numbers(3) if node.exists else ZERO


def read_uv_length(node: Node, default: float) -> float:
    """How far UVs run across a texture, or down it."""
    length = node.measure(default)
    if length < 0:
        raise node.expected(tr("a size"))
    return length or default


def read_face_rotation(node: Node) -> int:
    rotation = node.integer(0) % 360
    if rotation not in FACE_ROTATIONS:
        raise node.expected(tr("one of {}", ", ".join(map(str, FACE_ROTATIONS))))
    return rotation


def mirrored_point(point: Numbers) -> Numbers:
    """From the editor's space to a game file's, or back."""
    x, y, z = point
    return -x + 0.0, y, z


def mirrored_angles(angles: Numbers) -> Numbers:
    x, y, z = angles
    return -x + 0.0, -y + 0.0, z
