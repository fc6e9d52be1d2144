"""When a handler may work, and on which rigs.

Blender frees data without a word to Python, so only names and numbers are kept from one call to the next.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Protocol, cast

import bpy
from bpy.types import Object

from ...core.reporting.report import RigportError, blamed_on
from ...scene import sync
from ...scene.blender.armatures import has_current_pose
from ...scene.blender.state import are_handlers_active, handlers_paused
from .evaluated import Evaluated, Handler

_JOBS = ("RENDER", "OBJECT_BAKE")
"""The jobs that read the scene on another thread."""
_DRAGS = ("TRANSFORM_OT", "GRAPH_OT", "ACTION_OT", "NLA_OT", "POSE_OT", "POSELIB_OT")
"""Blender's modal operators of these kinds hold on to curves and keys for as long as they run."""
_MAIN_THREAD = threading.get_ident()
"""Blender's, which loads add-ons. With the bpy module, that need not be Python's."""


@dataclass
class _Watch:
    """What the handlers remember from one call to the next."""

    has_missed_edits: bool = True
    is_only_new_frame: bool = False
    """Whether nothing was edited before the change of frame that is under way."""
    evaluated: Evaluated = field(default_factory=Evaluated)
    edited: set[int] = field(default_factory=set)
    """The rigs whose other clips are yet to be brought up to date, by `session_uid`."""
    group_counts: dict[int, int] = field(default_factory=dict)
    """The number of vertex groups that each mesh had, by its `session_uid`."""


class _HandlerLists(Protocol):
    """`bpy.app.handlers`, whose type stubs have the wrong arguments for most handlers."""

    depsgraph_update_pre: list[Handler]
    depsgraph_update_post: list[Handler]
    frame_change_pre: list[Handler]
    frame_change_post: list[Handler]
    load_pre: list[Handler]
    load_post: list[Handler]
    save_pre: list[Handler]
    undo_pre: list[Handler]
    undo_post: list[Handler]
    redo_pre: list[Handler]
    redo_post: list[Handler]


watch = _Watch()
handler_lists = cast(_HandlerLists, bpy.app.handlers)


def may_change_data() -> bool:
    """Whether a handler may work now. If not, it is noted that an edit may have been missed.

    It may not while we work on the scene ourselves, or a job such as a render has it on another thread.
    """
    is_free = threading.get_ident() == _MAIN_THREAD and are_handlers_active() and not is_job_running()
    if not is_free:
        watch.has_missed_edits = True
    return is_free


def is_job_running() -> bool:
    is_running: Callable[..., object] = bpy.app.is_job_running  # The type stubs say that it returns nothing.
    if any(map(is_running, _JOBS)):
        return True
    # An export in the background, such as Alembic's, shows only by locking the interface.
    manager = bpy.context.window_manager
    return bool(manager and manager.is_interface_locked)


def is_dragging() -> bool:
    manager = bpy.context.window_manager
    if manager is None:
        return False
    for window in manager.windows:
        for operator in window.modal_operators:
            if operator and operator.bl_idname.startswith(_DRAGS):
                return True
    return False


def own_rigs(objects: Iterable[Object]) -> list[Object]:
    """The rigs among some objects that we keep up to date, and may change now."""
    if not may_change_data():
        return []
    return [rig for rig in objects if sync.needs_sync(rig) and rig.is_editable]


def live_rigs(objects: Iterable[Object]) -> list[Object]:
    """Those of `own_rigs` whose pose matches their bones."""
    return [rig for rig in own_rigs(objects) if has_current_pose(rig)]


@contextmanager
def working() -> Iterator[None]:
    """Work on one rig. An unexpected failure goes to the console, and the other rigs are still seen to.

    A damaged record is reported by the next export or check; here it would be on every redraw. The rig may
    also be gone, as other add-ons' handlers run whenever we have the scene evaluated.
    """
    had_missed_edits = watch.has_missed_edits
    with suppress(RigportError), blamed_on(), suppress(ReferenceError), handlers_paused():
        yield
    watch.has_missed_edits = had_missed_edits
