"""Clips: the actions that animate a rig."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING

import bpy
from bpy.types import ID, Action, AnimData, Object

from ...core.geometry.numbers import Floats
from ...core.json.node import to_number
from ..blender import compat
from ..blender.armatures import armature_objects
from ..blender.curves import SAME_FRAME, CurveTarget, animation_data_of, bone_curves
from ..blender.rollback import remove_later
from ..blender.state import current_scene, frames_per_second, go_to_frame, set_temporarily
from ..blender.stored import Record, has, is_local, keep_name, name_of, read_record, shortened, write_record
from .objects import RigRecord

if TYPE_CHECKING:
    from bpy.types import ActionSlot

LOOP = "loop"
HOLD = "hold"
EXPORT = "export"
TRANSITION = "transition"
"""The custom properties of an action that the artist sets."""
TRANSITION_ONLY = "rigport_transition"
"""Marks an action that only leads from one clip to the next in the NLA, and is no clip itself."""
MIX = "rigport_mix"
"""Marks the action that has a solver's keys for all the layers of a rig's NLA."""
CHAIN_TRACK = "Chain"
"""The name of the NLA track on which Chain Clips lays clips out."""
_SAME_RATE = 1e-6
"""As a share of a frame rate. The scene's is made from a 32-bit float."""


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
        """An action's frames, at least one, so that time can be measured in them."""
        start, end = action.frame_range[:]
        return cls(start, end - start or 1.0)

    @classmethod
    def exactly(cls, action: Action) -> "FrameSpan":
        """An action's frames as they are. A 2D clip that is a single pose has no length."""
        if action.use_frame_range:
            return cls(action.frame_start, action.frame_end - action.frame_start)
        start, end = action.curve_frame_range[:]
        return cls(start, end - start)

    def frames(self, times: Floats) -> Floats:
        return self.start + times * self.length

    def times(self, frames: Floats) -> Floats:
        return (frames - self.start) / self.length


def ensure_animation_data(rig: ID) -> AnimData:
    """The animation data of a rig or any other data-block, which is made if it is missing."""
    animation = animation_data_of(rig) or rig.animation_data_create()
    assert animation
    return animation


def set_animation_aside(undo: ExitStack, owner: ID) -> AnimData:
    """A data-block's animation data, with the NLA off, ready for another action. `undo` puts it all back."""
    if animation_data_of(owner) is None:
        undo.callback(owner.animation_data_clear)
    animation = ensure_animation_data(owner)
    set_temporarily(undo, animation, "use_tweak_mode", False)
    set_temporarily(undo, animation, "use_nla", False)
    undo.callback(compat.restore_action, animation, animation.action, compat.assigned_slot(animation))
    return animation


def new_clip(rig: Object, name: str, frames: float) -> Action:
    """An action from frame 0, stashed on a muted NLA track, where it is saved and other exporters find it."""
    action = compat.new_action(shortened(name) or "unnamed")
    keep_name(action, name)
    action.use_frame_range = True
    action.frame_start = 0
    action.frame_end = frames
    if record := read_record(rig, RigRecord):
        write_record(action, ClipRecord(record.token))
    note_rate(action, frames_per_second())
    stash(rig, action)
    return action


def note_rate(action: Action, rate: float) -> None:
    write_record(action, RateRecord(rate))


def clips_at_other_rates(actions: list[Action]) -> dict[Action, float]:
    """The actions that were made for another frame rate than the scene's, each with that rate."""
    rates = {}
    for action in actions:
        record = read_record(action, RateRecord)
        if record and not math.isclose(record.frames_per_second, frames_per_second(), rel_tol=_SAME_RATE):
            rates[action] = record.frames_per_second
    return rates


def stash(owner: ID, action: Action, track_name: str = "", slot: "ActionSlot | None" = None) -> None:
    """Keep an action with a data-block, on a muted NLA track of its own."""
    track = ensure_animation_data(owner).nla_tracks.new()
    track.name = track_name or action.name
    track.mute = True
    strip = track.strips.new(action.name, math.floor(action.frame_range[0]), action)
    compat.give_slot(strip, slot)


def loops(action: Action) -> bool:
    return bool(action.get(LOOP, action.use_cyclic))


def is_own_clip(action: Action) -> bool:
    """Whether Rigport made an action, or keeps it for a rig."""
    return has(action, RateRecord.KEY)


def take_off(owner: ID, action: Action) -> None:
    """Take an action from a data-block, be it assigned or in the NLA. Empty tracks are removed."""
    animation = ensure_animation_data(owner)
    if animation.action == action:
        animation.action = None
    for track in list(animation.nla_tracks):
        for strip in list(track.strips):
            if strip.action == action:
                track.strips.remove(strip)
        if not track.strips:
            animation.nla_tracks.remove(track)


