"""The handlers that keep imported rigs live while they are edited."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Action, Depsgraph, Object, Scene

from ..formats.report import RigportError
from ..scene import upkeep
from ..scene.clips import clips_of, playing_actions
from ..scene.posing import Posing
from ..scene.state import is_watched, unwatched

_IDLE_SECONDS = 0.5


def _live_rigs(scene: Scene) -> list[Object]:
    """None while we work on the scene ourselves, or a render reads it from another thread."""
    app: Any = bpy.app
    if not is_watched() or app.is_job_running("RENDER"):
        return []
    return [rig for rig in scene.objects if upkeep.is_kept(rig) and rig.mode != "EDIT" and rig.is_editable]


@contextmanager
def _working() -> Iterator[None]:
    """A damaged record is reported by the next export or check; here it would be on every redraw."""
    with unwatched(), suppress(RigportError):
        yield


def _is_dragging() -> bool:
    manager = bpy.context.window_manager
    operators = (
        operator for window in (manager.windows if manager else ()) for operator in window.modal_operators
    )
    return any(operator and operator.bl_idname.startswith("TRANSFORM_OT") for operator in operators)


def _catch_up(rig: Object, actions: list[Action]) -> None:
    posing = Posing(rig)
    if upkeep.refresh(rig, actions):
        posing.restore()


def _before_edit(scene: Scene, *_: object) -> None:
    for rig in _live_rigs(scene):
        with _working():
            upkeep.solve_ahead(rig)


def _after_edit(scene: Scene, graph: Depsgraph) -> None:
    rigs = _live_rigs(scene)
    changed = {update.id.original for update in graph.updates if update.id} if rigs else set()
    has_new_keys = any(isinstance(block, Action) for block in changed)
    for rig in rigs:
        if has_new_keys or rig in changed or rig.data in changed:
            with _working():
                is_light = not has_new_keys and upkeep.is_only_posed(rig)
                if not (is_light or _is_dragging()):
                    _catch_up(rig, playing_actions(rig))
                upkeep.solve_pose(rig, rig.evaluated_get(graph))
            if not bpy.app.background and not bpy.app.timers.is_registered(_when_idle):
                bpy.app.timers.register(_when_idle, first_interval=_IDLE_SECONDS)


def _after_frame(scene: Scene, graph: Depsgraph) -> None:
    """A script may edit a rig and go to a frame at once. Blender tells of that, but not of edits to keys."""
    screen = bpy.context.screen
    is_edited = graph.id_type_updated("ARMATURE") or graph.id_type_updated("SCENE")
    for rig in _live_rigs(scene) if not (screen and screen.is_animation_playing) else ():
        with _working():
            if upkeep.is_behind(rig, playing_actions(rig), is_edited):
                upkeep.refresh(rig, playing_actions(rig))
                upkeep.solve_pose(rig, rig.evaluated_get(graph))


def _when_idle() -> float | None:
    if _is_dragging():
        return _IDLE_SECONDS
    _refresh_all_clips()
    return None


def _refresh_all_clips(*_: object) -> None:
    """So that every clip plays true in a render, and in a saved file without the add-on."""
    for rig in _live_rigs(bpy.context.scene) if bpy.context.scene else ():
        with _working():
            _catch_up(rig, clips_of(rig))
            upkeep.solve_pose(rig, rig.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def _forget(*_: object) -> None:
    upkeep.forget()


def stop_waiting() -> None:
    upkeep.forget()
    if bpy.app.timers.is_registered(_when_idle):
        bpy.app.timers.unregister(_when_idle)


def handlers() -> list[tuple[Any, Callable[..., None]]]:
    """Each handler, with the list that it belongs in."""
    lists: Any = bpy.app.handlers
    wanted: list[tuple[Any, Any]] = [
        (lists.depsgraph_update_post, _after_edit),
        (lists.depsgraph_update_pre, _before_edit),
        (lists.frame_change_post, _after_frame),
        (lists.save_pre, _refresh_all_clips),
        *((each, _forget) for each in (lists.load_post, lists.undo_post, lists.redo_post)),
    ]
    return [(host, persistent(handler)) for host, handler in wanted]
