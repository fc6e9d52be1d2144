"""Looking at the cards that are not shown, and at the settings that decide which are.

A hidden card is scaled to nothing, so it cannot be measured. A game that swaps textures and styles by itself
has to know where each would be.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Flags, Floats
from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import CurveTarget, driver_curves
from ..blender.state import set_temporarily
from ..blender.stored import has, read_record
from .records import HIDDEN, TEXTURE, TINT, SheetsRecord, is_helper

_Setting = tuple[str, str]
"""The names of a bone and of one of its custom properties."""


@dataclass(frozen=True)
class CardSettings:
    """The properties that choose and tint a rig's cards, as Blender evaluates them on each of some frames."""

    of_bones: Mapping[_Setting, Floats]
    """The texture, tint and hidden of each bone that has them."""
    styles: Mapping[int, Flags]
    """Whether each style that has a switch is on."""
    switches: Collection[str]
    """The switch bones that go by them. One whose drivers are gone or muted does not."""


@contextmanager
def cards_unhidden(rig: Object) -> Iterator[set[str]]:
    """Show all of a rig's cards for a while, by muting the drivers that scale their switch bones.

    This gives the names of those bones.
    """
    switches: set[str] = set()
    with ExitStack() as undo:
        for curve in driver_curves(rig):
            target = CurveTarget.of(curve)
            if target is None or target.attribute != "scale" or curve.mute:
                continue
            bone = rig.pose.bones.get(target.bone) if rig.pose else None
            if bone and is_helper(bone.bone):
                set_temporarily(undo, curve, "mute", True)
                switches.add(bone.name)
                if bone.scale[:] != (1, 1, 1):
                    undo.callback(setattr, bone, "scale", bone.scale[:])
                    bone.scale = (1, 1, 1)
        yield switches


class SettingsRecorder:
    """Gathers `CardSettings`, frame by frame. What is neither keyed nor driven is read only once."""

    def __init__(self, rig: Object, keyed: Collection[CurveTarget], switches: Collection[str]) -> None:
        self._switches = switches
        driven = filter(None, map(CurveTarget.of, driver_curves(rig)))
        animated = {(target.bone, target.custom_name) for target in (*keyed, *driven)}
        self._steady: dict[_Setting, Floats] = {}
        self._rows: dict[_Setting, list[Floats]] = {}
        for bone in pose_bones(rig):
            for name in (TEXTURE, HIDDEN, TINT):
                if (bone.name, name) in animated and has(bone, name):
                    self._rows[bone.name, name] = []
                elif has(bone, name):
                    self._steady[bone.name, name] = np.array(bone[name])
        styles = (read_record(rig, SheetsRecord) or SheetsRecord()).styles
        self._style_switches = {
            number: style.switch
            for number, style in enumerate(styles)
            if style.switch and has(rig, style.switch)
        }
        self._style_rows: list[list[bool]] = []

    def record(self, shown: Object) -> None:
        """Note one frame of the evaluated rig."""
        for (bone, name), rows in self._rows.items():
            rows.append(np.array(pose_bone(shown, bone)[name]))
        self._style_rows.append([bool(shown[switch]) for switch in self._style_switches.values()])

    def take(self) -> CardSettings:
        """The frames that were noted since the last call."""
        count = len(self._style_rows)
        of_bones = {key: np.repeat(value[None], count, axis=0) for key, value in self._steady.items()}
        for key, rows in self._rows.items():
            of_bones[key] = np.array(rows)
            rows.clear()
        styles = dict(zip(self._style_switches, np.array(self._style_rows).T, strict=True))
        self._style_rows = []
        return CardSettings(of_bones, styles, self._switches)
