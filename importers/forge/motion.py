"""Forge clips as actions, with one key for each sample."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Action, Object

from ...core.geometry.numbers import Floats
from ...formats.forge import pose
from ...formats.forge.armature import (
    ANGLE,
    AXES,
    DEFAULTS,
    Armature,
    Channel,
    Clip,
    Interpolation,
    spread_scale,
)
from ...scene.blender import curves
from ...scene.blender.curves import CurveTarget, Keys
from ...scene.blender.stored import write_record
from ...scene.forge.records import ChannelNote, ChannelsRecord, curve_mapping, variable_targets
from ...scene.rig.clips import LOOP, FrameSpan, new_clip
from ...scene.rig.events import write_events
from .joints import Joint

_ROTATION = {ANGLE, *AXES}


@dataclass(frozen=True)
class _Track:
    """A variable of a joint that some clip keys, so that every clip has to."""

    joint: str
    variable: str
    target: CurveTarget
    zero: float
    factor: float

    def curve_values(self, samples: Floats) -> Floats:
        return (samples - self.zero) * self.factor


def build_clips(
    rig: Object, armature: Armature, joints: dict[str, Joint], frames: dict[str, float], unit: float
) -> dict[str, Action]:
    tracks = [track for name, joint in joints.items() for track in _tracks(armature, name, joint, unit)]
    actions = {}
    for name, clip in armature.clips.items():
        actions[name] = action = new_clip(rig, name, frames[name])
        action[LOOP] = clip.loop
        write_events(action, clip.events)
        write_record(action, _channels_record(clip))
        _write_tracks(action, clip, tracks)
    return actions


def _tracks(armature: Armature, name: str, joint: Joint, unit: float) -> list[_Track]:
    used = {
        variable for clip in armature.clips.values() for variable in spread_scale(clip.joints.get(name, {}))
    }
    if used & _ROTATION:
        used |= _ROTATION  # Blender's default axis is not the game's.
    return [
        _Track(name, variable, target, *curve_mapping(variable, joint.pivot, unit))
        for variable, target in variable_targets(joint.bone, joint.origin_bone).items()
        if variable in used
    ]


def _write_tracks(action: Action, clip: Clip, tracks: list[_Track]) -> None:
    acting = {joint: spread_scale(channels) for joint, channels in clip.joints.items()}
    for track in tracks:
        if channel := acting.get(track.joint, {}).get(track.variable):
            _write_channel(action, track, channel, clip.loop)
    # Afterwards, so that their group is listed below the artist's.
    for track in tracks:
        channels = acting.get(track.joint, {})
        if track.variable not in channels:
            # A joint that does not turn here keeps an axis, so that keying an angle will do something.
            is_spare_axis = track.variable == "axis_y" and not _ROTATION & channels.keys()
            value = np.array([1.0 if is_spare_axis else DEFAULTS[track.variable]])
            curves.write_rest_value(action, track.target, float(track.curve_values(value)[0]))


def _write_channel(action: Action, track: _Track, channel: Channel, loop: bool) -> None:
    values = pose.key_values(channel, loop, track.variable == ANGLE)
    frames = FrameSpan.of(action).frames(pose.key_times(channel.interpolation, len(values)))
    interpolation = curves.LINEAR if channel.interpolation is Interpolation.LINEAR else curves.CONSTANT
    keys = Keys.alike(frames, track.curve_values(values), interpolation)
    curve = curves.write_curve(action, track.target, keys, track.target.bone)
    if len(values) > len(channel.samples):
        curves.mark_derived(curve, -1)


def _channels_record(clip: Clip) -> ChannelsRecord:
    def note(variable: str, channel: Channel) -> ChannelNote:
        added = pose.key_values(channel, False, variable == ANGLE) - channel.samples
        turns = [round(each / 360) for each in added.tolist()] if added.any() else []
        return ChannelNote(channel.interpolation, len(channel.samples), len(set(channel.samples)) == 1, turns)

    joints = {
        joint: {variable: note(variable, channel) for variable, channel in channels.items()}
        for joint, channels in clip.joints.items()
    }
    return ChannelsRecord(joints, clip.extra)
