"""How a rig sheet lies in the scene: what its importer and its exporter have to agree on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

from ...core.json.node import Json
from ...formats.rigsheet.document import DOCUMENTED, ROOT
from ..blender.curves import CONSTANT, CUBIC, LINEAR, SINE, enum_number
from ..blender.stored import Record
from ..flat.skeleton import Skeleton
from ..rig.constraints import TO_PARENT

FORMAT = "rigsheet"

INHERIT_ANGLE = "inherit_angle"
"""A keyable custom property of a pose bone. While it is off, a constraint takes the parent's angle away."""
OWN_ANGLE = f"{TO_PARENT} Angle"

LENGTH_SCALE = "length_scale"
"""A keyable custom property for a length that reaches zero, as a Y scale would flatten the children."""

_SAME_ANGLE = 5e-3
"""In degrees: above the rounding of a rest pose, and below what anyone would turn a bone by."""

_AUTO = enum_number("easing", "AUTO")
_IN = enum_number("easing", "EASE_IN")
_OUT = enum_number("easing", "EASE_OUT")
_BOTH = enum_number("easing", "EASE_IN_OUT")
BLENDER_EASINGS = {
    "Linear": (LINEAR, _AUTO),
    "Const": (CONSTANT, _AUTO),
    "SineIn": (SINE, _IN),
    "SineOut": (SINE, _OUT),
    "SineInOut": (SINE, _BOTH),
    "CubicIn": (CUBIC, _IN),
    "CubicOut": (CUBIC, _OUT),
    "CubicInOut": (CUBIC, _BOTH),
}
_GAME_EASINGS = {pair: name for name, pair in BLENDER_EASINGS.items()}


def game_easing(interpolation: int, easing: int) -> str | None:
    """The game's name for a key's interpolation and easing, if it has one."""
    if interpolation in (LINEAR, CONSTANT):
        return _GAME_EASINGS[interpolation, _AUTO]
    side = _IN if easing == _AUTO else easing
    return _GAME_EASINGS.get((interpolation, side))


@dataclass
class RigFilesRecord(Record):
    """The dialect and the unknown fields of a rig's files. It is stored on the armature object."""

    KEY = "rigport_rigsheet"
    dialect: str = DOCUMENTED
    image_path: str = ""
    rig_extra: Json = field(default_factory=dict)
    sheet_extra: Json = field(default_factory=dict)
    top_name: str = ROOT


@dataclass
class BoneRecord(Record):
    """A bone's numbers as the rig file had them. It is stored on the bone."""

    KEY = "rigport_rigsheet_bone"
    IS_BASIC = True
    angle: float = 0.0
    """Exact, and with its whole turns. It counts while the rest pose agrees."""
    length: float = 0.0
    """The true one, which may be too short for a bone. It counts while that is `shown_length`."""
    shown_length: float = -1.0
    states_layer: bool = False
    extra: Json = field(default_factory=dict)


@dataclass
class MotionNote:
    """How an anim sheet named one bone in one clip, and the unknown fields that it had there."""

    address: str = ""
    key_extras: dict[float, Json] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)


@dataclass
class ClipRecord(Record):
    """The bones that a clip lists, by slot id, and what their keys cannot hold. It is on the action."""

    KEY = "rigport_rigsheet_clip"
    motions: dict[int, MotionNote] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, motions={new_id(slot): note for slot, note in self.motions.items()})


def rest_angle(skeleton: Skeleton, number: int, record: BoneRecord | None) -> float:
    """A bone's angle at rest, with the whole turns that it was imported with."""
    angle = -math.degrees(skeleton.rest_local(number).rot)
    if skeleton.parents[number] < 0:
        angle -= 90  # A root's angle counts from straight down.
    known = record.angle if record else 0.0
    off = (angle - known + 180) % 360 - 180
    return known if abs(off) < _SAME_ANGLE else round(known + off, 4)
