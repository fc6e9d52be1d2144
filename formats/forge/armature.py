"""The armature file: joints, and clips that move them."""

import re
from dataclasses import dataclass, field
from enum import StrEnum

from ...core.files import limits
from ...core.json.jsonfile import plain
from ...core.json.lenient import Slip
from ...core.json.node import Json, Node, to_number
from ...core.reporting.language import tr
from ...core.reporting.report import Report

OFFSETS = ("offset_x", "offset_y", "offset_z")
SCALES = ("scale_x", "scale_y", "scale_z")
AXES = ("axis_x", "axis_y", "axis_z")
ORIGINS = ("origin_x", "origin_y", "origin_z")
ANGLE = "angle"
UNIFORM_SCALE = "scale"
TRANSITION_EVENT = "!transition:"
"""Starts an event that switches the state machine. The name of the state follows."""
_MOST_INDEX_CHARACTERS = 9
"""A longer number may not fit the game's 32 bits."""

DEFAULTS = {
    **dict.fromkeys(OFFSETS, 0.0),
    **dict.fromkeys(SCALES, 1.0),
    **dict.fromkeys(AXES, 0.0),
    ANGLE: 0.0,
    **dict.fromkeys(ORIGINS, 0.5),
}
"""What each variable is in a clip that has no channel for it, in the order that they are written."""


def switched_state(event: object) -> str | None:
    """The state that an event switches the machine to, or None for any other event."""
    if isinstance(event, str) and event.startswith(TRANSITION_EVENT):
        return event.removeprefix(TRANSITION_EVENT)
    return None


class Interpolation(StrEnum):
    LINEAR = "linear"
    NEAREST = "nearest"


@dataclass(frozen=True)
class Channel:
    """One variable's samples, evenly spread over a clip."""

    interpolation: Interpolation
    samples: tuple[float, ...]

    @classmethod
    def constant(cls, value: float) -> "Channel":
        return cls(Interpolation.NEAREST, (value,))

    def is_always(self, value: float) -> bool:
        return all(sample == value for sample in self.samples)


Channels = dict[str, Channel]
"""A joint's channels by variable, in file order."""


@dataclass
class Clip:
    """One motion of the joints. Its time runs from 0 to 1, and a state machine gives it a length."""

    loop: bool = False
    joints: dict[str, Channels] = field(default_factory=dict)
    events: dict[str, str] = field(default_factory=dict)
    """Text by time, the time spelt as in the file."""
    extra: Json = field(default_factory=dict)


@dataclass
class Armature:
    """The joints that carry a model's elements, and their clips."""

    joints: dict[str, dict[int, float]] = field(default_factory=dict)
    """For each joint, its weight on each element of the model."""
    clips: dict[str, Clip] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)


def spread_scale(channels: Channels) -> Channels:
    """The channels as they act: `scale` and the scale of one axis overwrite each other in file order."""
    acting = {}
    for variable, channel in channels.items():
        if variable == UNIFORM_SCALE:
            acting.update(dict.fromkeys(SCALES, channel))
        else:
            acting[variable] = channel
    return acting


def read_armature(root: Node, report: Report) -> Armature:
    if not (root["joints"].exists or root["clips"].exists) or root["states"].exists:
        raise root.error(tr("this is not a Forge armature, which has `joints` and `clips` and no `states`"))
    armature = Armature(extra=root.fields_except(("joints", "clips")))
    for name, joint in _members(root["joints"].at_most(limits.BONES, "joints"), report):
        with report.reading_on():
            armature.joints[name] = dict(_read_weight(*entry, report) for entry in joint.entries())
    for name, clip in _members(root["clips"].at_most(limits.CLIPS, "clips"), report):
        with report.reading_on():
            armature.clips[name] = _read_clip(clip, report)
    return armature


