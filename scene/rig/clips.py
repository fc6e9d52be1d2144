"""Clips: the actions that animate a rig."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Action, AnimData, Object

from ...core.geometry.numbers import Floats
from ...core.json.node import to_number
from ..blender import compat
from ..blender.curves import CurveTarget
from ..blender.rollback import remove_later
from ..blender.state import current_scene, frames_per_second, go_to_frame
from ..blender.stored import Record, has, keep_name, read_record, shortened, write_record
from .objects import RigRecord

LOOP = "loop"
EXPORT = "export"
TRANSITION = "transition"
TRANSITION_ONLY = "rigport_transition"
"""Marks an action that only leads from one clip to the next in the NLA, and is no clip itself."""


@dataclass
class ClipRecord(Record):
    """Which rig an action was made for. It is stored on the action."""

    KEY = "rigport_clip"
    rig_token: str


@dataclass
class RateRecord(Record):
    """The frame rate that an action's keys were made for. Appending it to another scene keeps this."""

    KEY = "rigport_frame_rate"
    frames_per_second: float


@dataclass(frozen=True)
class FrameSpan:
    """A clip's frames, and the way between them and its own time, which runs from 0 to 1."""

    start: float
    length: float

    @classmethod
    def of(cls, action: Action) -> "FrameSpan":
        start, end = action.frame_range[:]
        return cls(start, end - start or 1.0)

    @classmethod
    def exactly(cls, action: Action) -> "FrameSpan":
        """A 2D clip that is a single pose has no length."""
        start, end = (
            (action.frame_start, action.frame_end) if action.use_frame_range else action.curve_frame_range[:]
        )
        return cls(start, end - start)

    def frames(self, times: Floats) -> Floats:
        return self.start + times * self.length

    def times(self, frames: Floats) -> Floats:
        return (frames - self.start) / self.length


def animation_of(rig: Any) -> AnimData:
    animation: AnimData = rig.animation_data or rig.animation_data_create()
    return animation


def new_clip(rig: Object, name: str, frames: float) -> Action:
    """An action from frame 0, stashed on a muted NLA track, where it is saved and other exporters find it."""
    action = compat.new_action(shortened(name) or "unnamed")
    keep_name(action, name)
    action.use_frame_range = True
    action.frame_start, action.frame_end = 0, frames
    if record := read_record(rig, RigRecord):
        write_record(action, ClipRecord(record.token))
    note_rate(action, frames_per_second())
    stash(rig, action)
    return action


def note_rate(action: Action, rate: float) -> None:
    write_record(action, RateRecord(rate))


def clips_at_other_rates(actions: list[Action]) -> dict[Action, float]:
    """Those that were made for another frame rate than the scene's, each with that rate."""
    rates = {
        action: record.frames_per_second for action in actions if (record := read_record(action, RateRecord))
    }
    return {
        action: rate
        for action, rate in rates.items()
        if not math.isclose(rate, frames_per_second(), rel_tol=1e-6)
    }


def stash(owner: Any, action: Action, track_name: str = "", slot: Any = None) -> None:
    track = animation_of(owner).nla_tracks.new()
    track.name, track.mute = track_name or action.name, True
    compat.give_slot(track.strips.new(action.name, math.floor(action.frame_range[0]), action), slot)


def loops(action: Action) -> bool:
    return bool(action.get(LOOP, action.use_cyclic))


def is_own_clip(action: Action) -> bool:
    """Whether Rigport made an action, or keeps it for a rig."""
    return has(action, RateRecord.KEY)


def take_off(owner: Any, action: Action) -> None:
    animation = animation_of(owner)
    if animation.action == action:
        animation.action = None
    for track in list(animation.nla_tracks):
        for strip in [strip for strip in track.strips if strip.action == action]:
            track.strips.remove(strip)
        if not track.strips:
            animation.nla_tracks.remove(track)


def remove_if_unused(action: Action) -> None:
    if action.users <= action.use_fake_user:
        remove_later([action])


def transition_of(action: Action) -> float:
    """The seconds that the change into a clip takes."""
    return max(round(to_number(action.get(TRANSITION)) or 0.0, 6), 0.0)


def is_exported(action: Action) -> bool:
    return bool(action.get(EXPORT, True))


def scene_is_still() -> bool:
    """Whether the scene has no animation yet, so that its timing is ours to set."""
    return not any(action.users for action in bpy.data.actions)


def first_moving(actions: list[Action]) -> Action | None:
    def moves(action: Action) -> bool:
        return any(len(curve.keyframe_points) > 1 for curve in compat.curves_of(action))

    return next(filter(moves, actions), actions[0] if actions else None)


def start_playing(rig: Object, actions: list[Action], sets_timing: bool) -> None:
    if action := first_moving(actions):
        play(rig, action, fit_range=sets_timing)


def play(rig: Object, action: Action, *, fit_range: bool) -> None:
    compat.assign_action(animation_of(rig), action)
    show_from_start(action.frame_range[:] if fit_range else None, loops(action))


def show_from_start(frame_range: Sequence[float] | None, is_loop: bool) -> None:
    """Fit the scene's range to a clip's, if one is given, and evaluate the scene."""
    scene = current_scene()
    if frame_range:
        fit_playback_range(frame_range, is_loop)
    go_to_frame(scene.frame_start if frame_range else scene.frame_current)


def fit_playback_range(frame_range: Sequence[float], is_loop: bool) -> None:
    scene, start, end = current_scene(), math.floor(frame_range[0]), math.ceil(frame_range[1] - 1e-3)
    # A loop's last frame is its first again; playing both would stutter.
    scene.frame_start, scene.frame_end = start, max(end - is_loop, start)


def clips_of(rig: Object) -> list[Action]:
    """The actions on a rig's NLA tracks, in order, then its active one, then stray ones that fit it."""
    own = _actions_on(rig)
    record, known = read_record(rig, RigRecord), set(own)
    strays = [action for action in bpy.data.actions if action not in known and _fits(action, rig, record)]
    # There are seldom any, and a scene may have very many objects.
    others = (other for other in bpy.data.objects if other != rig) if strays else ()
    taken = {action for other in others for action in _actions_on(other)}
    clips = [*own, *(action for action in strays if action not in taken)]
    return [action for action in clips if not has(action, TRANSITION_ONLY)]


def playing_actions(rig: Object) -> list[Action]:
    animation = rig.animation_data
    tracks = [track for track in animation.nla_tracks if not track.mute] if animation else []
    actions = [animation and animation.action, *(strip.action for track in tracks for strip in track.strips)]
    return list(dict.fromkeys(action for action in actions if action))


def _actions_on(owner: Object) -> list[Action]:
    animation = owner.animation_data
    if animation is None:
        return []
    actions = [*(strip.action for track in animation.nla_tracks for strip in track.strips), animation.action]
    return list(dict.fromkeys(action for action in actions if action))


def _fits(action: Action, rig: Object, record: RigRecord | None) -> bool:
    clip = read_record(action, ClipRecord)
    if clip and record:
        return clip.rig_token == record.token
    targets = map(CurveTarget.of, compat.curves_of(action, rig.animation_data))
    return any(target and rig.pose and target.bone in rig.pose.bones for target in targets)
