"""The settings and custom properties of anything in Blender, saved so that they can be put back."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import bpy
from bpy.types import ID

from ..stored import description_of

_DERIVED = frozenset(
    {
        *("matrix", "matrix_basis", "matrix_local", "matrix_world", "dimensions"),
        *("active_material", "asset_data", "tag", "texspace_location", "texspace_size"),
        *("frame_range", "frame_start_ui", "frame_end_ui", "frame_start_raw", "frame_end_raw"),
    }
)
"""Settings that are another view of others, or that Blender works out."""
_REFUSALS = (AttributeError, TypeError, ValueError, RuntimeError)
"""Blender refuses some settings until another one has been put back."""


class SavedSettings:
    """The values of some attributes. By default, of all that can be set and that are not parts of it."""

    def __init__(self, owner: Any, names: Sequence[str] | None = None) -> None:
        kind: Any = type(owner)
        names = _setting_names(kind) if names is None else names
        self._values = {name: _copied(getattr(owner, name)) for name in names}

    def restore(self, owner: Any) -> None:
        """Set those that differ. One can change or block another, as a rotation mode does, so twice."""
        for _ in range(2):
            for name, value in self._values.items():
                if _copied(getattr(owner, name)) != value:
                    with suppress(*_REFUSALS):
                        setattr(owner, name, value)


@cache
def _setting_names(kind: Any) -> list[str]:
    return [each.identifier for each in kind.bl_rna.properties if _is_setting(each)]


def _is_setting(definition: Any) -> bool:
    is_deprecated = getattr(definition, "is_deprecated", False)
    if definition.is_readonly or definition.is_runtime or is_deprecated or definition.identifier in _DERIVED:
        return False
    if definition.type == "POINTER":
        return issubclass(getattr(bpy.types, definition.fixed_type.identifier), ID)
    return bool(definition.type != "COLLECTION")


def _copied(value: Any) -> Any:
    """Vectors, matrices and arrays are views of Blender's memory."""
    if value is None or isinstance(value, str | int | float | bytes | set | ID):
        return value
    return value.copy() if hasattr(value, "copy") else tuple(map(_copied, value))


@dataclass(frozen=True)
class _CustomProperty:
    """One custom property, with its default, range and tooltip."""

    value: Any
    description: dict[str, Any]
    is_overridable: bool

    @classmethod
    def of(cls, owner: Any, name: str) -> "_CustomProperty":
        description: dict[str, Any] = {}
        is_overridable = False
        with suppress(TypeError):  # A group has no description.
            description = description_of(owner, name)
        with suppress(TypeError):
            is_overridable = owner.is_property_overridable_library(_path_of(name))
        return cls(_plain(owner[name]), description, is_overridable)

    def add_to(self, owner: Any, name: str) -> None:
        owner.pop(name, None)
        owner[name] = self.value
        if self.description:
            owner.id_properties_ui(name).update(**self.description)
        if self.is_overridable:
            owner.property_overridable_library_set(_path_of(name), True)


def _path_of(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_plain, value))
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return value.to_list() if hasattr(value, "to_list") else value


class SavedProperties:
    """All the custom properties of a data-block or a bone."""

    def __init__(self, owner: Any) -> None:
        self._properties = {name: _CustomProperty.of(owner, name) for name in owner.keys()}  # noqa: SIM118

    def restore(self, owner: Any) -> None:
        for name in set(owner.keys()) - self._properties.keys():
            del owner[name]
        for name, saved in self._properties.items():
            if name not in owner or _CustomProperty.of(owner, name) != saved:
                saved.add_to(owner, name)


class SavedMember(Protocol):
    """One member of a list in Blender, such as a driver."""

    @property
    def key(self) -> Hashable:
        """What tells it from the others."""

    def add_to(self, members: Any) -> Any:
        """A new member in its stead, or None if Blender cannot make one."""

    def restore(self, member: Any) -> None:
        """Make a member as it was."""


def restore_in_order(members: Any, saved: Sequence[SavedMember], key_of: Callable[[Any], Hashable]) -> None:
    """Put a list back as it was. It can only be added to, so it is made anew from its first difference on."""
    present = list(members)
    pairs = enumerate(zip(present, saved, strict=False))
    differences = (index for index, (member, each) in pairs if key_of(member) != each.key)
    count = next(differences, min(len(present), len(saved)))
    for index in reversed(range(count, len(present))):
        members.remove(members[index])  # Some lists move in memory whenever they shrink.
    for index, each in enumerate(saved):
        member = members[index] if index < count else each.add_to(members)
        if member is not None:
            each.restore(member)


def restore_by_key(members: Any, saved: Sequence[SavedMember], key_of: Callable[[Any], Hashable]) -> None:
    """Put a list back as it was, but for its order. No member that is to stay is made anew."""
    wanted = {each.key for each in saved}
    for member in [member for member in members if key_of(member) not in wanted]:
        members.remove(member)
    present = {key_of(member): member for member in members}
    for each in saved:
        each.restore(present[each.key] if each.key in present else each.add_to(members))
