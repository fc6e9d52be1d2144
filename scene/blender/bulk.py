"""Setting one attribute on every item of a collection."""

from typing import TYPE_CHECKING, TypeVar

import numpy as np
from bpy.types import ID, bpy_struct
from numpy.typing import NDArray

from .stored import is_local

if TYPE_CHECKING:
    from bpy.types import bpy_prop_collection

Item = TypeVar("Item", bound=bpy_struct)


def set_all(items: "bpy_prop_collection[Item]", attribute: str, values: NDArray[np.generic]) -> None:
    """Give each item its row of `values`, as `foreach_set` does, but on linked data too.

    There, `foreach_set` does nothing and says nothing of it.
    """
    owner: ID = items.id_data  # type: ignore[attr-defined]  # The stubs do not know it.
    if is_local(owner):
        bulk_type = np.float32 if values.dtype.kind == "f" else np.int32
        items.foreach_set(attribute, values.astype(bulk_type).ravel())
        return
    for item, value in zip(items, values.tolist(), strict=True):
        setattr(item, attribute, _as_single_value(item, attribute, value))


def _as_single_value(item: bpy_struct, attribute: str, value: object) -> object:
    """The value as `setattr` takes it. An enum's choice is a number in bulk, and else its identifier."""
    for choice in getattr(item.bl_rna.properties[attribute], "enum_items", ()):
        if choice.value == value:
            return choice.identifier
    return value
