"""Giving clips their true speed back in a scene of another frame rate."""

from bpy.types import Action, Object

from ..scene.blender import compat
from ..scene.blender.curves import stretch_keys
from ..scene.blender.state import frames_per_second
from ..scene.blender.stored import has
from ..scene.rig.clips import ensure_animation_data, note_rate
from ..scene.rig.events import EVENTS, read_events, write_events
from ..scene.table import conventions_of


def retime(rig: Object, action: Action, made_for: float) -> None:
    """Stretch a clip so that it lasts as many seconds as it did at the rate that it was made for."""
    factor = frames_per_second() / made_for
    events = read_events(action) if has(action, EVENTS) else None
    for curve in compat.curves_of(action, rig.animation_data):
        stretch_keys(curve, factor)
    if action.use_frame_range:
        action.frame_range = (action.frame_start * factor, action.frame_end * factor)
    if events is not None:
        write_events(action, events)
    else:
        for marker in action.pose_markers:
            marker.frame = round(marker.frame * factor)
    conventions_of(rig).stretch_record(action, factor)
    _stretch_strips(rig, action, factor)
    note_rate(action, frames_per_second())
    action.update_tag()


def _stretch_strips(rig: Object, action: Action, factor: float) -> None:
    for track in ensure_animation_data(rig).nla_tracks:
        for strip in track.strips:
            if strip.action == action:
                start = strip.action_frame_start * factor
                end = strip.action_frame_end * factor
                # Blender keeps the start before the end, so that makes room first.
                strip.action_frame_end = max(end, strip.action_frame_end)
                strip.action_frame_start = start
                strip.action_frame_end = end
