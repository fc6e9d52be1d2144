"""Typed access to the objects of an .fbx and to their connections, with errors that say where."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.skinning import require_indices
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from .elements import Element, Value

Plain = TypeVar("Plain", int, float, str, bytes)

SCENE = 0
"""The ID that the top nodes are connected to."""
_PROPERTY_HEADING = 4
"""A property's name, type, label and flags come before its values."""


@dataclass(frozen=True)
class Fields:
    """An element, read by the names of its children and of its properties."""

    element: Element
    place: Place

    def __getitem__(self, name: str) -> "Fields":
        return Fields(self.element.first(name), self.place)

    def error(self, cause: str, name: str = "") -> RigportError:
        """An error at this element, or at one of its children or properties."""
        within = f"{self.place.within} {name}".strip()
        return RigportError(Place(self.place.file, within), cause)

    def value(self, kind: type[Plain], number: int = 0) -> Plain:
        """One of its own values, which must be of a certain type."""
        values = self.element.values
        value = values[number] if number < len(values) else None
        if not isinstance(value, kind):
            raise self.error(tr("it has too many or too few values"), self.element.name)
        return value

    def floats(self, name: str, width: int = 1, count: int | None = None) -> Floats:
        """A child's array in rows of a width, of which there must be `count` if that is given."""
        numbers = self._array(name).astype(float)
        if len(numbers) % width or (count is not None and len(numbers) != count * width):
            raise self.error(tr("it has too many or too few values"), name)
        if not np.isfinite(numbers).all():
            raise self.error(tr("it has a number that is not finite"), name)
        return numbers.reshape(-1, width)

    def integers(self, name: str) -> Ints:
        """A child's array of whole numbers."""
        return self._array(name).astype(np.int64)

    def indices(self, name: str, count: int) -> Ints:
        """A child's array of places in a list of `count` things."""
        indices = self.integers(name)
        require_indices(indices, count, self.place)
        return indices

    def matrix(self, name: str) -> Floats:
        """A child's 4 by 4 matrix, which the file lists by columns."""
        return self.floats(name, 4, count=4).T

    def _array(self, name: str) -> Floats | Ints:
        """A child that is absent has an empty one."""
        for value in self.element.first(name).values:
            if isinstance(value, np.ndarray):
                return value
        return np.empty(0)

    @cached_property
    def properties(self) -> dict[Value, tuple[Value, ...]]:
        """The values of each of its properties, by name."""
        rows = self.element.first("Properties70").children
        return {row.values[0]: row.values[_PROPERTY_HEADING:] for row in rows}

    def property_values(self, name: str, usual: tuple[float, ...]) -> Floats:
        """A property's numbers. `usual` stands in if it is absent."""
        numbers = np.array(self.properties.get(name, usual), float)
        if len(numbers) != len(usual):
            raise self.error(tr("it has too many or too few values"), name)
        if not np.isfinite(numbers).all():
            raise self.error(tr("it has a number that is not finite"), name)
        return numbers

    def property_value(self, name: str, usual: float) -> float:
        """A property that is one number."""
        return float(self.property_values(name, (usual,))[0])


@dataclass(eq=False)
class FbxObject:
    """One of the file's objects, with those that are connected to it."""

    id: int
    name: str
    kind: str
    """Its element's name and its subtype, such as `Deformer Skin`."""
    fields: Fields
    sources: list[tuple["FbxObject", str]] = field(default_factory=list)
    """What is connected to it, each with the property that it feeds, if any."""
    destinations: list[tuple["FbxObject", str]] = field(default_factory=list)
    """What it is connected to, in the same way."""

    def all(self, kind: str, feeding: str = "") -> list["FbxObject"]:
        """Its sources of a kind, with or without a subtype."""
        return [source for source, fed in self.sources if fed == feeding and source.is_a(kind)]

    def only(self, kind: str, feeding: str = "") -> "FbxObject":
        """Its source of a kind, of which it must have just one."""
        found = self.all(kind, feeding)
        if len(found) != 1:
            raise self.fields.error(tr("it must be connected to just one {}", kind), feeding)
        return found[0]

    def is_a(self, kind: str) -> bool:
        return kind in (self.kind, self.fields.element.name)


def objects_of(root: Element, file: str) -> dict[int, FbxObject]:
    """A file's objects by their IDs, all connected. The scene itself is among them."""
    objects = {SCENE: FbxObject(SCENE, "", "", Fields(root, Place(file)))}
    for element in root.first("Objects").children:
        heading = Fields(element, Place(file))
        number = heading.value(int, 0)
        name = heading.value(str, 1).partition("\0\1")[0]  # Its class follows.
        kind = f"{element.name} {heading.value(str, 2)}"
        objects[number] = FbxObject(
            number, name, kind, Fields(element, Place(file, f"{element.name} {name}"))
        )
    place = Place(file, root.first("Connections").name)
    for element in root.first("Connections").children:
        connection = Fields(element, place)
        source = objects.get(connection.value(int, 1))
        destination = objects.get(connection.value(int, 2))
        if source is None or destination is None:
            raise connection.error(tr("it refers to something that the file does not have"))
        fed = connection.value(str, 3) if connection.value(str, 0) == "OP" else ""
        source.destinations.append((destination, fed))
        destination.sources.append((source, fed))
    return objects
