"""What a clip's texture keys stand for. They are numbers, which each rig gives out its own way."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Action, FCurve, Object

from ..blender.bulk import set_all
from ..blender.curves import KEY_POINTS, bone_curves, key_pairs
from ..blender.stored import Record, read_record, write_record
from ..rig.notes import KEYED_TEXTURES
from .records import TEXTURE, SheetsRecord, textures_by_bone


@dataclass
class KeyedTexturesRecord(Record):
    """For each bone whose texture a clip keys, the name that each number had. It is stored on the action."""

    KEY = KEYED_TEXTURES
    names: dict[str, list[str]]


def texture_curves(rig: Object, action: Action) -> dict[str, FCurve]:
    playing = bone_curves(action, rig)
    return {target.bone: curve for target, curve in playing.items() if target.custom_name == TEXTURE}


def misnumbered(rig: Object, action: Action) -> dict[str, dict[int, str]]:
    """By bone: the keyed numbers that mean another texture on this rig, with the one that they are to show.

    A texture that the rig has never heard of is another character's, and keeps its number.
    """
    record = read_record(action, KeyedTexturesRecord)
    if not (record and record.names):
        return {}
    known = (read_record(rig, SheetsRecord) or SheetsRecord()).variants()
    offered = textures_by_bone(rig)
    found: dict[str, dict[int, str]] = {}
    for bone, curve in texture_curves(rig, action).items():
        meant = dict(enumerate(record.names.get(bone, ())))
        own = dict(enumerate(offered.get(bone, ())))
        for number in np.unique(key_pairs(curve, "co")[:, 1]).astype(int).tolist():
            if own and meant.get(number) in known and meant[number] != own.get(number):
                found.setdefault(bone, {})[number] = meant[number]
    return found


def note_textures(rig: Object, action: Action) -> None:
    """Store what a clip's numbers mean on a rig, unless they are still another rig's."""
    keyed = texture_curves(rig, action)
    if not keyed or misnumbered(rig, action):
        return
    record = read_record(action, KeyedTexturesRecord) or KeyedTexturesRecord({})
    names = {bone: own for bone, own in textures_by_bone(rig).items() if bone in keyed}
    # Another rig that shares the clip may have more textures.
    longer = {bone: own + record.names.get(bone, [])[len(own) :] for bone, own in names.items()}
    if record.names | longer != record.names:
        write_record(action, KeyedTexturesRecord(record.names | longer))


def renumber_keys(curve: FCurve, numbers: dict[int, int]) -> None:
    """Give each key that has one of some values another."""
    old = key_pairs(curve, "co")[:, 1].astype(int).tolist()
    change = np.array([(0, numbers.get(value, value) - value) for value in old])
    for attribute in KEY_POINTS:
        set_all(curve.keyframe_points, attribute, key_pairs(curve, attribute) + change)
