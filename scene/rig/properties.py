"""The custom properties that artists set, described as plain data."""

from collections.abc import Iterable
from dataclasses import dataclass

from bpy.types import ID, Bone, PoseBone

from ..blender.stored import describe
from .setup import add_property


@dataclass(frozen=True)
class Property:
    """A custom property for the artist, with its value and what Blender shows of it."""

    name: str
    value: bool | int | float | tuple[float, ...]
    description: str = ""
    is_keyable: bool = False
    """Whether clips may key it, with `value` as its setup value. Only a pose bone can have such."""
    choices: tuple[str, ...] = ()
    """For a whole number: the label of each value, from 0 on."""
    soft_range: tuple[float, float] | None = None
    subtype: str = ""


def set_properties(owner: ID | Bone | PoseBone, properties: Iterable[Property]) -> None:
    """Give something these properties, in place of any that have their names."""
    for each in properties:
        appearance = _appearance(each)
        if each.is_keyable:
            assert isinstance(owner, PoseBone)
            add_property(owner, each.name, each.value, each.choices, **appearance)
            continue
        owner[each.name] = each.value
        if appearance:
            describe(owner, each.name, **appearance)


def set_choices(owner: ID | Bone | PoseBone, name: str, choices: Iterable[str]) -> None:
    """Change the labels that a property offers, and leave its value."""
    describe(owner, name, items=[(str(number), label, "") for number, label in enumerate(choices)])


def _appearance(described: Property) -> dict[str, object]:
    """What is stated of a property, under the names that Blender has for it."""
    appearance: dict[str, object] = {}
    if described.description:
        appearance["description"] = described.description
    if described.subtype:
        appearance["subtype"] = described.subtype
    if described.soft_range:
        low, high = described.soft_range
        appearance.update(soft_min=low, soft_max=high)
    return appearance
