"""Any value that an F-curve can move, by its data path."""

import re
from typing import Any, NamedTuple

import bpy
from bpy.types import ID

_LAST_STEP = re.compile(r'(.*?)\.?(?:(\w+)|\["((?:[^"\\]|\\.)*)"\])', re.DOTALL)


class Channel(NamedTuple):
    """One number of a data-block."""

    owner: ID
    path: str
    component: int

    def value(self) -> Any:
        """None if the path leads nowhere."""
        try:
            held = self.owner.path_resolve(self.path)
            return held[self.component] if _is_array(held) else held
        except (ValueError, IndexError):
            return None

    def set(self, value: Any) -> None:
        now, found = self.value(), _LAST_STEP.fullmatch(self.path)
        if found is None or not isinstance(now, int | float) or now == value:
            return
        held = self.owner.path_resolve(self.path)
        holder = self.owner.path_resolve(found[1]) if found[1] else self.owner
        if _is_array(held):
            held[self.component] = type(now)(value)
        elif found[2]:
            setattr(holder, found[2], type(now)(value))
        else:
            holder[bpy.utils.unescape_identifier(found[3])] = type(now)(value)


def _is_array(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)