def _members(node: Node, report: Report) -> list[tuple[str, Node]]:
    """The entries of an object that the game cannot do without, less any comments."""
    _require(node, report)
    members = []
    for name, member in node.entries():
        if isinstance(member.value, str):
            report.breaks_game(member.place, tr("a comment key here crashes the game; it is left out"))
        else:
            members.append((name, member))
    return members


def _require(node: Node, report: Report) -> None:
    if not node.exists:
        report.breaks_game(node.place, tr("this key is missing, which crashes the game; it may be empty: {}"))


def _read_weight(index: str, node: Node, report: Report) -> tuple[int, float]:
    is_whole_number = index.isascii() and index.removeprefix("-").isdigit()
    if not is_whole_number or len(index) > _MOST_INDEX_CHARACTERS:
        raise node.error(tr("an element index must be a whole number; this crashes the game"))
    weights = node.items()
    if not weights:
        raise node.expected(tr("a list of one weight"))
    if len(weights) > 1:
        report.warn(node.place, tr("only the first weight of the list is kept"))
    return int(index), weights[0].number()


def _read_clip(node: Node, report: Report) -> Clip:
    clip = Clip(node["loop"].flag(), extra=node.fields_except(("loop", "joint_clips", "events")))
    for joint, listed in _members(node["joint_clips"].at_most(limits.BONES, "joints"), report):
        clip.joints[joint] = {}
        for channel in listed.items():
            with report.reading_on():
                _read_channel(channel, clip.joints[joint], clip.loop, report)
    _require(node["events"], report)
    events = node["events"].at_most(limits.BONES, "events").entries()
    clip.events = {_event_time(time, event): event.text() for time, event in events}
    return clip


def _event_time(spelt: str, event: Node) -> str:
    """An event's time as text: as in the file, if that is a plain decimal."""
    time = to_number(spelt)
    if time is None:
        raise event.error(tr("an event's name must be its time, a number from 0 to 1"))
    if "," in spelt:
        event.forgive(Slip.DECIMAL_COMMA)
    return spelt if re.fullmatch(r"[-0-9.]{1,20}", spelt) else repr(time)


def _read_channel(node: Node, channels: Channels, loop: bool, report: Report) -> None:
    variable = node["variable"].choice([*DEFAULTS, UNIFORM_SCALE])
    if variable in channels:
        raise node.error(tr("{} is given twice for one joint, which crashes the game", variable))
    interpolation = node["interpolation"].choice(Interpolation)
    listed = node["samples"].at_most(limits.CLIP_FRAMES, "samples")
    samples = tuple(sample.number() for sample in listed.items())
    if not samples:
        raise listed.error(tr("there are no samples, which crashes the game"))
    if len(samples) == 1 and interpolation is Interpolation.LINEAR and not loop:
        report.breaks_game(node.place, tr("one linear sample crashes a clip that does not loop; use nearest"))
    if unknown := node.fields_except(("variable", "type", "interpolation", "samples")):
        report.warn(node.place, tr("left out, as the game ignores it: {}", ", ".join(unknown)))
    channels[variable] = Channel(interpolation, samples)


def write_armature(armature: Armature) -> Json:
    return armature.extra | {
        "joints": {
            name: {str(index): [weight] for index, weight in weights.items()}
            for name, weights in armature.joints.items()
        },
        "clips": {name: _write_clip(clip) for name, clip in armature.clips.items()},
    }


def _write_clip(clip: Clip) -> Json:
    joint_clips = {
        joint: [_write_channel(variable, channel, clip.loop) for variable, channel in channels.items()]
        for joint, channels in clip.joints.items()
    }
    return clip.extra | {"loop": clip.loop, "joint_clips": joint_clips, "events": clip.events}


def _write_channel(variable: str, channel: Channel, loop: bool) -> Json:
    crashes_if_linear = len(channel.samples) == 1 and not loop
    return {
        "variable": variable,
        "type": "uniform",
        "interpolation": Interpolation.NEAREST if crashes_if_linear else channel.interpolation,
        "samples": [plain(sample) for sample in channel.samples],
    }
