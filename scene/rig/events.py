"""A clip's events: exact in a custom property, and shown as pose markers that can be dragged.

Both can be edited, so reading compares each with the events as they were when last marked.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass

from bpy.types import Action, TimelineMarker

from ...core.json.node import to_number
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ..blender.stored import Record, read_record, shortened, write_record
from .clips import FrameSpan

EVENTS = "events"

Events = dict[str, str]
"""Text by time, the time being a number from 0 to 1 spelt as text."""

_NUDGE = 1e-4
"""As a share of a clip: how much later an event is put when its time is taken. No player would notice."""
_LAST_FRAME = 1e6
"""No marker is put further from frame 0. Blender's frames end a little beyond."""


@dataclass
class MarkedEvents(Record):
    """An action's events as they were when its pose markers were last made."""

    KEY = "rigport_marked_events"
    events: dict[str, str]


def write_events(action: Action, events: Events) -> None:
    """Give an action these events, and a pose marker for each in place of those it had."""
    action[EVENTS] = events
    write_record(action, MarkedEvents(events))
    for marker in list(action.pose_markers):
        action.pose_markers.remove(marker)
    for time, text in events.items():
        action.pose_markers.new(shortened(text)).frame = _frame(action, time)


def read_events(action: Action) -> Events:
    """An action's events in order of time, with all edits to its custom property and to its markers."""
    marked = (read_record(action, MarkedEvents) or MarkedEvents({})).events
    markers, added = _match_markers(action, marked)
    events: Events = {}
    moved: list[tuple[int, str]] = []
    for time, text in _stated_events(action).items():
        if time not in marked:
            events[time] = text
        elif marker := markers.get(time):
            wording = text if marker.name == shortened(marked[time]) else marker.name
            if marker.frame == _frame(action, time):
                events[time] = wording
            else:
                moved.append((marker.frame, wording))
    moved += [(marker.frame, marker.name) for marker in added]
    for frame, text in moved:
        events[_free_time(action, frame, events)] = text
    return dict(sorted(events.items(), key=lambda event: float(event[0])))


def _stated_events(action: Action) -> Events:
    stated = action.get(EVENTS, {})
    if hasattr(stated, "items") and all(to_number(time) is not None and "," not in time for time in stated):
        return {time: str(text) for time, text in stated.items()}
    cause = tr('its `{}` property must give text by time, such as {{"0.5": "click"}}', EVENTS)
    raise RigportError(Place(within=tr("clip {}", action.name)), cause)


def _match_markers(action: Action, marked: Events) -> tuple[dict[str, TimelineMarker], list[TimelineMarker]]:
    """Each event's marker, be it unchanged, moved or renamed; and the markers that are new."""

    def same_name(marker: TimelineMarker, time: str) -> bool:
        return marker.name == shortened(marked[time])

    def same_frame(marker: TimelineMarker, time: str) -> bool:
        return marker.frame == _frame(action, time)

    likenesses: list[list[Callable[[TimelineMarker, str], bool]]] = [
        [same_name, same_frame],
        [same_name],
        [same_frame],
    ]
    matched: dict[str, TimelineMarker] = {}
    spare = list(action.pose_markers)
    for tests in likenesses:
        for time in marked:
            alike = [marker for marker in spare if all(test(marker, time) for test in tests)]
            if alike and time not in matched:
                matched[time] = alike[0]
                spare.remove(alike[0])
    return matched, spare


def _frame(action: Action, time: str) -> int:
    span = FrameSpan.of(action)
    frame = span.start + float(time) * span.length
    return round(min(max(frame, -_LAST_FRAME), _LAST_FRAME))


def _free_time(action: Action, frame: int, events: Events) -> str:
    span = FrameSpan.of(action)
    return repr(free_share((frame - span.start) / span.length, {float(time) for time in events}))


def free_share(share: float, taken: Container[float]) -> float:
    """A share of a clip, a little later if it is taken: of two events at one time, only one would fire."""
    time = round(share, 6)
    while time in taken:
        time = round(time + _NUDGE, 6)
    return time
