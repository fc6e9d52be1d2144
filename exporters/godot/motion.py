"""The AnimationPlayer: an animation for each clip, with its events, and one for the setup pose."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import pairs
from ...core.motion.linear_keys import needed_keys
from ...formats.godot.document import (
    PLAYER,
    ROOT,
    SHORTEST_ANIMATION,
    Animation,
    BezierTrack,
    MethodTrack,
    Node,
    Track,
    Update,
    ValueTrack,
)
from ...formats.godot.names import RESET, animation_name
from ...formats.godot.values import StringName, Value, vectors
from ...scene.blender.progress import with_progress
from ..naming import clip_names
from .channels import Channels, ShapeChannel, StepChannel
from .keys import keys_of
from .moments import ClipMoments, Moments
from .naming import names_in_godot

EVENT_METHOD = "_on_animation_event"
"""Is called with an event's text on each node of the scene that has it. A game needs none."""

_SHAPE_DECIMALS = 2
_EVENT_GAP = 3e-5
"""As a share of a clip's length, or in seconds if that is more. Of two nearer calls, Godot keeps one."""


def add_player(root: Node, moments: Moments, channels: Channels) -> None:
    """Add the player. Its first animation is `RESET`, and the clips follow in their order."""
    player = root.add(PLAYER, PLAYER)
    player.animations.append(Animation(RESET, _tracks(channels, moments.setup)))
    names = names_in_godot(clip_names(moments.flat.rig.clips), animation_name, {RESET})
    for name, clip in zip(names, with_progress(moments.clips), strict=True):
        clip.warn_of_cut_keys()
        tracks = _tracks(channels, clip) + _event_tracks(clip)
        length = max(clip.length, SHORTEST_ANIMATION)
        player.animations.append(Animation(name, tracks, length, clip.clip.loops, step=1 / clip.tick))
    if blend_times := _blend_times(names, [clip.clip.transition for clip in moments.clips]):
        player.properties["blend_times"] = blend_times


def _tracks(channels: Channels, clip: ClipMoments) -> list[Track]:
    keys = keys_of(channels.numbers, clip)
    return [
        *(
            BezierTrack(each.path, own, each.drops_turns)
            for each, own in zip(channels.numbers, keys, strict=True)
        ),
        *(_stepped_track(channel, clip) for channel in channels.steps),
        *(_shape_track(channel, clip) for channel in channels.shapes),
    ]


def _stepped_track(channel: StepChannel, clip: ClipMoments) -> ValueTrack:
    chosen = channel.chosen[clip.rows]
    changes = np.append(0, np.flatnonzero(np.diff(chosen)) + 1)
    values = [channel.choices[each] for each in chosen[changes]]
    return ValueTrack(channel.path, clip.seconds[changes], values, channel.update)


def _shape_track(channel: ShapeChannel, clip: ClipMoments) -> ValueTrack:
    points = channel.points[clip.rows]
    kept = needed_keys(clip.seconds, pairs(points), channel.slack)
    if len(kept) == 2 and np.abs(points - points[0]).max() <= channel.slack:
        kept = kept[:1]
    shapes: list[Value] = [vectors(each) for each in points[kept].round(_SHAPE_DECIMALS)]
    return ValueTrack(channel.path, clip.seconds[kept], shapes, Update.BLENDED)


def _event_tracks(clip: ClipMoments) -> list[Track]:
    """The scene has no script, so it has no signal of its own. `propagate_call` needs no method to exist."""
    events = clip.clip.events
    if not events:
        return []
    length = max(clip.length, SHORTEST_ANIMATION)
    seconds = _parted(np.array([float(share) for share in events]).clip(0, 1) * length, length)
    arguments: list[list[Value]] = [[StringName(EVENT_METHOD), [text]] for text in events.values()]
    return [MethodTrack(ROOT, seconds, "propagate_call", arguments)]


def _parted(seconds: Floats, length: float) -> Floats:
    """Rising times, moved as little as it takes for Godot to tell them apart, and not past the end."""
    gaps = np.arange(len(seconds)) * _EVENT_GAP * max(length, 1)
    return np.asarray(np.minimum(np.maximum.accumulate(seconds - gaps), length - gaps[-1]) + gaps)


def _blend_times(names: list[str], transitions: list[float]) -> list[Value]:
    """Godot has a time for each pair of animations, and a clip has one for being changed into."""
    listed: list[Value] = []
    for name, seconds in zip(names, transitions, strict=True):
        if seconds:
            for other in names:
                if other != name:
                    listed += [StringName(other), StringName(name), seconds]
    return listed
