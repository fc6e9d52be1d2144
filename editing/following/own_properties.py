"""The custom properties that Rigport gives a pose bone, as plain data that can be stored and put back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bpy.types import Object, PoseBone

from ...core.json.node import Json
from ...scene.blender.stored import OWN_PREFIX, describe, description_of, has, plain_properties
from ...scene.rig.notes import POSE_NOTES
from ...scene.rig.setup import SETUP_SCALE, keyable_properties
from ...scene.table import conventions_of

_DESCRIBED = ("default", "description", "items", "soft_max", "soft_min", "subtype")


@dataclass
class PropertyNote:
    """A custom property's value, with its default, choices and tooltip."""

    value: Any
    description: Json


Properties = dict[str, PropertyNote]
IsSetting = Callable[[str], bool]


def settings_test(rig: Object) -> IsSetting:
    """What tells our properties that no clip keys, but that the artist sets."""
    of_format = conventions_of(rig).is_overridable
    return lambda name: name == SETUP_SCALE or of_format(name)


def own_names(bone: PoseBone, is_setting: IsSetting) -> list[str]:
    keyable = keyable_properties(bone)
    names = [name for name in list(bone.keys()) if name not in POSE_NOTES]
    return [name for name in names if name in keyable or name.startswith(OWN_PREFIX) or is_setting(name)]


def read_own(bone: PoseBone, is_setting: IsSetting) -> Properties:
    values = plain_properties(bone)
    return {
        name: PropertyNote(values[name], _description(bone, name)) for name in own_names(bone, is_setting)
    }


def _description(bone: PoseBone, name: str) -> Json:
    if name.startswith(OWN_PREFIX):
        return {}
    return {part: value for part, value in description_of(bone, name).items() if part in _DESCRIBED}


def put_back(bone: PoseBone, noted: Properties, is_setting: IsSetting) -> None:
    """Let a bone have just these of our properties."""
    for name in set(own_names(bone, is_setting)) - noted.keys():
        del bone[name]
    for name, note in noted.items():
        if has(bone, name) and isinstance(note.value, list):
            del bone[name]  # Its description may be another bone's.
        bone[name] = note.value
        description = dict(note.description)
        if "items" in description:
            description["items"] = [(str(item[0]), item[1], "") for item in description["items"]]
        if description:
            describe(bone, name, **description)
