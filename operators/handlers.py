"""The handlers that keep imported rigs live while they are edited."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Depsgraph, Object, Scene

from ..formats.report import RigportError
from ..scene import migration, sync
from ..scene.blender import compat
from ..scene.blender.state import are_handlers_active, current_scene, handlers_paused
from ..scene.rig import undo
from ..scene.rig.clips import clips_of, playing_actions
from ..scene.rig.posing import PoseSnapshot
from ..scene.table import conventions_of
from . import last_result

_IDLE_SECONDS = 0.5
_MAIN_THREAD = threading.get_ident()
"""Blender's, which loads add-ons. With the bpy module, that need not be Python's."""


def _may_change_data() -> bool:
    """False while we work on the scene ourselves, or a job such as a render has it on another thread."""
    app: Any = bpy.app
    return (
        threading.get_ident() == _MAIN_THREAD and are_handlers_active() and not app.is_job_running("RENDER")
    )


def _live_rigs(objects: Iterable[Object]) -> list[Object]:
    if not _may_change_data():
        return []
    return [rig for rig in objects if sync.is_synced(rig) and rig.mode != "EDIT" and rig.is_editable]


@contextmanager
def _working() -> Iterator[None]:
    """A damaged record is reported by the next export or check; here it would be on every redraw."""
    with handlers_paused(), suppress(RigportError):
        yield


def _is_dragging() -> bool:
    manager = bpy.context.window_manager
    operators = (
        operator for window in (manager.windows if manager else ()) for operator in window.modal_operators
    )
    return any(operator and operator.bl_idname.startswith("TRANSFORM_OT") for operator in operators)


def _catch_up(rig: Object, actions: list[Action]) -> None:
    snapshot = PoseSnapshot(rig)
    if sync.refresh(rig, actions):
        snapshot.restore()


def _before_edit(scene: Scene, *_: object) -> None:
    for rig in _live_rigs(scene.objects):
        with _working():
            sync.solve_ahead(rig)


def _after_edit(scene: Scene, graph: Depsgraph) -> None:
    rigs = _live_rigs(scene.objects)
    changed = {update.id.original for update in graph.updates if update.id} if rigs else set()
    has_new_keys = any(isinstance(block, Action) for block in changed)
    for rig in rigs:
        if has_new_keys or rig in changed or rig.data in changed:
            with _working():
                is_light = not has_new_keys and sync.is_only_posed(rig)
                if not (is_light or _is_dragging()):
                    _catch_up(rig, playing_actions(rig))
                sync.solve_pose(rig, rig.evaluated_get(graph))
                _note_played(rig, scene, has_new_keys=not is_light)
            if not bpy.app.background and not bpy.app.timers.is_registered(_when_idle):
                bpy.app.timers.register(_when_idle, first_interval=_IDLE_SECONDS)


def _after_frame(scene: Scene, graph: Depsgraph) -> None:
    """A script may edit a rig and go to a frame at once. Blender tells of that, but not of edits to keys."""
    screen = bpy.context.screen
    is_edited = graph.id_type_updated("ARMATURE") or graph.id_type_updated("SCENE")
    is_playing = screen is not None and screen.is_animation_playing
    for rig in _live_rigs(scene.objects):
        with _working():
            is_behind = not is_playing and sync.is_behind(rig, playing_actions(rig), is_edited)
            if is_behind:
                sync.refresh(rig, playing_actions(rig))
                sync.solve_pose(rig, rig.evaluated_get(graph))
            _note_played(rig, scene, has_new_keys=is_behind)


def _note_played(rig: Object, scene: Scene, has_new_keys: bool) -> None:
    if conventions_of(rig).new_solver:
        undo.note_played(rig, scene, has_new_keys)


def _when_idle() -> float | None:
    if _is_dragging():
        return _IDLE_SECONDS
    _refresh_all_clips(current_scene().objects)
    return None


def _refresh_all_clips(objects: Iterable[Object]) -> None:
    """So that every clip plays true in a render, and in a saved file without the add-on."""
    for rig in _live_rigs(objects):
        with _working(), _in_own_scene(rig) as is_shown:
            if is_shown:
                _catch_up(rig, clips_of(rig))
                sync.solve_pose(rig, rig.evaluated_get(bpy.context.evaluated_depsgraph_get()))
            else:
                sync.refresh(rig, clips_of(rig))
                sync.solve_ahead(rig)


@contextmanager
def _in_own_scene(rig: Object) -> Iterator[bool]:
    """Work in a scene that has the rig, for its frame and its rate. The value is whether that is on show."""
    scenes = rig.users_scene
    if not scenes or current_scene() in scenes:
        yield bool(scenes)
        return
    context: Any = bpy.context
    with context.temp_override(scene=scenes[0], view_layer=scenes[0].view_layers[0]):
        yield False


def _before_save(*_: object) -> None:
    _refresh_all_clips(bpy.data.objects)


def _after_load(*_: object) -> None:
    sync.forget()
    last_result.clear()
    migration.migrate_file()
    migration.note_missing_rates()
    _refresh_all_clips(each for each in bpy.data.objects if each.override_library)


def _after_append(*_: object) -> None:
    migration.migrate_file()


def _after_undo(*_: object) -> None:
    sync.forget()
    last_result.clear()
    for rig in _live_rigs(current_scene().objects):
        with _working():
            undo.keep_restored_pose(rig, current_scene())


def start() -> None:
    """See to the file that is open. Blender hides its data while it enables an add-on."""
    if hasattr(bpy.data, "objects"):
        migration.migrate_file()
    else:
        bpy.app.timers.register(migration.migrate_file)


def stop() -> None:
    sync.forget()
    last_result.clear()
    for timer in filter(bpy.app.timers.is_registered, (_when_idle, migration.migrate_file)):
        bpy.app.timers.unregister(timer)


def handlers() -> list[tuple[Any, Callable[..., None]]]:
    """Each handler, with the list that it belongs in."""
    lists: Any = bpy.app.handlers
    wanted: list[tuple[Any, Any]] = [
        (lists.depsgraph_update_post, _after_edit),
        (lists.depsgraph_update_pre, _before_edit),
        (lists.frame_change_post, _after_frame),
        (lists.save_pre, _before_save),
        (lists.load_post, _after_load),
        (lists.undo_post, _after_undo),
        (lists.redo_post, _after_undo),
        *((each, _after_append) for each in compat.append_handler_lists()),
    ]
    return [(host, persistent(handler)) for host, handler in wanted]
