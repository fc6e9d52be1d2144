"""Clips one after another in the NLA, as a game would play them."""

import math

import bpy
import numpy as np
from bpy.types import Action, AnimData, NlaStrip, NlaTrack, Object

from ..scene.blender import compat, curves
from ..scene.blender.armatures import armature_of
from ..scene.blender.curves import SAME_FRAME, Keys, bone_curves
from ..scene.blender.rollback import remove_later
from ..scene.blender.state import current_layer, current_scene, frames_per_second, go_to_frame
from ..scene.blender.stored import has, is_local, shortened
from ..scene.rig.clips import (
    CHAIN_TRACK,
    TRANSITION_ONLY,
    FrameSpan,
    ensure_animation_data,
    is_own_clip,
    loops,
    transition_of,
)
from ..scene.rig.setup import is_stepped


def chain_clips(rig: Object, steps: list[tuple[Action, int]]) -> None:
    """Lay clips one after another on an NLA track, in place of any earlier chain.

    Each step is a clip, and how often it plays if it loops.
    """
    animation = ensure_animation_data(rig)
    animation.use_tweak_mode = False
    animation.use_nla = True
    earlier = _chain_tracks(animation)
    played = [strip.action for each in earlier for strip in each.strips if strip.action]
    remove_later(action for action in dict.fromkeys(played) if has(action, TRANSITION_ONLY))
    track = animation.nla_tracks.new()
    track.name = CHAIN_TRACK
    end = 0.0
    previous = None
    for action, repeats in steps:
        if previous and transition_of(action):
            end = _append(track, _transition(rig, previous, action), end, 1)
        end = _append(track, action, end, repeats if loops(action) else 1)
        previous = action
    for each in earlier:
        animation.nla_tracks.remove(each)
    animation.action = None  # It would play over the chain.
    scene = current_scene()
    scene.frame_start = 0
    scene.frame_end = math.ceil(end - SAME_FRAME)
    go_to_frame(0)


def _chain_tracks(animation: AnimData) -> list[NlaTrack]:
    return [track for track in animation.nla_tracks if track.name == CHAIN_TRACK and not track.mute]


def move_keys_into_chain(rig: Object) -> bool:
    """Give a pose that was keyed over a chain to the clip that plays there. True if there was one.

    Blender starts a new action for such keys, which would play over the whole chain.
    """
    animation = rig.animation_data
    stray = animation.action if animation else None
    if not (animation and stray) or is_own_clip(stray) or stray.users > 1 or stray.library:
        return False
    keyed = bone_curves(stray, rig)
    frames = {key.co[0] for curve in keyed.values() for key in curve.keyframe_points}
    is_one_pose = len(frames) == 1 and len(keyed) == len(compat.all_curves(stray))
    strip = _clip_strip_at(animation, min(frames)) if is_one_pose else None
    if not (strip and strip.action and is_local(strip.action)):
        return False
    clip = strip.action
    own = bone_curves(clip, rig)
    frame = _frame_in_clip(strip, min(frames))
    for target, curve in keyed.items():
        if target not in own:
            own[target] = compat.new_curve(clip, target.path, target.component, target.bone, animation)
        key = own[target].keyframe_points.insert(frame, curve.keyframe_points[0].co[1])
        if is_stepped(rig, target):
            key.interpolation = "CONSTANT"
    animation.action = None
    bpy.data.actions.remove(stray)
    clip.update_tag()
    current_layer().update()  # Or the handlers after ours would find the freed action among the updates.
    return True


def _clip_strip_at(animation: AnimData, frame: float) -> NlaStrip | None:
    """The clip that plays on a frame of the chain or, during a transition, the one that it leads to."""
    strips = [strip for track in _chain_tracks(animation) for strip in track.strips]
    clips = [strip for strip in strips if strip.action and not has(strip.action, TRANSITION_ONLY)]
    for strip in clips:
        if frame < strip.frame_end:
            return strip
    return clips[-1] if clips else None


def _frame_in_clip(strip: NlaStrip, frame: float) -> float:
    """The frame of its action that a strip shows on a frame of the scene."""
    length = strip.action_frame_end - strip.action_frame_start
    if length == 0 or frame >= strip.frame_end:
        return strip.action_frame_start + length
    passed = max(frame - strip.frame_start, 0) / strip.scale
    return strip.action_frame_start + passed % length


def _append(track: NlaTrack, action: Action, start: float, repeats: int) -> float:
    # A strip can only be made on a whole frame.
    """Add a strip to a track. The frame on which it ends is returned."""
    strip = track.strips.new(action.name, math.ceil(start) + 1, action)
    strip.frame_start_ui = start
    strip.repeat = repeats
    strip.extrapolation = "HOLD_FORWARD"
    return strip.frame_end


def _transition(rig: Object, before: Action, after: Action) -> Action:
    """An action from one clip's last pose straight to the next one's first. What steps, steps at the end."""
    action = compat.new_action(shortened(f"{before.name} to {after.name}"))
    length = transition_of(after) * frames_per_second()
    action[TRANSITION_ONLY] = True
    action.use_frame_range = True
    action.frame_end = length
    leaving = bone_curves(before, rig)
    span = FrameSpan.exactly(before)
    for target, curve in bone_curves(after, rig).items():
        if target.bone in armature_of(rig).bones and not curves.is_solved(curve):
            last = curve.evaluate(FrameSpan.exactly(after).start)
            first = leaving[target].evaluate(span.start + span.length) if target in leaving else last
            interpolation = curves.CONSTANT if is_stepped(rig, target) else curves.LINEAR
            keys = Keys.alike(np.array([0, length]), np.array([first, last]), interpolation)
            curves.write_curve(action, target, keys, target.bone)
    return action
