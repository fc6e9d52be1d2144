"""The settings and custom properties of anything in Blender, saved so that they can be put back."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import bpy
from bpy.types import ID, PointerProperty, Property, bpy_struct

from ..stored import describe, description_of, has, property_path

_DERIVED = frozenset(
    {
        "matrix",
        "matrix_basis",
        "matrix_local",
        "matrix_world",
        "dimensions",
        "active_material",
        "asset_data",
        "tag",
        "texspace_location",
        "texspace_size",
        "frame_range",
        "frame_start_ui",
        "frame_end_ui",
        "frame_start_raw",
        "frame_end_raw",
    }
)
"""Settings that are another view of others, or that Blender works out."""
_REFUSALS = (AttributeError, TypeError, ValueError, RuntimeError)
"""Blender refuses some settings until another one has been put back."""


class SavedSettings:
    """The values of some attributes. By default, of all that can be set and that are not parts of it."""

    def __init__(self, owner: bpy_struct, names: Sequence[str] | None = None) -> None:
        if names is None:
            kind: type = type(owner)
            names = _setting_names(kind)
        self._values = {name: _copied(getattr(owner, name)) for name in names}

    def restore(self, owner: bpy_struct) -> None:
        """Set those that differ. One can change or block another, as a rotation mode does, so twice."""
        for _ in range(2):
            for name, value in self._values.items():
                if _copied(getattr(owner, name)) != value:
                    with suppress(*_REFUSALS):
                        setattr(owner, name, value)


@cache
def _setting_names(kind: type[bpy_struct]) -> list[str]:
    return [each.identifier for each in kind.bl_rna.properties if _is_setting(each)]


def _is_setting(definition: Property) -> bool:
    """Whether a property holds a value of its own, or refers to a data-block."""
    is_deprecated = getattr(definition, "is_deprecated", False)
    if definition.is_readonly or definition.is_runtime or is_deprecated or definition.identifier in _DERIVED:
        return False
    if isinstance(definition, PointerProperty):
        assert definition.fixed_type
        return issubclass(getattr(bpy.types, definition.fixed_type.identifier), ID)
    return definition.type != "COLLECTION"


def _copied(value: Any) -> object:
    """A setting's value that stays as it is. Vectors, matrices and arrays are views of Blender's memory."""
    if value is None or isinstance(value, str | int | float | bytes | set | ID):
        return value
    return value.copy() if hasattr(value, "copy") else tuple(map(_copied, value))


@dataclass(frozen=True)
class _CustomProperty:
    """One custom property, with its default, range and tooltip."""

    value: object
    description: dict[str, object]
    is_overridable: bool

    @classmethod
    def of(cls, owner: bpy_struct, name: str) -> "_CustomProperty":
        description: dict[str, object] = {}
        is_overridable = False
        with suppress(TypeError):  # A group has no description.
            description = description_of(owner, name)
        with suppress(TypeError):
            is_overridable = owner.is_property_overridable_library(property_path(name))
        return cls(_plain(owner[name]), description, is_overridable)

    def add_to(self, owner: bpy_struct, name: str) -> None:
        owner.pop(name, None)
        owner[name] = self.value
        if self.description:
            describe(owner, name, **self.description)
        if self.is_overridable:
            owner.property_overridable_library_set(property_path(name), True)


def _plain(value: object) -> object:
    """A copy of a custom property's value, in a form that can be assigned to it again."""
    if isinstance(value, list):
        return list(map(_plain, value))
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return value.to_list() if hasattr(value, "to_list") else value


class SavedProperties:
    """All the custom properties of a data-block or a bone."""

    def __init__(self, owner: bpy_struct) -> None:
        self._properties = {name: _CustomProperty.of(owner, name) for name in owner.keys()}  # noqa: SIM118

    def restore(self, owner: bpy_struct) -> None:
        for name in set(owner.keys()) - self._properties.keys():
            del owner[name]
        for name, saved in self._properties.items():
            if not has(owner, name) or _CustomProperty.of(owner, name) != saved:
                saved.add_to(owner, name)
