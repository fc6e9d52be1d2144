"""Pins hold a bone where the solver says, when Blender would put it elsewhere.

A pin is a few Limit constraints, driven by a property of one hidden bone. Keys on that property play
without the add-on, and stay out of the artist's sight.
"""

import math
import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
from bpy.types import FCurve, Object, PoseBone

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose
from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import CurveTarget, driver_curves
from ..blender.drivers import LARGEST, drive_bone, remove_drivers
from ..blender.stored import has
from ..flat.cards import COLLAPSE
from ..flat.records import is_helper
from ..rig.constraints import PIN, SOLVED_CONSTRAINT

VALUES_PREFIX = "pin "
"""Starts the name of each of those properties."""
_PIN_PATH = re.compile(rf'\["({VALUES_PREFIX}[^"]*)"\]\[[0-9]\]$')
_SOLVED = "solved"
"""The variable of a pin's driver."""
_FAR = 1000.0
"""Beyond any angle, in radians, and any scale."""
_FAR_AWAY = 1e9
"""Beyond any place, in Blender units."""
_FACING_VIEWER = 0.999
"""The least cosine between a bone's Z axis and the way to the viewer, for it to turn in the picture."""


class PinnedChannels(IntEnum):
    """How many of a bone's channels are pinned: none, its angle, or its whole transform."""

    NONE = 0
    ANGLE = 1
    ALL = 5


Pins = dict[str, tuple[str, PinnedChannels]]
"""By bone: the property, and how much it holds."""


@dataclass(frozen=True)
class _Limit:
    """One constraint of a pin. Each has its two bounds crossed, which leaves only the one that is driven."""

    name: str
    type: Literal["LIMIT_ROTATION", "LIMIT_LOCATION", "LIMIT_SCALE"]
    settings: dict[str, object]
    driven: tuple[str, ...]
    """The bounds that take the pin's values, in their order."""


def pins_of(rig: Object, solver: str) -> Pins:
    """The pins that a rig has now. `solver` is the bone that has their values.

    They are told by their drivers, which Blender's tools neither copy nor swap as they do properties.
    """
    values = pose_bone(rig, solver)
    named = dict(filter(None, map(_pin_driven_by, driver_curves(rig))))
    pinned = [bone.name for bone in pose_bones(rig) if has(values, named.get(bone.name, ""))]
    return {bone: (named[bone], PinnedChannels(len(values[named[bone]]))) for bone in pinned}


def _pin_driven_by(curve: FCurve) -> tuple[str, str] | None:
    """The bone that a driver holds, and the name of the property that it holds it to."""
    variable = curve.driver.variables.get(_SOLVED) if curve.driver else None
    found = _PIN_PATH.search(variable.targets[0].data_path) if variable else None
    target = CurveTarget.of(curve) if found else None
    return (target.bone, found[1]) if found and target else None


def remove_pins(rig: Object, solver: str) -> None:
    remove_drivers(rig, _pin_driven_by)
    for bone in pose_bones(rig):
        _release(bone)
    values = pose_bone(rig, solver)
    for name in list(values.keys()):
        if name.startswith(VALUES_PREFIX):
            del values[name]


def _release(bone: PoseBone) -> None:
    if bone.pop(PIN, None) and is_helper(bone.bone):
        bone.rotation_euler = (0, 0, 0)
    for constraint in list(bone.constraints):
        if constraint.name.startswith(SOLVED_CONSTRAINT):
            bone.constraints.remove(constraint)


def add_pin(rig: Object, solver: str, bone: str, name: str, extent: PinnedChannels, facing: int) -> None:
    """Hold a bone to a new property of the solver bone. `facing` is negative if the bone is rolled over."""
    posed = pose_bone(rig, bone)
    posed[PIN] = name
    pose_bone(rig, solver)[name] = [0.0] * extent
    if extent is PinnedChannels.ANGLE and _turns_freely(posed):
        _drive_angle(rig, posed, CurveTarget.custom(solver, name))
        return
    values = (CurveTarget.custom(solver, name, component) for component in range(extent))
    for limit in _limits(extent, facing):
        constraint = posed.constraints.new(limit.type)
        for attribute, value in limit.settings.items():
            setattr(constraint, attribute, value)
        constraint.name = f"{SOLVED_CONSTRAINT} {limit.name}"
        constraint.owner_space = "POSE"
        for attribute in limit.driven:
            target = CurveTarget(bone, f'constraints["{constraint.name}"].{attribute}')
            drive_bone(rig, target, LARGEST, {_SOLVED: next(values)})
    hiding = posed.constraints.find(COLLAPSE)
    if hiding >= 0:
        posed.constraints.move(hiding, len(posed.constraints) - 1)


def _limits(extent: PinnedChannels, facing: int) -> list[_Limit]:
    # X stands the bone upright, Z has it face the viewer or rolls it over, and Y is its angle in the plane.
    roll = math.pi if facing < 0 else 0.0
    turn: dict[str, object] = {
        "min_x": math.pi / 2,
        "max_x": math.pi / 2,
        "min_z": roll,
        "max_z": roll,
        "max_y": -_FAR,
        "euler_order": "XZY",
        "use_limit_x": True,
        "use_limit_y": True,
        "use_limit_z": True,
    }
    rotation = _Limit("Rotation", "LIMIT_ROTATION", turn, ("min_y",))
    if extent is not PinnedChannels.ALL:
        return [rotation]
    location = _Limit("Location", "LIMIT_LOCATION", _crossed("xz", _FAR_AWAY), ("max_x", "max_z"))
    scale = _Limit("Scale", "LIMIT_SCALE", _crossed("xyz", _FAR) | {"max_z": 1}, ("max_y", "max_x"))
    return [rotation, location, scale]


def _turns_freely(bone: PoseBone) -> bool:
    """Whether it is a helper whose own angle is its angle in the picture, so that it needs no constraint."""
    faces_viewer = -bone.bone.matrix_local.col[2].y > _FACING_VIEWER
    return is_helper(bone.bone) and not bone.bone.use_inherit_rotation and faces_viewer


def _drive_angle(rig: Object, bone: PoseBone, solved: CurveTarget) -> None:
    along = bone.bone.matrix_local.col[1]
    bone.rotation_mode = "XYZ"
    expression = f"{math.pi / 2 - math.atan2(along.z, along.x):.7f} - {_SOLVED}"
    drive_bone(rig, CurveTarget(bone.name, "rotation_euler", 2), expression, {_SOLVED: solved})


def _crossed(axes: str, far: float) -> dict[str, object]:
    """The settings of a limit whose lower bounds are above any upper one."""
    settings: dict[str, object] = {}
    for axis in axes:
        settings[f"use_min_{axis}"] = True
        settings[f"use_max_{axis}"] = True
        settings[f"min_{axis}"] = far
    return settings


def pin_values(frames: Pose, unit: float) -> Floats:
    """For each moment and bone, the five values that a pin may hold. The angle is an Euler's Y."""
    angles = np.unwrap(np.pi / 2 - frames.rot, axis=0)
    return np.stack(
        [angles, frames.pos.real * unit, frames.pos.imag * unit, frames.scale.real, frames.scale.imag], -1
    )
