"""Bringing the clips that are not playing up to date: after a pause in the edits, and before saving."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Action, Object

from ...scene import sync
from ...scene.blender.armatures import armature_objects
from ...scene.blender.state import current_scene
from ...scene.rig.clips import clips_of
from ...scene.rig.posing import PoseSnapshot
from .guards import is_dragging, is_job_running, live_rigs, watch, working

_IDLE_SECONDS = 0.5
"""How long after an edit the clips that are not playing are brought up to date."""


def catch_up(rig: Object, actions: list[Action]) -> None:
    snapshot = PoseSnapshot(rig)
    if sync.refresh(rig, actions):
        snapshot.restore()


def refresh_when_idle(rig: Object) -> None:
    watch.edited.add(rig.session_uid)
    if not bpy.app.background and not bpy.app.timers.is_registered(when_idle):
        bpy.app.timers.register(when_idle, first_interval=_IDLE_SECONDS)


def when_idle() -> float | None:
    if is_dragging() or is_job_running():
        return _IDLE_SECONDS
    refresh_all_clips([rig for rig in armature_objects() if rig.session_uid in watch.edited])
    watch.edited.clear()
    return None


def refresh_all_clips(objects: Iterable[Object]) -> None:
    """Bring every clip up to date, to play true in a render and in a saved file without the add-on."""
    for rig in live_rigs(objects):
        with working(), _in_own_scene(rig) as is_shown:
            if is_shown:
                catch_up(rig, clips_of(rig))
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
    with bpy.context.temp_override(scene=scenes[0], view_layer=scenes[0].view_layers[0]):
        yield False
