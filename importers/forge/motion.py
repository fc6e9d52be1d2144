"""Forge clips as the clips of a plan, with one key for each sample."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Floats
from ...formats.forge import pose
from ...formats.forge.armature import (
    ANGLE,
    AXES,
    DEFAULTS,
    Armature,
    Channel,
    Channels,
    Clip,
    Interpolation,
    spread_scale,
)
from ...scene.blender.curves import CONSTANT, LINEAR, CurveTarget, Keys
from ...scene.forge.records import ChannelNote, ChannelsRecord, curve_mapping, variable_targets
from ...scene.plan.clips import ClipPlan, CurvePlan, span_until
from ...scene.plan.ids import SourceIds
from ...scene.rig.clips import LOOP, FrameSpan
from ...scene.rig.properties import Property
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


def plan_clips(
    armature: Armature, joints: Mapping[str, Joint], frames: Mapping[str, float], ids: SourceIds, unit: float
) -> tuple[ClipPlan, ...]:
    """`frames` has the length of each clip in the scene."""
    tracks = [track for name, joint in joints.items() for track in _tracks(armature, name, joint, unit)]
    return tuple(
        _plan_clip(ids.claim("clip", name), name, clip, frames[name], tracks)
        for name, clip in armature.clips.items()
    )


def _tracks(armature: Armature, name: str, joint: Joint, unit: float) -> list[_Track]:
    used: set[str] = set()
    for clip in armature.clips.values():
        used.update(spread_scale(clip.joints.get(name, {})))
    if used & _ROTATION:
        used |= _ROTATION  # Blender's default axis is not the game's.
    return [
        _Track(name, variable, target, *curve_mapping(variable, joint.pivot, unit))
        for variable, target in variable_targets(joint.bone, joint.origin_bone).items()
        if variable in used
    ]


def _plan_clip(clip_id: str, name: str, clip: Clip, last_frame: float, tracks: list[_Track]) -> ClipPlan:
    span = span_until(last_frame)
    acting = {joint: spread_scale(channels) for joint, channels in clip.joints.items()}
    curves = []
    rest_values = []
    for track in tracks:
        channels = acting.get(track.joint, {})
        if track.variable in channels:
            curves.append(_curve(track, channels[track.variable], span, clip.loop))
        else:
            rest_values.append((track.target, _rest_value(track, channels)))
    return ClipPlan(
        id=clip_id,
        name=name,
        stored=(Property(LOOP, clip.loop), _channels_record(clip)),
        last_frame=last_frame,
        curves=tuple(curves),
        rest_values=tuple(rest_values),
        events=clip.events,
    )


def _curve(track: _Track, channel: Channel, span: FrameSpan, loops: bool) -> CurvePlan:
    values = pose.key_values(channel, loops, track.variable == ANGLE)
    frames = span.frames(pose.key_times(channel.interpolation, len(values)))
    interpolation = LINEAR if channel.interpolation is Interpolation.LINEAR else CONSTANT
    keys = Keys.alike(frames, track.curve_values(values), interpolation)
    closes_loop = len(values) > len(channel.samples)
    return CurvePlan(track.target, keys, derived_key=-1 if closes_loop else None)


def _rest_value(track: _Track, channels: Channels) -> float:
    """What a track's curve holds in a clip that gives its joint only these other channels."""
    # A joint that does not turn here keeps an axis, so that keying an angle will do something.
    is_spare_axis = track.variable == "axis_y" and _ROTATION.isdisjoint(channels)
    sample = 1.0 if is_spare_axis else DEFAULTS[track.variable]
    return float(track.curve_values(np.array([sample]))[0])


def _channels_record(clip: Clip) -> ChannelsRecord:
    joints = {
        joint: {variable: _channel_note(variable, channel) for variable, channel in channels.items()}
        for joint, channels in clip.joints.items()
    }
    return ChannelsRecord(joints, clip.extra)


def _channel_note(variable: str, channel: Channel) -> ChannelNote:
    added_degrees = pose.key_values(channel, False, variable == ANGLE) - channel.samples
    turns = [round(each / 360) for each in added_degrees.tolist()] if added_degrees.any() else []
    is_constant = len(set(channel.samples)) == 1
    return ChannelNote(channel.interpolation, len(channel.samples), is_constant, turns)
