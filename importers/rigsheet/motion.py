"""Anim sheet clips as actions, with one key for each of the file's, at its true time."""

from typing import Any

import numpy as np
from bpy.types import Action, Object

from ...core.geometry.numbers import Floats
from ...formats.rigsheet.document import CONST, ENGINE, Bone, Curve, Motion, RigSheet, bones_by_address
from ...scene.blender import curves
from ...scene.blender.armatures import pose_bone
from ...scene.blender.bones import disconnect
from ...scene.blender.curves import CurveTarget, Keys
from ...scene.blender.drivers import drive_bone
from ...scene.blender.progress import with_progress
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import has, read_record, write_record
from ...scene.flat.records import DRAW_ORDER, TEXTURE, SlotRecord, is_helper, slots_of
from ...scene.rig.clips import LOOP, TRANSITION, new_clip
from ...scene.rig.setup import add_property
from ...scene.rigsheet.records import (
    BLENDER_EASINGS,
    INHERIT_ANGLE,
    LENGTH_SCALE,
    OWN_ANGLE,
    BoneRecord,
    ClipRecord,
    MotionNote,
)

_LEAST_SCALE = 1e-3
_RATES = (24, 25, 30, 50, 60, *range(20, 241))
"""The usual ones first."""


def fitting_rate(sheet: RigSheet) -> int | None:
    """A frame rate at which every key is on a frame. None if the scene's is one, or there is none."""
    times = np.unique(
        [time for clip in sheet.clips.values() for each in clip.motions.values() for time in each.times]
    )

    def fits(rate: float) -> bool:
        return bool(np.abs(times * rate - np.round(times * rate)).max(initial=0) < 0.01)

    return None if fits(frames_per_second()) else next(filter(fits, _RATES), None)


def build_clips(rig: Object, sheet: RigSheet, names: list[str]) -> list[Action]:
    slots = dict(slots_of(rig).values())
    known = bones_by_address(sheet.bones, sheet.dialect)
    actions = []
    for name, clip in with_progress(list(sheet.clips.items())):
        actions.append(action := new_clip(rig, name, clip.seconds * frames_per_second()))
        action[LOOP], action[TRANSITION] = clip.loop, float(clip.transition)
        listed = {
            known[address]: (address, motion) for address, motion in clip.motions.items() if address in known
        }
        notes = {
            slots[names[index]].id: MotionNote(address, each.key_extras, each.extra)
            for index, (address, each) in listed.items()
        }
        write_record(action, ClipRecord(notes, clip.extra))
        for index, bone in enumerate(sheet.bones):
            motion = listed[index][1] if index in listed else Motion()
            if sheet.dialect == ENGINE:
                _ignore_rig(motion, bone)
            _write_motion(rig, action, names[index], slots[names[index]], bone, motion)
    return actions


def _ignore_rig(motion: Motion, bone: Bone) -> None:
    """The engine takes no angle and no texture from the rig."""
    if bone.angle and not motion.angle.times:
        motion.angle = Curve([0.0], [0.0], [CONST])
    if bone.texture:
        motion.textures = {0.0: ""} | motion.textures


def _write_motion(
    rig: Object, action: Action, name: str, slot: SlotRecord, bone: Bone, motion: Motion
) -> None:
    if motion.angle.times:  # The game's angles grow clockwise, and Blender's the other way.
        _write_curve(
            action,
            CurveTarget(name, "rotation_euler", 2),
            motion.angle,
            np.radians(bone.angle - np.array(motion.angle.values)),
        )
    if scales := motion.length_scale.values:
        target = CurveTarget(name, "scale", 1) if min(scales) > _LEAST_SCALE else _signed_length(rig, name)
        _write_curve(action, target, motion.length_scale, np.array(scales))
    textures = {time: slot.textures.index(texture) for time, texture in motion.textures.items()}
    for steps, attribute, before in (
        (textures, TEXTURE, slot.textures.index(bone.texture)),
        (motion.layers, DRAW_ORDER, bone.layer or 0),
    ):
        if steps:
            frames = np.array(list(steps)) * frames_per_second()
            curves.write_steps(
                action, CurveTarget.custom(name, attribute), frames, list(steps.values()), before
            )
    if not motion.inherits_angle:
        curves.write_steps(action, _own_angle(rig, name), np.zeros(1), [0], 1)


def _write_curve(action: Action, target: CurveTarget, curve: Curve, values: Floats) -> None:
    interpolations, easings = np.array([BLENDER_EASINGS[name] for name in curve.easings]).T
    keys = Keys(np.array(curve.times) * frames_per_second(), values, interpolations, easings=easings)
    curves.write_curve(action, target, keys, target.bone)


def _own_angle(rig: Object, name: str) -> CurveTarget:
    bone, switch = pose_bone(rig, name), CurveTarget.custom(name, INHERIT_ANGLE)
    if has(bone, INHERIT_ANGLE):
        return switch
    add_property(bone, INHERIT_ANGLE, True, description="Add the parent's angle to this bone's")
    if bone.parent:
        # With Y last, an Euler's Y is the angle in the plane. At a bone that points down it is a half turn.
        constraint: Any = bone.constraints.new("TRANSFORM")
        settings = {
            "name": OWN_ANGLE,
            "target": rig,
            "subtarget": bone.parent.name,
            "owner_space": "POSE",
            "target_space": "POSE",
            "map_from": "ROTATION",
            "map_to": "ROTATION",
            "from_rotation_mode": "XZY",
            "mix_mode_rot": "BEFORE",
            "from_min_y_rot": -np.pi,
            "from_max_y_rot": np.pi,
            "to_min_y_rot": 2 * np.pi,
            "to_max_y_rot": 0,
        }
        for attribute, value in settings.items():
            setattr(constraint, attribute, value)
        drive_bone(
            rig,
            CurveTarget(name, f'constraints["{OWN_ANGLE}"].influence'),
            "1 - inherits",
            {"inherits": switch},
        )
    return switch


def _signed_length(rig: Object, name: str) -> CurveTarget:
    bone, scale = pose_bone(rig, name), CurveTarget.custom(name, LENGTH_SCALE)
    if has(bone, LENGTH_SCALE):
        return scale
    add_property(bone, LENGTH_SCALE, 1.0, description="Multiplies the length, also by zero or less")
    record = read_record(bone.bone, BoneRecord) or BoneRecord(length=1, shown_length=1)
    children = [child.name for child in bone.children if not is_helper(child.bone)]
    disconnect(rig, children)
    expression = f"(scale - 1) * length * {record.length / record.shown_length:.9f}"
    for child in children:
        drive_bone(
            rig,
            CurveTarget(child, "location", 1),
            expression,
            {"scale": scale, "length": CurveTarget(name, "length")},
        )
    return scale
