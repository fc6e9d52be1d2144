"""Setting one attribute on every item of a collection."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .stored import is_local


def set_all(items: Any, attribute: str, values: NDArray[Any]) -> None:
    """As `foreach_set`, which does nothing on linked data and says nothing of it. A row is one item's."""
    if is_local(items.id_data):
        items.foreach_set(
            attribute, values.astype(np.float32 if values.dtype.kind == "f" else np.int32).ravel()
        )
        return
    for item, value in zip(items, values.tolist(), strict=True):
        choices = getattr(item.bl_rna.properties[attribute], "enum_items", ())
        setattr(item, attribute, next((each.identifier for each in choices if each.value == value), value))
