"""F-curves on bones, read and written in bulk."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Action, FCurve, Object

from ..formats.numbers import Floats, Ints
from . import compat

REST_GROUP = "Rest values"
"""Holds the curves that only keep another clip's pose from lingering."""

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.?(.+)', re.DOTALL)


def enum_number(attribute: str, identifier: str) -> int:
    """The number that bulk access uses for one choice of a keyframe's setting."""
    setting: Any = bpy.types.Keyframe.bl_rna.properties[attribute]
    return int(setting.enum_items[identifier].value)


CONSTANT, LINEAR, BEZIER = (enum_number("interpolation", name) for name in ("CONSTANT", "LINEAR", "BEZIER"))


class Target(NamedTuple):
    """One number of a pose bone that a curve can move."""

    bone: str
    attribute: str
    """Such as `location`, or `["tint"]` for a custom property."""
    component: int = 0

    @property
    def path(self) -> str:
        dot = "" if self.attribute.startswith("[") else "."
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone)}"]{dot}{self.attribute}'

    @classmethod
    def of(cls, curve: FCurve) -> "Target | None":
        found = _BONE_PATH.fullmatch(curve.data_path)
        return cls(bpy.utils.unescape_identifier(found[1]), found[2], curve.array_index) if found else None


@dataclass
class Keys:
    frames: Floats
    values: Floats
    interpolations: Ints
    """Of the segment that leaves each key."""

    @classmethod
    def alike(cls, frames: Floats, values: Floats, interpolation: int) -> "Keys":
        return cls(frames, values, np.full(len(frames), interpolation))


def write_curve(action: Action, target: Target, keys: Keys, group: str) -> FCurve:
    curve = compat.new_curve(action, target.path, target.component, group)
    points = curve.keyframe_points
    points.add(len(keys.frames))
    points.foreach_set("co", np.column_stack([keys.frames, keys.values]).astype(np.float32).ravel())
    points.foreach_set("interpolation", keys.interpolations.astype(np.int32))
    points.handles_recalc()  # `FCurve.update` would also merge keys that lie close together.
    return curve


def write_rest_value(action: Action, target: Target, value: float, interpolation: int = LINEAR) -> None:
    keys = Keys.alike(np.array([action.frame_start]), np.array([value]), interpolation)
    mark_derived(write_curve(action, target, keys, REST_GROUP), 0)


def mark_derived(curve: FCurve, index: int) -> None:
    curve.keyframe_points[index].type = "GENERATED"


def read_keys(curve: FCurve) -> Keys:
    points = curve.keyframe_points
    places, interpolations = np.empty(2 * len(points), np.float32), np.empty(len(points), np.int32)
    points.foreach_get("co", places)
    points.foreach_get("interpolation", interpolations)
    return Keys(places[0::2].astype(np.float64), places[1::2].astype(np.float64), interpolations)


def playing_curves(action: Action, rig: Object) -> list[FCurve]:
    return [
        curve
        for curve in compat.curves_of(action, rig.animation_data)
        if not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))
    ]


def bone_curves(action: Action, rig: Object) -> dict[Target, FCurve]:
    return {target: curve for curve in playing_curves(action, rig) if (target := Target.of(curve))}


def driven_bones(rig: Object) -> set[str]:
    drivers = rig.animation_data.drivers if rig.animation_data else ()
    return {target.bone for driver in drivers if not driver.mute and (target := Target.of(driver))}


def evaluate(curve: FCurve, frames: Floats) -> Floats:
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])