def keys_attribute(action: Action, rig: Object, bone: str, attribute: str) -> bool:
    """Whether an action has a curve for a bone's location, say."""
    return any(target[:2] == (bone, attribute) for target in bone_curves(action, rig))


def own_version(rig: Object, action: Action) -> Action:
    """An action that can be changed for one rig alone. A shared or linked one is replaced there by a copy."""
    is_shared = any(action in actions_on(other) for other in armature_objects() if other != rig)
    if is_local(action) and not is_shared:
        return action
    copy = action.copy()
    keep_name(copy, name_of(action))
    animation = ensure_animation_data(rig)
    if animation.action == action:
        compat.assign_action(animation, copy)
    for strip in (strip for track in animation.nla_tracks for strip in track.strips):
        if strip.action == action:
            strip.action = copy
    return copy


def is_unused(action: Action) -> bool:
    """Whether nothing uses an action, or only its fake user."""
    return action.users <= int(action.use_fake_user)


def remove_if_unused(action: Action) -> None:
    if is_unused(action):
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
    """The first action that is more than a pose, or else the first of all."""
    for action in actions:
        if any(len(curve.keyframe_points) > 1 for curve in compat.curves_of(action)):
            return action
    return actions[0] if actions else None


def start_playing(rig: Object, actions: list[Action], sets_timing: bool) -> None:
    if action := first_moving(actions):
        play(rig, action, fit_range=sets_timing)


def play(rig: Object, action: Action, *, fit_range: bool) -> None:
    compat.assign_action(ensure_animation_data(rig), action)
    show_from_start(action.frame_range[:] if fit_range else None, loops(action))


def show_from_start(frame_range: Sequence[float] | None, is_loop: bool) -> None:
    """Fit the scene's range to a clip's, if one is given, and evaluate the scene."""
    scene = current_scene()
    if frame_range:
        fit_playback_range(frame_range, is_loop)
    go_to_frame(scene.frame_start if frame_range else scene.frame_current)


def fit_playback_range(frame_range: Sequence[float], is_loop: bool) -> None:
    start = math.floor(frame_range[0])
    end = math.ceil(frame_range[1] - SAME_FRAME)
    if is_loop:
        end -= 1  # A loop's last frame is its first again; playing both would stutter.
    scene = current_scene()
    scene.frame_start = start
    scene.frame_end = max(end, start)


def clips_of(rig: Object) -> list[Action]:
    """The actions on a rig's NLA tracks, in order, then its active one, then stray ones that fit it."""
    own = actions_on(rig)
    clips = own + _stray_clips(rig, set(own))
    return [action for action in clips if not has(action, TRANSITION_ONLY)]


def _stray_clips(rig: Object, own: set[Action]) -> list[Action]:
    """The actions that fit a rig, and that neither it nor any other object has."""
    record = read_record(rig, RigRecord)
    strays = [action for action in bpy.data.actions if action not in own and _fits(action, rig, record)]
    if not strays:  # There are seldom any, and a scene may have very many objects.
        return []
    taken = {action for other in bpy.data.objects if other != rig for action in actions_on(other)}
    return [action for action in strays if action not in taken]


def playing_actions(rig: Object) -> list[Action]:
    """A rig's active action, then those on its NLA tracks that are not muted."""
    animation = rig.animation_data
    if animation is None:
        return []
    in_tracks = [strip.action for track in animation.nla_tracks if not track.mute for strip in track.strips]
    return [action for action in _each_once([animation.action, *in_tracks]) if not has(action, MIX)]


def actions_on(owner: Object) -> list[Action]:
    """The actions in an object's NLA, and its active one."""
    animation = owner.animation_data
    if animation is None:
        return []
    in_tracks = [strip.action for track in animation.nla_tracks for strip in track.strips]
    return _each_once([*in_tracks, animation.action])


def _each_once(actions: list[Action | None]) -> list[Action]:
    return list(dict.fromkeys(action for action in actions if action))


def _fits(action: Action, rig: Object, record: RigRecord | None) -> bool:
    """Whether an action was made for this rig or, if that is not known, moves any of its bones."""
    clip = read_record(action, ClipRecord)
    if clip and record:
        return clip.rig_token == record.token
    targets = map(CurveTarget.of, compat.curves_of(action, rig.animation_data))
    return any(target and rig.pose and target.bone in rig.pose.bones for target in targets)
