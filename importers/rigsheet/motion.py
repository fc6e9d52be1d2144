"""An anim sheet's clips as those of a plan, with one key for each of the file's, at its true time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...core.geometry.numbers import Floats
from ...formats.rigsheet.dialects import motions_by_bone
from ...formats.rigsheet.document import CONST, ENGINE, Bone, Clip, Curve, Motion, RigSheet, bones_by_address
from ...scene.blender.curves import CurveTarget, Keys
from ...scene.blender.stored import UniqueNames
from ...scene.flat.records import DRAW_ORDER, TEXTURE
from ...scene.plan.clips import ClipPlan, CurvePlan
from ...scene.plan.ids import SourceIds, source_id
from ...scene.plan.rig import ExistingRig
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rig.properties import Property
from ...scene.rigsheet.records import BLENDER_EASINGS, INHERIT_ANGLE, LENGTH_SCALE, ClipRecord, MotionNote
from .bare_rigs import SheetBone

_LEAST_SCALE = 1e-3
"""A bone that is scaled to less than this would flatten or mirror its children."""


def key_times(sheet: RigSheet) -> list[float]:
    motions = [motion for clip in sheet.clips.values() for motion in clip.motions.values()]
    return [time for motion in motions for time in motion.times]


def plan_clips(
    sheet: RigSheet, bones: list[SheetBone], frames_per_second: float, rig: ExistingRig | None
) -> tuple[ClipPlan, ...]:
    """The clips come beside those that `rig` has, so they get ids and names of their own."""
    old_clips = rig.clips if rig else ()
    ids = SourceIds(map(source_id, old_clips))
    names = UniqueNames(clip.name for clip in old_clips)
    addresses = bones_by_address(sheet.bones, sheet.dialect)
    plans = []
    for name, clip in sheet.clips.items():
        curves: list[CurvePlan] = []
        for bone, motion in zip(bones, motions_by_bone(sheet, clip), strict=True):
            played = _as_the_engine_plays(motion, bone.in_file) if sheet.dialect == ENGINE else motion
            curves += _curves(bone, played, frames_per_second)
        settings = (Property(LOOP, clip.loop), Property(TRANSITION, float(clip.transition)))
        plans.append(
            ClipPlan(
                id=ids.claim("clip", name),
                name=names.claim(name),
                source_name=name,
                stored=(*settings, _clip_record(clip, bones, addresses)),
                last_frame=clip.seconds * frames_per_second,
                curves=tuple(curves),
            )
        )
    return tuple(plans)


def _clip_record(clip: Clip, bones: list[SheetBone], addresses: Mapping[str, int]) -> ClipRecord:
    notes = {
        bones[addresses[address]].slot.id: MotionNote(address, motion.key_extras, motion.extra)
        for address, motion in clip.motions.items()
        if address in addresses
    }
    return ClipRecord(notes, clip.extra)


def _as_the_engine_plays(motion: Motion, bone: Bone) -> Motion:
    """The motion with keys that overrule the rig file, from which the engine takes no angle or texture."""
    if bone.angle and not motion.angle.times:
        motion = replace(motion, angle=Curve([0.0], [0.0], [CONST]))
    if bone.texture:
        motion = replace(motion, textures={0.0: ""} | motion.textures)
    return motion


def _curves(bone: SheetBone, motion: Motion, frames_per_second: float) -> Iterator[CurvePlan]:
    if motion.angle.times:
        # The game's angles grow clockwise, and Blender's the other way.
        angles = np.radians(bone.in_file.angle - np.array(motion.angle.values))
        yield _eased(CurveTarget(bone.name, "rotation_euler", 2), motion.angle, angles, frames_per_second)
    if scales := motion.length_scale.values:
        if min(scales) > _LEAST_SCALE:
            target = CurveTarget(bone.name, "scale", 1)
        else:
            target = CurveTarget.custom(bone.name, LENGTH_SCALE)
        yield _eased(target, motion.length_scale, np.array(scales), frames_per_second)
    if motion.textures:
        number_of = bone.slot.textures.index
        numbers = {time: number_of(texture) for time, texture in motion.textures.items()}
        yield _stepped(bone, TEXTURE, numbers, number_of(bone.in_file.texture), frames_per_second)
    if motion.layers:
        yield _stepped(bone, DRAW_ORDER, motion.layers, bone.in_file.layer or 0, frames_per_second)
    if not motion.inherits_angle:
        yield _stepped(bone, INHERIT_ANGLE, {0.0: 0}, 1, frames_per_second)


def _eased(target: CurveTarget, curve: Curve, values: Floats, frames_per_second: float) -> CurvePlan:
    interpolations, easings = np.array([BLENDER_EASINGS[name] for name in curve.easings]).T
    frames = np.array(curve.times) * frames_per_second
    return CurvePlan(target, Keys(frames, values, interpolations, easings=easings))


def _stepped(
    bone: SheetBone, name: str, by_time: Mapping[float, int], setup_value: int, frames_per_second: float
) -> CurvePlan:
    frames = np.array(list(by_time)) * frames_per_second
    return CurvePlan.of_steps(
        CurveTarget.custom(bone.name, name), frames, list(by_time.values()), setup_value
    )
