"""Blender's progress cursor, for work that takes long enough to need one."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import bpy

Item = TypeVar("Item")

PATIENCE = 0.2
"""Seconds before the cursor changes, so that quick work does not make it flicker."""


@dataclass
class _Cursor:
    """The state of the progress cursor during one piece of work."""

    started: float
    is_shown: bool = False
    low: float = 0.0
    width: float = 1.0
    """With `low`: the part of the whole that the innermost loop's current step stands for."""


_cursors: list[_Cursor] = []


@contextmanager
def progress_cursor() -> Iterator[None]:
    """Let the loops of `with_progress` in here move the cursor, and put the usual one back afterwards."""
    _cursors.append(_Cursor(time.monotonic()))
    try:
        yield
    finally:
        if _cursors.pop().is_shown:
            show(None)


def with_progress(items: Sequence[Item]) -> Iterator[Item]:
    """The items, moving the cursor on with each. Loops within loops share their step's part."""
    if not _cursors:
        yield from items
        return
    cursor = _cursors[-1]
    low = cursor.low
    width = cursor.width
    for index, item in enumerate(items):
        cursor.low = low + width * index / len(items)
        cursor.width = width / len(items)
        if time.monotonic() - cursor.started >= PATIENCE:
            show(cursor.low, begin=not cursor.is_shown)
            cursor.is_shown = True
        yield item
    cursor.low = low
    cursor.width = width


def show(share: float | None, begin: bool = False) -> None:
    """Show how much is done, from 0 to 1. None puts the usual cursor back."""
    manager = bpy.context.window_manager
    assert manager
    if begin:
        manager.progress_begin(0, 1)
    if share is None:
        manager.progress_end()
    else:
        manager.progress_update(share)
