"""The tree of elements that an .fbx is, and decoding it from a file's bytes."""

import struct
import zlib
from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError

VERSION = 7400
"""FBX 2014: the last whose offsets have 32 bits."""

_SIGNATURE = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", VERSION)
_ELEMENT_HEADER = struct.Struct("<IIIB")
"""Where the element ends, the number of its values, their bytes, and those of its name."""
_ARRAY_HEADER = struct.Struct("<III")
"""The number of its items, whether they are deflated, and their bytes in the file."""
_LENGTH = struct.Struct("<I")
_NUMBER_LAYOUTS = {"I": struct.Struct("<i"), "L": struct.Struct("<q"), "D": struct.Struct("<d")}
_ARRAY_TYPES = {"i": "<i4", "l": "<i8", "f": "<f4", "d": "<f8"}


class Long(int):
    """A whole number that is written with 64 bits: an ID, or a time."""


Value = int | float | str | bytes | Floats | Ints


@dataclass
class Element:
    """A name with some values, and with other elements below it."""

    name: str
    values: tuple[Value, ...] = ()
    children: list["Element"] = field(default_factory=list)

    def add(self, name: str, /, *values: Value, **children: Value) -> "Element":
        """A new last child. Each keyword gives that a child of its own, with one value."""
        child = Element(name, values)
        child.add_all(**children)
        self.children.append(child)
        return child

    def add_all(self, **children: Value) -> None:
        """Add a child with one value for each keyword."""
        self.children += [Element(name, (value,)) for name, value in children.items()]

    def first(self, name: str) -> "Element":
        """The first child of a name, or else an empty element."""
        for child in self.children:
            if child.name == name:
                return child
        return Element(name)


def decoded(data: bytes, file: str = "") -> Element:
    """The nameless element that holds all those of a file."""
    damaged = RigportError(Place(file), tr("it is cut short or damaged"))
    if not data.startswith(_SIGNATURE):
        raise damaged
    try:
        return Element("", (), _elements(data, len(_SIGNATURE), len(data)))
    except (struct.error, zlib.error, ValueError, LookupError):
        raise damaged from None


def _elements(data: bytes, start: int, limit: int) -> list[Element]:
    """The elements that follow one another from `start`, up to `limit` or to a header of zeros."""
    elements = []
    while start < limit:
        end, value_count, value_bytes, name_bytes = _ELEMENT_HEADER.unpack_from(data, start)
        if end == 0:
            break
        name_start = start + _ELEMENT_HEADER.size
        values_start = name_start + name_bytes
        position = values_start
        values = []
        for _ in range(value_count):
            value, position = _value(data, position)
            values.append(value)
        if not values_start + value_bytes == position <= end <= limit:
            raise ValueError
        name = data[name_start:values_start].decode()
        elements.append(Element(name, tuple(values), _elements(data, position, end)))
        start = end
    return elements


def _value(data: bytes, position: int) -> tuple[Value, int]:
    """The value at a position, and the position after it. A letter before it tells its type."""
    letter = chr(data[position])
    position += 1
    if letter in _NUMBER_LAYOUTS:
        layout = _NUMBER_LAYOUTS[letter]
        return layout.unpack_from(data, position)[0], position + layout.size
    if letter in "SR":
        start = position + _LENGTH.size
        end = start + _LENGTH.unpack_from(data, position)[0]
        raw = data[start:end]
        return raw.decode() if letter == "S" else raw, end
    count, is_deflated, stored_bytes = _ARRAY_HEADER.unpack_from(data, position)
    start = position + _ARRAY_HEADER.size
    end = start + stored_bytes
    raw = zlib.decompress(data[start:end]) if is_deflated else data[start:end]
    return np.frombuffer(raw, _ARRAY_TYPES[letter]).reshape(count), end
