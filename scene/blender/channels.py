"""Any value that an F-curve can move, by its data path."""

import re
from typing import Any, NamedTuple

import bpy
from bpy.types import ID

_LAST_STEP = re.compile(r'(.*?)\.?(?:(\w+)|\["((?:[^"\\]|\\.)*)"\])', re.DOTALL)
"""Splits a data path into the path of a holder, and either an attribute or a custom property of that."""


class Channel(NamedTuple):
    """One number of a data-block."""

    owner: ID
    path: str
    component: int

    def value(self) -> Any:
        """What it holds now, which may be of any of Blender's types. None if the path leads nowhere."""
        try:
            held = self.owner.path_resolve(self.path)
            return held[self.component] if _is_array(held) else held
        except (ValueError, IndexError):
            return None

    def set(self, value: float) -> None:
        """Give it a value, in the type that it has. A channel that holds no number is left alone."""
        now = self.value()
        steps = _LAST_STEP.fullmatch(self.path)
        if steps is None or not isinstance(now, int | float) or now == value:
            return
        holder_path, attribute, custom_name = steps.groups()
        held = self.owner.path_resolve(self.path)
        holder = self.owner.path_resolve(holder_path) if holder_path else self.owner
        converted = type(now)(value)
        if _is_array(held):
            held[self.component] = converted
        elif attribute:
            setattr(holder, attribute, converted)
        else:
            holder[bpy.utils.unescape_identifier(custom_name)] = converted


def _is_array(value: object) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)
