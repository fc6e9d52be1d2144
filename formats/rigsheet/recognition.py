"""Telling the three files apart by their content, from each other and from other formats."""

from pathlib import Path

from ...core.json.glimpse import Fields, fields_of, glimpse, objects_by_name
from ...core.json.node import to_number
from .document import ROOT
from .names import ANIMS, RIG, SPRITES, role_in_name
from .reader import time_in_name

_BONE_FIELDS = {"angle", "length", "texture", "layer", "children"}
_CLIP_FIELDS = {"loop", "repeat", "transition", "bones"}
_SHEET_FIELDS = {"texture", "sprites"}


def role_of(path: Path, head: bytes) -> str | None:
    """Which of the three a file is, also if it is damaged. Its name counts only if it holds very little."""
    if head.startswith(b"PK"):
        return None
    seen = glimpse(head)
    tops = seen.possible_tops()
    for role, has_sign in ((SPRITES, _has_sprites), (ANIMS, _has_motion), (RIG, _has_bones)):
        if any(map(has_sign, tops)):
            return role
    named_role = role_in_name(path)
    is_blank = not seen.fields and (seen.is_damaged or not seen.is_object or named_role != ANIMS)
    if is_blank:
        return None
    if named_role and _has_nothing_else(seen.fields, named_role):
        return named_role
    return _role_of_bare_file(seen.fields)


def is_rigsheet(path: Path, head: bytes) -> bool:
    return role_of(path, head) is not None


def is_companion(path: Path, head: bytes) -> bool:
    return role_of(path, head) != RIG


def may_have_role(path: Path, head: bytes, role: str) -> bool:
    """Whether a file that is named for a role has it, or else is too broken or too empty to tell."""
    if shown := role_of(path, head):
        return shown == role
    seen = glimpse(head)
    return seen.is_damaged or (seen.is_object and _has_nothing_else(seen.fields, role))


def _has_sprites(top: Fields) -> bool:
    if not isinstance(top.get("sprites"), dict):
        return False
    sprites = objects_by_name(top["sprites"])
    if any(sprites):
        return any("rect" in sprite and not isinstance(sprite["rect"], dict) for sprite in sprites)
    return "texture" in top


def _has_motion(top: Fields) -> bool:
    """Whether a clip has bones, and those have keys as either dialect spells them, or nothing at all."""
    for clip in objects_by_name(top):
        bones = objects_by_name(clip.get("bones"))
        if any(map(_has_keys, bones)):
            return True
        if isinstance(clip.get("bones"), dict) and not any(bones) and _has_playback(clip):
            return True
    return False


def _has_keys(bone: Fields) -> bool:
    if "inheritAngle" in bone or isinstance(bone.get("frames"), dict):
        return True
    return any(isinstance(key, dict) and time_in_name(name) is not None for name, key in bone.items())


def _has_playback(clip: Fields) -> bool:
    is_flagged = isinstance(clip.get("loop", clip.get("repeat")), bool)
    return is_flagged or to_number(clip.get("transition")) is not None


def _has_bones(top: Fields) -> bool:
    """Whether there is a top bone. One that is not called `root` has to show more: much has a length."""
    if _count_bone_fields(fields_of(top.get(ROOT))):
        return True
    for bone in objects_by_name(top):
        if any(map(_count_bone_fields, objects_by_name(bone.get("children")))):
            return True
        if bone.keys() & {"length", "children"} and _count_bone_fields(bone) > 1:
            return True
    return False


def _count_bone_fields(bone: Fields) -> int:
    """How many of a bone's fields an object has, with a value of the right kind."""
    children = bone.get("children")
    signs = (
        to_number(bone.get("angle")) is not None,
        to_number(bone.get("length")) is not None,
        isinstance(bone.get("texture"), str),
        isinstance(children, dict) and len(objects_by_name(children)) == len(children),
    )
    return signs.count(True)


def _has_nothing_else(top: Fields, role: str) -> bool:
    """Whether a file has only the fields of a role, whatever their values are."""
    if role == SPRITES:
        return top.keys() <= _SHEET_FIELDS
    if role == RIG and top.keys() == {ROOT}:
        return fields_of(top[ROOT]).keys() <= _BONE_FIELDS
    members = objects_by_name(top)
    if len(members) < len(top):
        return False
    if role == RIG:
        return all(bone and bone.keys() <= _BONE_FIELDS for bone in members)
    return all(clip.keys() <= _CLIP_FIELDS for clip in members)


def _role_of_bare_file(top: Fields) -> str | None:
    """The role of a file whose name says nothing, and that has only a root, or only clips without keys."""
    root = top.get(ROOT)
    if isinstance(root, dict) and len(top) == 1 and _has_nothing_else(top, RIG):
        return None if isinstance(root.get("children"), list) else RIG  # Most trees list their children.
    clips = objects_by_name(top)
    if any(any(objects_by_name(clip.get("bones"))) for clip in clips):
        return None
    has_clip = any(_has_playback(clip) or isinstance(clip.get("bones"), dict) for clip in clips)
    return ANIMS if has_clip and _has_nothing_else(top, ANIMS) else None
