"""The registered properties through which the Clips panel plays a clip and changes its settings."""

import bpy
from bpy.types import Action, Object, WindowManager

from ...scene.rig import clips
from ...scene.rig.clips import EXPORT, HOLD, LOOP, TRANSITION
from ...scene.rig.shared_clips import SharedClips
from ...scene.table import conventions_of
from ..shared.properties import props
from .base import active_clip, active_rig, the_rig


def _playing_index(rig: Object) -> int:
    action = SharedClips(rig).playing
    return next((index for index, each in enumerate(bpy.data.actions) if each == action), -1)


def _play_index(rig: Object, index: int) -> None:
    play_clip(rig, bpy.data.actions[index])


def _listed_index(manager: WindowManager) -> int:
    rig = active_rig(bpy.context)
    return _playing_index(rig) if rig else -1


def _play_listed(manager: WindowManager, index: int) -> None:
    _play_index(the_rig(bpy.context), index)


def play_clip(rig: Object, action: Action) -> None:
    shared = SharedClips(rig)
    if action in shared.assignments:
        shared.play(action, fit_range=True)
    else:
        shared.keep_playing_clip()
        clips.play(rig, action, fit_range=True)


def _set_last_frame(action: Action, frame: float) -> None:
    action.frame_end = frame
    _follow_range(action)


def _set_loop(action: Action, loops: bool) -> None:
    action[LOOP] = loops
    _follow_range(action)


def _follow_range(action: Action) -> None:
    if action == active_clip(bpy.context):
        clips.fit_playback_range(action.frame_range[:], clips.loops(action))


def _holds(action: Action) -> bool:
    rig = active_rig(bpy.context)
    return bool(action.get(HOLD, rig is not None and conventions_of(rig).clips_hold))


def _set_hold(action: Action, holds: bool) -> None:
    action[HOLD] = holds


def _set_export(action: Action, is_exported: bool) -> None:
    action[EXPORT] = is_exported


def _set_transition(action: Action, seconds: float) -> None:
    action[TRANSITION] = seconds


PROPERTIES = (
    (
        WindowManager,  # The list's own, as Blender locks those of a library override.
        "rigport_clip_index",
        props.IntProperty(
            name="Clip", description="Click to play", get=_listed_index, set=_play_listed, options=set()
        ),
    ),
    (
        Object,
        "rigport_clip_index",
        props.IntProperty(
            name="Clip", description="Click to play", get=_playing_index, set=_play_index, options=set()
        ),
    ),
    (
        Action,
        "rigport_last_frame",
        props.FloatProperty(
            name="Last Frame",
            description="Where the clip ends. The playback range follows",
            step=100,
            precision=1,
            get=lambda action: action.frame_end,
            set=_set_last_frame,
            options=set(),
        ),
    ),
    (
        Action,
        "rigport_loop",
        props.BoolProperty(
            name="Loop",
            description="The game starts the clip over at its end",
            get=clips.loops,
            set=_set_loop,
            options=set(),
        ),
    ),
    (
        Action,
        "rigport_hold",
        props.BoolProperty(
            name="Hold Last Frame",
            description="The game stays on the last frame, and does not go back to the rest pose",
            get=_holds,
            set=_set_hold,
            options=set(),
        ),
    ),
    (
        Action,
        "rigport_export",
        props.BoolProperty(
            name="Export",
            description="Write this clip",
            get=clips.is_exported,
            set=_set_export,
            options=set(),
        ),
    ),
    (
        Action,
        "rigport_transition_seconds",
        props.FloatProperty(
            name="Transition",
            description="Seconds that the change into this clip takes, in a rig sheet",
            min=0,
            step=1,
            subtype="TIME_ABSOLUTE",
            get=clips.transition_of,
            set=_set_transition,
            options=set(),
        ),
    ),
)
"""Views of plain custom properties, which an action need not have yet. They store nothing themselves."""
