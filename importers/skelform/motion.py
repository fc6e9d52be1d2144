"""SkelForm animations as actions, with one key for each of the file's."""

import numpy as np
from bpy.types import Action, Object

from ...formats.skelform import document
from ...formats.skelform.document import BLENDING, IK_CHOICES, MOTION, Character, Clip, Track
from ...scene.blender import curves
from ...scene.blender.curves import CurveTarget
from ...scene.blender.progress import with_progress
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import store_bytes, write_record
from ...scene.flat.skeleton import ChannelMapping
from ...scene.rig.clips import new_clip
from ...scene.skelform.keys import blender_keys, parted
from ...scene.skelform.records import KEY_ROW, KEY_TABLE, ClipRecord, TrackNote, property_target


def build_clips(rig: Object, character: Character, names: list[str], unit: float) -> list[Action]:
    actions = []
    for clip in with_progress(character.clips):
        step = frames_per_second() / clip.fps
        actions.append(action := new_clip(rig, clip.name, clip.last_frame * step))
        _note_keys(action, clip, step)
        for (bone, element), track in with_progress(list(clip.tracks.items())):
            frames = parted(track.frames * step)
            mapping = _channel_mapping(character, bone, element, names[bone], unit)
            assert mapping.target
            if element in BLENDING:
                keys = blender_keys(frames, (track.values - mapping.zero) / mapping.factor, track.handles)
                curves.write_curve(action, mapping.target, keys, names[bone])
            else:
                curves.write_steps(action, mapping.target, frames, *_steps(character, bone, element, track))
    return actions


def _channel_mapping(character: Character, bone: int, element: str, name: str, unit: float) -> ChannelMapping:
    if element not in MOTION:
        return ChannelMapping(property_target(name, element), 0)
    # A root moves along the rig's axes, and a child along its parent's, whose Y is the game's x.
    x, y, upward = (0, 2, 1) if character.bones[bone].parent < 0 else (1, 0, -1)
    attribute, component, factor = [
        ("location", x, 1 / unit),
        ("location", y, upward / unit),
        ("rotation_euler", 2, 1),
        ("scale", 1, 1),
        ("scale", 0, 1),
    ][MOTION.index(element)]
    zero = 0.0 if attribute == "scale" else float(character.setup_value(bone, element))
    return ChannelMapping(CurveTarget(name, attribute, component), zero, factor)


def _steps(character: Character, bone: int, element: str, track: Track) -> tuple[list[float], float]:
    """The property's value at each key, and before the first."""
    setup = character.setup_value(bone, element)
    if not isinstance(setup, str):
        numbers = track.values.round() if element == document.ZINDEX else track.values != 0
        return numbers.astype(float).tolist(), setup
    choices = IK_CHOICES.get(element) or ("", *character.texture_names(bone))
    return [float(choices.index(text)) for text in track.texts], choices.index(setup)


def _note_keys(action: Action, clip: Clip, step: float) -> None:
    notes = [
        TrackNote(bone, element, len(track.frames), track.extras)
        for (bone, element), track in clip.tracks.items()
    ]
    write_record(action, ClipRecord(step, notes, clip.extra))
    table = np.empty(sum(note.count for note in notes), KEY_ROW)
    if tracks := clip.tracks.values():
        table["frame"] = np.concatenate([track.frames for track in tracks])
        table["value"] = np.concatenate([track.values for track in tracks])
        table["handles"] = np.concatenate([track.handles for track in tracks])
        table["preset"] = np.concatenate([track.presets for track in tracks])
    store_bytes(action, KEY_TABLE, table.tobytes())
