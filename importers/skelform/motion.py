"""SkelForm animations as the clips of a plan, with one key for each of the file's."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...formats.skelform import document
from ...formats.skelform.document import BLENDING, IK_CHOICES, MOTION, Character, Clip, Track
from ...scene.blender.curves import CurveTarget
from ...scene.plan.clips import ClipPlan, CurvePlan
from ...scene.plan.ids import SourceIds
from ...scene.plan.planned import OwnValue
from ...scene.skelform.keys import blender_keys, parted
from ...scene.skelform.records import KEY_ROW, KEY_TABLE, ClipRecord, TrackNote, property_target


def plan_clips(
    character: Character, names: list[str], frames_per_second: float, ids: SourceIds, unit: float
) -> tuple[ClipPlan, ...]:
    """`names` has each bone's name in Blender, and `frames_per_second` is the scene's."""
    plans = []
    for clip in character.clips:
        step = frames_per_second / clip.fps
        curves = [
            _curve(character, bone, element, track, parted(track.frames * step), names[bone], unit)
            for (bone, element), track in clip.tracks.items()
        ]
        plans.append(
            ClipPlan(
                id=ids.claim("clip", clip.name),
                name=clip.name,
                stored=(_clip_record(clip, step), _key_table(clip)),
                last_frame=clip.last_frame * step,
                curves=tuple(curves),
            )
        )
    return tuple(plans)


def _curve(
    character: Character, bone: int, element: str, track: Track, frames: Floats, name: str, unit: float
) -> CurvePlan:
    setup = character.setup_value(bone, element)
    if element not in BLENDING:
        return CurvePlan.of_steps(
            property_target(name, element), frames, *_steps(character, bone, element, track)
        )
    if element not in MOTION:
        return CurvePlan(property_target(name, element), blender_keys(frames, track.values, track.handles))
    target, factor = _motion_channel(name, element, character.bones[bone].parent < 0, unit)
    # Place and angle at setup are in the rest pose, which cannot hold a scale.
    zero = 0.0 if target.attribute == "scale" else float(setup)
    return CurvePlan(target, blender_keys(frames, (track.values - zero) / factor, track.handles))


def _motion_channel(bone: str, element: str, is_root: bool, unit: float) -> tuple[CurveTarget, float]:
    """The channel that holds one of a bone's own values, and how much of that value a step of 1 in it is."""
    if is_root:  # It moves along the rig's axes.
        along_x = CurveTarget(bone, "location", 0), 1 / unit
        along_y = CurveTarget(bone, "location", 2), 1 / unit
    else:  # It moves along its parent's axes, whose Y is the game's x.
        along_x = CurveTarget(bone, "location", 1), 1 / unit
        along_y = CurveTarget(bone, "location", 0), -1 / unit
    angle = CurveTarget(bone, "rotation_euler", 2), 1.0
    scale_x = CurveTarget(bone, "scale", 1), 1.0
    scale_y = CurveTarget(bone, "scale", 0), 1.0
    return (along_x, along_y, angle, scale_x, scale_y)[MOTION.index(element)]


def _steps(character: Character, bone: int, element: str, track: Track) -> tuple[list[float], float]:
    """The property's value at each key, and before the first."""
    setup = character.setup_value(bone, element)
    if isinstance(setup, str):
        choices = IK_CHOICES.get(element) or ("", *character.texture_names(bone))
        return [float(choices.index(text)) for text in track.texts], choices.index(setup)
    numbers = track.values.round() if element == document.ZINDEX else track.values != 0
    return numbers.astype(float).tolist(), setup


def _clip_record(clip: Clip, step: float) -> ClipRecord:
    notes = [
        TrackNote(bone, element, len(track.frames), track.extras)
        for (bone, element), track in clip.tracks.items()
    ]
    return ClipRecord(step, notes, clip.extra)


def _key_table(clip: Clip) -> OwnValue:
    tracks = clip.tracks.values()
    table = np.empty(sum(len(track.frames) for track in tracks), KEY_ROW)
    if tracks:
        table["frame"] = np.concatenate([track.frames for track in tracks])
        table["value"] = np.concatenate([track.values for track in tracks])
        table["handles"] = np.concatenate([track.handles for track in tracks])
        table["preset"] = np.concatenate([track.presets for track in tracks])
    return OwnValue(KEY_TABLE, table.tobytes())
