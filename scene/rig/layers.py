"""Clips that play over each other in the NLA.

A clip holds the setup value of whatever only other clips move, and the solver's keys for the whole rig.
Over another clip, those would freeze it. So only the lowest layer keeps them, and the solver's keys for all
the layers together are in one more action, the *mix*, on a track of its own.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import bpy
from bpy.types import Action, AnimData, NlaStrip, NlaTrack, Object

from ..blender import compat
from ..blender.armatures import armature_objects
from ..blender.curves import SOLVED_GROUP, fingerprint
from ..blender.stored import has
from .clips import CHAIN_TRACK, MIX, TRANSITION_ONLY

_STRIP_SETTINGS = (
    "type",
    "frame_start",
    "frame_end",
    "action_frame_start",
    "action_frame_end",
    "blend_type",
    "blend_in",
    "blend_out",
    "extrapolation",
    "repeat",
    "scale",
    "use_reverse",
    "use_animated_influence",
    "use_animated_time",
    "use_animated_time_cyclic",
)
_ACTIVE_SETTINGS = ("action_blend_type", "action_extrapolation", "action_influence", "use_tweak_mode")


@dataclass(frozen=True)
class Layers:
    """Two or more things that play on a rig at once. It holds Blender's data, so it must not be kept."""

    animation: AnimData
    tracks: list[NlaTrack]
    """From the lowest up."""
    active: Action | None
    """The action that plays over all the tracks."""

    @classmethod
    def of(cls, rig: Object) -> "Layers | None":
        """None for a rig that plays one clip at a time."""
        animation = rig.animation_data
        if not (animation and animation.use_nla):
            return None
        heard = [track for track in animation.nla_tracks if not track.mute]
        tracks = [track for track in heard if not _is_mix(track) and any(_strips(track.strips))]
        if not tracks or any(track.is_solo for track in animation.nla_tracks):
            return None
        # A clip that is picked while a chain is laid out is to be seen by itself.
        is_over_chain = [track.name for track in tracks] == [CHAIN_TRACK]
        active = None if animation.use_tweak_mode or is_over_chain else animation.action
        return cls(animation, tracks, active) if len(tracks) + bool(active) > 1 else None

    def actions(self) -> list[Action]:
        return list(dict.fromkeys(_actions_on(self.tracks) + ([self.active] if self.active else [])))

    def upper_actions(self) -> set[Action]:
        """Those that only play over others."""
        return set(self.actions()).difference(_actions_on(self.tracks[:1]))

    def frame_range(self) -> tuple[int, int]:
        """The whole frames beyond which nothing moves."""
        strips = [strip for track in self.tracks for strip in track.strips]
        ends = [end for strip in strips for end in (strip.frame_start, strip.frame_end)]
        if self.active:
            ends += self.active.frame_range[:]
        return math.floor(min(ends)), math.ceil(max(ends))

    def arrangement(self) -> object:
        """All that decides how the layers are mixed, besides their keys."""
        tracks = [[_strip_state(strip) for strip in _strips(track.strips)] for track in self.tracks]
        active = [getattr(self.animation, name) for name in _ACTIVE_SETTINGS]
        return tracks, active, self.active and self.active.name


def upper_actions() -> set[Action]:
    """The actions that play over others on any rig."""
    layered = filter(None, map(Layers.of, armature_objects()))
    return {action for layers in layered for action in layers.upper_actions()}


def _strips(strips: Iterable[NlaStrip]) -> Iterator[NlaStrip]:
    """Those of some strips that play, and those within them."""
    for strip in strips:
        if not strip.mute:
            yield strip
            yield from _strips(strip.strips)


def _actions_on(tracks: list[NlaTrack]) -> list[Action]:
    return [strip.action for track in tracks for strip in _strips(track.strips) if strip.action]


def _strip_state(strip: NlaStrip) -> object:
    settings = [getattr(strip, name) for name in _STRIP_SETTINGS]
    is_set_by_hand = strip.use_animated_influence and not any(each.keyframe_points for each in strip.fcurves)
    curves = list(map(fingerprint, strip.fcurves))
    return strip.action and strip.action.name, settings, curves, is_set_by_hand and strip.influence


def _is_mix(track: NlaTrack) -> bool:
    return any(strip.action and has(strip.action, MIX) for strip in track.strips)


def mix_action(layers: Layers) -> Action | None:
    """The action for the solver's keys, which is put just over the lowest layer if it is not there.

    It is there so that it goes on playing while a higher strip is edited. Then no track can be added.
    """
    animation = layers.animation
    tracks = list(animation.nla_tracks)
    first, last = layers.frame_range()
    mixes = [track for track in tracks if _is_mix(track)]
    strip = mixes[0].strips[0] if len(mixes) == 1 else None
    if animation.use_tweak_mode:
        return strip.action if strip else None
    if strip and strip.action and strip.action.users == 1:
        is_in_place = tracks.index(mixes[0]) == tracks.index(layers.tracks[0]) + 1
        if is_in_place and (strip.frame_start, strip.action_frame_end) == (first, max(last, first + 1)):
            return strip.action
    remove_mix(animation)
    action = _spare_mix()
    action.frame_start = first
    action.frame_end = max(last, first + 1)
    track = animation.nla_tracks.new(prev=layers.tracks[0])
    track.name = SOLVED_GROUP
    track.strips.new(SOLVED_GROUP, first, action).select = False
    track.lock = True
    track.select = False
    return action


def _spare_mix() -> Action:
    """A mix that no rig plays. None is deleted, as a handler must not free what Blender has listed."""
    action = next((each for each in bpy.data.actions if has(each, MIX) and not each.users), None)
    if action is None:
        action = compat.new_action(SOLVED_GROUP)
        action[MIX] = True
        action[TRANSITION_ONLY] = True  # So it is no clip, also to earlier releases.
        action.use_frame_range = True
    return action


def remove_mix(animation: AnimData) -> bool:
    """Take the mix out of a rig's NLA. True if it was there."""
    mixes = [] if animation.use_tweak_mode else list(filter(_is_mix, animation.nla_tracks))
    for track in mixes:
        animation.nla_tracks.remove(track)
    return bool(mixes)
