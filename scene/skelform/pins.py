"""Pins hold a bone where the solver says, when Blender would put it elsewhere.

A pin is a few Limit constraints, driven by a property of one hidden bone. Keys on that property play
without the add-on, and stay out of the artist's sight.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np
from bpy.types import Object, PoseBone

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose
from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import CurveTarget
from ..blender.drivers import LARGEST, drive_bone, remove_drivers
from ..blender.stored import has
from ..flat.cards import COLLAPSE
from ..flat.records import is_helper
from ..rig.constraints import PIN, SOLVED_CONSTRAINT

VALUES_PREFIX = "pin "
"""Starts the name of each of those properties."""
_FAR = 1000.0


class PinnedChannels(IntEnum):
    """How many of a bone's channels are pinned: none, its angle, or its whole transform."""

    NONE = 0
    ANGLE = 1
    ALL = 5


Pins = dict[str, tuple[str, PinnedChannels]]
"""By bone: the property, and how much it holds."""


def pins_of(rig: Object, solver: str) -> Pins:
    values = pose_bone(rig, solver)
    named = {bone.name: bone[PIN] for bone in pose_bones(rig) if has(bone, PIN)}
    return {
        bone: (name, PinnedChannels(len(values[name]))) for bone, name in named.items() if has(values, name)
    }


def remove_pins(rig: Object, solver: str) -> None:
    turned = {
        bone.path_from_id("rotation_euler")
        for bone in pose_bones(rig)
        if has(bone, PIN) and is_helper(bone.bone)
    }
    remove_drivers(
        rig, lambda each: each.data_path in turned or f'.constraints["{SOLVED_CONSTRAINT}' in each.data_path
    )
    for bone in pose_bones(rig):
        if bone.pop(PIN, None):
            if is_helper(bone.bone):
                bone.rotation_euler = (0, 0, 0)
            for constraint in [each for each in bone.constraints if each.name.startswith(SOLVED_CONSTRAINT)]:
                bone.constraints.remove(constraint)
    values = pose_bone(rig, solver)
    for name in [name for name in values.keys() if name.startswith(VALUES_PREFIX)]:  # noqa: SIM118
        del values[name]


def add_pin(rig: Object, solver: str, bone: str, number: int, extent: PinnedChannels, facing: int) -> None:
    """Each limit has its two bounds crossed, which leaves only the one that is driven."""
    posed, name = pose_bone(rig, bone), f"{VALUES_PREFIX}{number}"
    posed[PIN], pose_bone(rig, solver)[name] = name, [0.0] * extent
    if extent is PinnedChannels.ANGLE and _turns_freely(posed):
        _drive_angle(rig, posed, CurveTarget.custom(solver, name))
        return
    # Upright and facing the viewer, or rolled over; then the angle in the plane.
    fixed = {
        f"{bound}_{axis}": angle
        for bound in ("min", "max")
        for axis, angle in (("x", np.pi / 2), ("z", np.pi * (facing < 0)))
    }
    turn = fixed | {"euler_order": "XZY", "max_y": -_FAR}
    limits: list[tuple[str, dict[str, Any], list[str]]] = [
        ("ROTATION", turn | {f"use_limit_{axis}": True for axis in "xyz"}, ["min_y"])
    ]
    if extent is PinnedChannels.ALL:
        limits.append(("LOCATION", _crossed("xz", 1e9), ["max_x", "max_z"]))
        limits.append(("SCALE", _crossed("xyz", _FAR) | {"max_z": 1}, ["max_y", "max_x"]))
    components = iter(range(extent))
    for kind, settings, driven in limits:
        constraint = posed.constraints.new(f"LIMIT_{kind}")  # type: ignore[arg-type]
        for attribute, value in (
            settings | {"name": f"{SOLVED_CONSTRAINT} {kind.title()}", "owner_space": "POSE"}
        ).items():
            setattr(constraint, attribute, value)
        for attribute in driven:
            target = CurveTarget(bone, f'constraints["{constraint.name}"].{attribute}')
            drive_bone(rig, target, LARGEST, {"solved": CurveTarget.custom(solver, name, next(components))})
    if (hiding := posed.constraints.find(COLLAPSE)) >= 0:
        posed.constraints.move(hiding, len(posed.constraints) - 1)


def _turns_freely(bone: PoseBone) -> bool:
    """Whether it is a helper whose own angle is its angle in the picture, so that it needs no constraint."""
    return (
        is_helper(bone.bone) and not bone.bone.use_inherit_rotation and bone.bone.matrix_local[1][2] < -0.999
    )


def _drive_angle(rig: Object, bone: PoseBone, solved: CurveTarget) -> None:
    along = bone.bone.matrix_local.col[1]
    bone.rotation_mode = "XYZ"
    expression = f"{math.pi / 2 - math.atan2(along.z, along.x):.7f} - solved"
    drive_bone(rig, CurveTarget(bone.name, "rotation_euler", 2), expression, {"solved": solved})


def _crossed(axes: str, far: float) -> dict[str, Any]:
    return {
        name: value
        for axis in axes
        for name, value in ((f"use_min_{axis}", True), (f"use_max_{axis}", True), (f"min_{axis}", far))
    }


def pin_values(frames: Pose, unit: float) -> Floats:
    """For each moment and bone, the five values that a pin may hold. The angle is an Euler's Y."""
    angles = np.unwrap(np.pi / 2 - frames.rot, axis=0)
    return np.stack(
        [angles, frames.pos.real * unit, frames.pos.imag * unit, frames.scale.real, frames.scale.imag], -1
    )
