"""Clips one after another in the NLA, as a game would play them."""

import math

import bpy
import numpy as np
from bpy.types import Action, AnimData, NlaStrip, NlaTrack, Object

from ..scene.blender import compat, curves
from ..scene.blender.armatures import armature_of
from ..scene.blender.curves import Keys, bone_curves
from ..scene.blender.rollback import remove_later
from ..scene.blender.state import current_layer, current_scene, frames_per_second, go_to_frame
from ..scene.blender.stored import has, is_local, shortened
from ..scene.rig.clips import TRANSITION_ONLY, FrameSpan, animation_of, is_own_clip, loops, transition_of
from ..scene.rig.setup import is_stepped

TRACK = "Chain"


def chain_clips(rig: Object, steps: list[tuple[Action, int]]) -> None:
    """Each step is a clip, and how often it plays if it loops. An earlier chain is replaced."""
    animation = animation_of(rig)
    animation.use_tweak_mode, animation.use_nla = False, True
    earlier = [each for each in animation.nla_tracks if each.name == TRACK and not each.mute]
    played = [strip.action for each in earlier for strip in each.strips if strip.action]
    remove_later(action for action in dict.fromkeys(played) if has(action, TRANSITION_ONLY))
    track, end = animation.nla_tracks.new(), 0.0
    track.name = TRACK
    for index, (action, repeats) in enumerate(steps):
        if index and transition_of(action):
            end = _append(track, _transition(rig, steps[index - 1][0], action), end, 1)
        end = _append(track, action, end, repeats if loops(action) else 1)
    for each in earlier:
        animation.nla_tracks.remove(each)
    animation.action = None  # It would play over the chain.
    scene = current_scene()
    scene.frame_start, scene.frame_end = 0, math.ceil(end - 1e-3)
    go_to_frame(0)


def move_keys_into_chain(rig: Object) -> bool:
    """Keying over a chain makes Blender start a new action. Its keys go to the clip that plays there."""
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
    own, frame = bone_curves(strip.action, rig), _frame_in_clip(strip, min(frames))
    for target, curve in keyed.items():
        if target not in own:
            own[target] = compat.new_curve(
                strip.action, target.path, target.component, target.bone, animation
            )
        key = own[target].keyframe_points.insert(frame, curve.keyframe_points[0].co[1])
        key.interpolation = "CONSTANT" if is_stepped(rig, target) else key.interpolation
    animation.action = None
    bpy.data.actions.remove(stray)
    strip.action.update_tag()
    current_layer().update()  # Or the handlers after ours would find the freed action among the updates.
    return True


def _clip_strip_at(animation: AnimData, frame: float) -> NlaStrip | None:
    """The clip that plays on a frame of the chain or, during a transition, the one that it leads to."""
    tracks = (track for track in animation.nla_tracks if track.name == TRACK and not track.mute)
    strips = [
        each
        for track in tracks
        for each in track.strips
        if each.action and not has(each.action, TRANSITION_ONLY)
    ]
    return next((strip for strip in strips if frame < strip.frame_end), strips[-1] if strips else None)


def _frame_in_clip(strip: NlaStrip, frame: float) -> float:
    length = strip.action_frame_end - strip.action_frame_start
    passed = max(frame - strip.frame_start, 0) / strip.scale
    return strip.action_frame_start + (passed % length if length and frame < strip.frame_end else length)


def _append(track: NlaTrack, action: Action, start: float, repeats: int) -> float:
    # A strip can only be made on a whole frame.
    strip = track.strips.new(action.name, math.ceil(start) + 1, action)
    strip.frame_start_ui = start
    strip.repeat, strip.extrapolation = repeats, "HOLD_FORWARD"
    return strip.frame_end


def _transition(rig: Object, before: Action, after: Action) -> Action:
    """From the last pose of one clip straight to the first of the next. What steps, steps at the end."""
    action = compat.new_action(shortened(f"{before.name} to {after.name}"))
    length = transition_of(after) * frames_per_second()
    action[TRANSITION_ONLY] = True
    action.use_frame_range = True
    action.frame_end = length
    leaving, span = bone_curves(before, rig), FrameSpan.exactly(before)
    for target, curve in bone_curves(after, rig).items():
        if target.bone in armature_of(rig).bones and not curves.is_solved(curve):
            last = curve.evaluate(FrameSpan.exactly(after).start)
            first = leaving[target].evaluate(span.start + span.length) if target in leaving else last
            interpolation = curves.CONSTANT if is_stepped(rig, target) else curves.LINEAR
            curves.write_curve(
                action,
                target,
                Keys.alike(np.array([0, length]), np.array([first, last]), interpolation),
                target.bone,
            )
    return action
