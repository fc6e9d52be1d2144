"""The clips of an update."""

from dataclasses import replace

import bpy
import numpy as np

from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from ...scene.blender.armatures import pose_bone
from ...scene.blender.curves import CONSTANT, SAME_FRAME, CurveTarget, Keys
from ...scene.blender.stored import has
from ...scene.build.copies import keep_clip
from ...scene.flat.records import DRAW_ORDER, HIDDEN, TEXTURE, TINT, textures_by_bone
from ...scene.plan.bones import BonePlan
from ...scene.plan.clips import ClipPlan, CurvePlan
from ...scene.rig.clips import FrameSpan
from .contents import Contents
from .merge import Merge
from .ties import Ties
from .verdicts import Verdict


def taken_clips(merge: Merge) -> list[ClipPlan]:
    """The file's clips that are new or changed, as the file has them. They are told, and copies are kept."""
    taken = []
    for clip in merge.theirs.plan.clips:
        verdict = merge.judge.verdict(clip.id)
        name = merge.ties.clips.get(clip)
        if verdict is Verdict.LEAVE:
            continue
        if name is None:
            merge.report.note_change(tr("New clips"), clip.name)
            taken.append(replace(clip, is_new=True))
            continue
        action = bpy.data.actions[name]
        copy = keep_clip(merge.rig, action) if verdict is Verdict.TAKE_AND_KEEP_MINE else ""
        merge.tell(verdict, tr("Changed clips"), name, Place(within=tr("clip {}", name)), copy)
        taken.append(replace(_at_own_length(merge, clip, name), existing=name, replaces=True))
    return taken


def _at_own_length(merge: Merge, clip: ClipPlan, name: str) -> ClipPlan:
    """A clip at the length that it has in the rig, if that is something which its file does not say."""
    exported = next((each for each, own in merge.our_ties.clips.items() if own == name), None)
    is_unsaid = exported is not None and exported.last_frame == clip.last_frame
    return _as_long_as(clip, name) if is_unsaid else clip


def at_own_lengths(ours: Contents, ties: Ties) -> Contents:
    """A rig's export with its clips as long as they are in the rig. A format may have no place for that."""
    clips = tuple(_as_long_as(clip, name) for clip, name in ties.clips.items())
    return replace(ours, plan=replace(ours.plan, clips=clips))


def _as_long_as(clip: ClipPlan, action: str) -> ClipPlan:
    length = FrameSpan.of(bpy.data.actions[action]).length
    has_handles = any(each.keys.handles for each in clip.curves)
    if has_handles or not clip.last_frame or abs(length - clip.last_frame) < 1:
        return clip
    factor = length / clip.last_frame
    curves = [
        replace(each, keys=replace(each.keys, frames=each.keys.frames * factor)) for each in clip.curves
    ]
    return replace(clip, last_frame=length, curves=tuple(curves))


def look_curves(merge: Merge, clip: ClipPlan) -> list[CurvePlan]:
    """A clip's keys of custom properties, for the rig as it is now. Bones have the names of the file."""
    by_target = {curve.target: curve for curve in clip.curves if curve.target.custom_name}
    textures = textures_by_bone(merge.rig)
    curves: dict[CurveTarget, CurvePlan] = {}
    for target, curve in by_target.items():
        source = merge.theirs.all_bones[target.bone]
        owner = merge.carrier_of(source)
        name = target.custom_name or ""
        if owner is None or not has(pose_bone(merge.rig, merge.names[owner]), name):
            continue
        own = target._replace(bone=owner.name)
        if name == TEXTURE or (name == HIDDEN and source is not owner):
            if merge.names[owner] in textures:
                shown = _shown_texture(merge, owner, by_target, textures[merge.names[owner]])
                curves[shown.target] = shown
        elif source is owner or name in (TINT, DRAW_ORDER):
            curves.setdefault(own, replace(curve, target=own))
    return list(curves.values())


def _shown_texture(
    merge: Merge, owner: BonePlan, by_target: dict[CurveTarget, CurvePlan], own: list[str]
) -> CurvePlan:
    """The curve of a bone's texture. An export may have spread its textures over bones that hide in turn."""
    target = CurveTarget.custom(owner.name, TEXTURE)
    drawing = [
        each for each in (owner, *merge.riders_of(owner)) if any(merge.theirs.slots[each.name].textures)
    ]

    def numbers_of(bone: BonePlan, values: Floats) -> Floats:
        names = merge.theirs.slots[bone.name].textures
        return np.array(
            [own.index(names[int(each)]) if names[int(each)] in own else 0 for each in values], float
        )

    if drawing == [owner] and target in by_target:
        curve = by_target[target]
        return replace(curve, keys=replace(curve.keys, values=numbers_of(owner, curve.keys.values)))
    involved = [CurveTarget.custom(bone.name, name) for bone in drawing for name in (TEXTURE, HIDDEN)]
    frames = np.unique(
        np.concatenate([[0.0], *(by_target[each].keys.frames for each in involved if each in by_target)])
    )
    shown = np.zeros(len(frames))
    for bone in drawing:
        numbers = numbers_of(bone, _held(bone, TEXTURE, by_target, frames))
        is_hidden = _held(bone, HIDDEN, by_target, frames) * (bone is not owner)
        shown = np.where((shown == 0) & (is_hidden == 0), numbers, shown)
    return CurvePlan(target, Keys.alike(frames, shown, CONSTANT))


def _held(bone: BonePlan, name: str, by_target: dict[CurveTarget, CurvePlan], frames: Floats) -> Floats:
    """What a property that steps holds on some frames."""
    curve = by_target.get(CurveTarget.custom(bone.name, name))
    if curve is None:
        return np.full(
            len(frames), next((each.value for each in bone.properties if each.name == name), 0), float
        )
    latest = np.searchsorted(curve.keys.frames, frames + SAME_FRAME).clip(1) - 1
    return np.asarray(curve.keys.values[latest])
