"""Events that switch the state machine to another clip. They name it, and so have to follow its name."""

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Action

from ...formats.forge.armature import TRANSITION_EVENT
from ..blender.stored import Record, Snapshot, is_local, name_of, read_record, write_record
from ..plan.ids import source_id
from ..rig.events import read_events, write_events

_ID_PREFIX = "clip "


@dataclass
class StateNames(Record):
    """The names that a clip has had in a rig with such events, the latest last. It is on the action."""

    KEY = "rigport_forge_state_names"
    names: list[str]


def former_names(clip: Action | Snapshot) -> list[str]:
    """What a clip has been called in its file and in events, the latest last."""
    record = read_record(clip, StateNames)
    own_id = source_id(clip)
    in_file = [own_id.removeprefix(_ID_PREFIX)] if own_id.startswith(_ID_PREFIX) else []
    return record.names if record else in_file


def has_transitions(action: Action) -> bool:
    return any(marker.name.startswith(TRANSITION_EVENT) for marker in action.pose_markers)


def follow_renamed_clips(clips: Sequence[Action]) -> None:
    """Let the events of a rig's clips switch to the same clips under their new names."""
    switching = [clip for clip in clips if is_local(clip) and has_transitions(clip)]
    if not switching:
        return
    new_names = _note_names(clips)
    renamed = {TRANSITION_EVENT + old: TRANSITION_EVENT + new for old, new in new_names.items()}
    for clip in switching:
        events = read_events(clip)
        if not renamed.keys().isdisjoint(events.values()):
            write_events(clip, {time: renamed.get(text, text) for time, text in events.items()})


def _note_names(clips: Sequence[Action]) -> dict[str, str]:
    """Note what each clip is called now. The new name of each that was renamed is returned, by its last."""
    in_use = {name_of(clip) for clip in clips}
    new_names: dict[str, str] = {}
    for clip in filter(is_local, clips):
        name = name_of(clip)
        former = former_names(clip)
        if former[-1:] == [name]:
            continue
        if former and (former[-1] in in_use or former[-1] in new_names):
            former = []  # It is a duplicate, and those are the names of its original.
        if former:
            new_names[former[-1]] = name
        write_record(clip, StateNames([*(each for each in former if each != name), name]))
    return new_names
