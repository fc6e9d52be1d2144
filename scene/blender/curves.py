"""F-curves on bones, read and written in bulk."""

import re
import struct
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import ID, Action, AnimData, EnumProperty, FCurve, Object

from ...core.geometry.numbers import Floats, Ints
from . import compat
from .bulk import set_all

REST_GROUP = "Rest values"
"""Holds the curves that only keep another clip's pose from lingering."""

SOLVED_GROUP = "Solved by Rigport"
"""Holds the curves that play a solver's results."""

SAME_FRAME = 1e-3
"""In frames. Two times this close are one: a key's frame is a 32-bit float, often made from seconds."""

KEY_POINTS = ("co", "handle_left", "handle_right")
"""The attributes of a key that hold a frame and a value."""

_KEY_CHOICES = ("interpolation", "easing")
_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.?(.+)', re.DOTALL)


@cache
def enum_number(attribute: str, identifier: str) -> int:
    """The number that bulk access uses for one choice of a keyframe's setting."""
    setting = bpy.types.Keyframe.bl_rna.properties[attribute]
    assert isinstance(setting, EnumProperty)
    return setting.enum_items[identifier].value


CONSTANT = enum_number("interpolation", "CONSTANT")
LINEAR = enum_number("interpolation", "LINEAR")
BEZIER = enum_number("interpolation", "BEZIER")
SINE = enum_number("interpolation", "SINE")
CUBIC = enum_number("interpolation", "CUBIC")
BACK = enum_number("interpolation", "BACK")
_FREE = enum_number("handle_left_type", "FREE")


class CurveTarget(NamedTuple):
    """One number of a pose bone that a curve can move."""

    bone: str
    attribute: str
    """Such as `location`, or `["tint"]` for a custom property."""
    component: int = 0

    @classmethod
    def custom(cls, bone: str, name: str, component: int = 0) -> "CurveTarget":
        return cls(bone, f'["{name}"]', component)

    @property
    def custom_name(self) -> str | None:
        """The name of the custom property, or None if it is one of Blender's own attributes."""
        return self.attribute[2:-2] if self.attribute.startswith("[") else None

    @property
    def path(self) -> str:
        dot = "" if self.attribute.startswith("[") else "."
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone)}"]{dot}{self.attribute}'

    @classmethod
    def of(cls, curve: FCurve) -> "CurveTarget | None":
        """What a curve moves, or None if that is no pose bone."""
        return _target_at(curve.data_path, curve.array_index)


Curves = dict[CurveTarget, list[FCurve]]
"""Each channel's curves, from all clips."""


@lru_cache(maxsize=2**16)
def _target_at(path: str, component: int) -> CurveTarget | None:
    found = _BONE_PATH.fullmatch(path)
    if found is None:
        return None
    escaped_name, attribute = found.groups()
    return CurveTarget(bpy.utils.unescape_identifier(escaped_name), attribute, component)


@dataclass
class Keys:
    """The keys of one curve that is to be written, as arrays."""

    frames: Floats
    values: Floats
    interpolations: Ints
    """Of the segment that leaves each key."""
    handles: tuple[Floats, Floats] | None = None
    """Left and right, as rows of frame and value. None leaves them to Blender."""
    easings: Ints | None = None
    overshoots: Floats | None = None
    """For the interpolation Back."""

    @classmethod
    def alike(cls, frames: Floats, values: Floats, interpolation: int) -> "Keys":
        """Keys that all have one interpolation."""
        return cls(frames, values, np.full(len(frames), interpolation))


def write_curve(
    action: Action, target: CurveTarget, keys: Keys, group: str, animation: AnimData | None = None
) -> FCurve:
    curve = compat.new_curve(action, target.path, target.component, group, animation)
    _add_keys(curve, keys)
    return curve


def replace_keys(curve: FCurve, keys: Keys) -> None:
    """Let a curve play these keys and nothing else."""
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.mute = False
    curve.extrapolation = "CONSTANT"
    _add_keys(curve, keys)


def _add_keys(curve: FCurve, keys: Keys) -> None:
    points = curve.keyframe_points
    count = len(keys.frames)
    points.add(count)
    places = np.empty((count, 2), np.float32)
    places[:, 0] = keys.frames
    places[:, 1] = keys.values
    set_all(points, "co", places)
    set_all(points, "interpolation", keys.interpolations)
    if keys.easings is not None:
        set_all(points, "easing", keys.easings)
    if keys.overshoots is not None:
        set_all(points, "back", keys.overshoots)
    if keys.handles is None:
        points.handles_recalc()  # `FCurve.update` would also merge keys that lie close together.
        return
    for side, handles in zip(("left", "right"), keys.handles, strict=True):
        set_all(points, f"handle_{side}_type", np.full(count, _FREE))
        set_all(points, f"handle_{side}", handles)


