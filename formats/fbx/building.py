"""Adding objects, their properties and their connections to an .fbx."""

from collections import Counter
from itertools import count
from typing import NamedTuple

from .elements import Element, Long, Value

Row = tuple[Value, ...]
"""A property's name, type, label, flags and values."""

_FIRST_ID = 1000
_PLAIN_TYPES = {int: ("int", "Integer", ""), float: ("double", "Number", "")}
_NODE_DEFAULTS: list[Row] = [
    ("ScalingOffset", "Vector3D", "Vector", "", 0.0, 0.0, 0.0),
    ("ScalingPivot", "Vector3D", "Vector", "", 0.0, 0.0, 0.0),
    ("GeometricScaling", "Vector3D", "Vector", "", 1.0, 1.0, 1.0),
]
"""They are the format's own, but Godot 3 has others unless a file states them."""


class Added(NamedTuple):
    """An object that has been added."""

    id: Long
    element: Element


class Builder:
    """Fills the three sections of a file that are about its objects."""

    def __init__(self, root: Element) -> None:
        self._ids = count(_FIRST_ID)
        self._counts = Counter(GlobalSettings=1)
        self._definitions = root.add("Definitions", Version=100)
        self._objects = root.add("Objects")
        self._connections = root.add("Connections")

    def add(self, kind: str, name: str, subtype: str, parent: Long | None = None, label: str = "") -> Added:
        """A new object. `label` is the class that follows its name, where that is not its kind."""
        number = Long(next(self._ids))
        self._counts[kind] += 1
        element = self._objects.add(kind, number, f"{name}\0\1{label or kind}", subtype)
        if parent is not None:
            self.connect(number, parent)
        return Added(number, element)

    def connect(self, source: Long, destination: Long, feeding: str = "") -> None:
        """Connect an object to another, or to the property of another that `feeding` names."""
        if feeding:
            self._connections.add("C", "OP", source, destination, feeding)
        else:
            self._connections.add("C", "OO", source, destination)

    def finish(self) -> None:
        """State how many objects there are of each kind, and the defaults of nodes."""
        self._definitions.add("Count", sum(self._counts.values()))
        for kind, number in self._counts.items():
            definition = self._definitions.add("ObjectType", kind, Count=number)
            if kind == "Model":
                add_properties(definition.add("PropertyTemplate", "FbxNode"), *_NODE_DEFAULTS)


def add_properties(owner: Element, *rows: Row, **numbers: float) -> None:
    """Give an element its list of properties. Each keyword is one more, with a plain number."""
    listed = owner.add("Properties70")
    for row in rows:
        listed.add("P", *row)
    for name, number in numbers.items():
        listed.add("P", name, *_PLAIN_TYPES[type(number)], number)