def write_rest_value(
    action: Action,
    target: CurveTarget,
    value: float,
    interpolation: int = LINEAR,
    animation: AnimData | None = None,
) -> None:
    """Write a curve with one key of ours, which keeps another clip's value from lingering."""
    curve = compat.new_curve(action, target.path, target.component, REST_GROUP, animation)
    key = curve.keyframe_points.insert(action.frame_range[0], value, options={"FAST"})
    key.type = "GENERATED"  # Blender 4.3 makes another type of it if `insert` is told.
    key.interpolation = "LINEAR" if interpolation == LINEAR else "CONSTANT"


def put_out_of_the_way(curve: FCurve) -> None:
    """Keep a curve out of the Graph Editor, and out of whatever is done to the selected keys."""
    curve.hide = True
    curve.lock = True
    curve.select = False


def mark_derived(curve: FCurve, index: int) -> None:
    curve.keyframe_points[index].type = "GENERATED"


def is_derived(curve: FCurve, index: int) -> bool:
    """Whether Rigport made a key, and not the artist."""
    return curve.keyframe_points[index].type == "GENERATED"


def is_solved(curve: FCurve) -> bool:
    """Whether a curve holds a solver's results."""
    return curve.group is not None and curve.group.name == SOLVED_GROUP


def read_keys(curve: FCurve) -> Keys:
    places = key_pairs(curve, "co")
    return Keys(places[:, 0], places[:, 1], key_choices(curve, "interpolation"))


def key_pairs(curve: FCurve, attribute: str) -> Floats:
    """Rows of frame and value: of the keys (`co`), or of their handles."""
    pairs = np.empty(2 * len(curve.keyframe_points), np.float32)
    curve.keyframe_points.foreach_get(attribute, pairs)
    return pairs.reshape(-1, 2).astype(np.float64)


def key_overshoots(curve: FCurve) -> Floats:
    overshoots = np.empty(len(curve.keyframe_points), np.float32)
    curve.keyframe_points.foreach_get("back", overshoots)
    return overshoots.astype(np.float64)


def key_choices(curve: FCurve, attribute: str) -> Ints:
    """One setting of each key, such as its `interpolation`, in the numbers of `enum_number`."""
    choices = np.empty(len(curve.keyframe_points), np.int32)
    curve.keyframe_points.foreach_get(attribute, choices)
    return choices


def fingerprint(curve: FCurve) -> bytes:
    """Bytes that change whenever a curve's keys do."""
    points = curve.keyframe_points
    shape = (curve.array_index, curve.mute, len(curve.modifiers), curve.extrapolation)
    settings = f"{curve.data_path}{shape}".encode()
    if len(points) < 2:
        return settings + (struct.pack("f", points[0].co[1]) if points else b"")
    numbers = np.empty((len(KEY_POINTS), 2 * len(points)), np.float32)
    for row, attribute in enumerate(KEY_POINTS):
        points.foreach_get(attribute, numbers[row])
    choices = np.empty((len(_KEY_CHOICES), len(points)), np.int32)
    for row, attribute in enumerate(_KEY_CHOICES):
        points.foreach_get(attribute, choices[row])
    return settings + numbers.tobytes() + choices.tobytes()


def stretch_keys(curve: FCurve, factor: float) -> None:
    """Multiply the frame of each of a curve's keys and handles."""
    for attribute in KEY_POINTS:
        set_all(curve.keyframe_points, attribute, key_pairs(curve, attribute) * (factor, 1))


def animation_data_of(owner: ID) -> AnimData | None:
    """A data-block's animation data. None also for a kind that cannot be animated."""
    return getattr(owner, "animation_data", None)


def driver_curves(owner: ID) -> list[FCurve]:
    """The curve of each driver that a data-block has."""
    animation = animation_data_of(owner)
    return list(animation.drivers) if animation else []


def playing_curves(action: Action, rig: Object) -> list[FCurve]:
    """The curves that an action has for a rig, less those that are empty or muted."""
    curves = compat.curves_of(action, rig.animation_data)
    return [curve for curve in curves if not (curve.is_empty or compat.is_muted(curve))]


def bone_curves(action: Action, rig: Object) -> dict[CurveTarget, FCurve]:
    """The playing curves that move pose bones, by what they move."""
    return {target: curve for curve in playing_curves(action, rig) if (target := CurveTarget.of(curve))}


def curves_by_target(rig: Object, actions: list[Action]) -> Curves:
    """The curves, of all these actions, that play on bones which the rig has."""
    found: dict[CurveTarget, list[FCurve]] = {}
    bones = set(rig.pose.bones.keys() if rig.pose else ())
    for action in actions:
        for target, curve in bone_curves(action, rig).items():
            if target.bone in bones:
                found.setdefault(target, []).append(curve)
    return found


def driven_bones(rig: Object) -> set[str]:
    """The bones that drivers move."""
    targets = [CurveTarget.of(driver) for driver in driver_curves(rig) if not driver.mute]
    return {
        target.bone
        for target in targets
        if target and target.attribute.startswith(("location", "rotation", "scale"))
    }


def evaluate(curve: FCurve, frames: Floats) -> Floats:
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])
