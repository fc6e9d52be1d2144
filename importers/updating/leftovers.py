"""What a file has had and has no more. It leaves the game, and nothing of the artist's is lost."""

from bpy.types import Object

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Place
from ...scene.blender import compat
from ...scene.blender.armatures import armature_of, pose_bones
from ...scene.blender.bones import HELPERS
from ...scene.blender.curves import Curves, CurveTarget, bone_curves, curves_by_target
from ...scene.blender.stored import read_record
from ...scene.build.copies import keep_part
from ...scene.flat.cards import remove_cards
from ...scene.flat.records import TEXTURE, SheetsRecord, cards_of, draw_bones, slots_of
from ...scene.plan.ids import source_id
from ...scene.rig.clips import EXPORT, clips_of, is_exported
from ...scene.rig.constraints import OWN_CONSTRAINT, OWN_MODIFIER
from ...scene.rig.objects import IMPORT, RigRecord
from ...scene.rig.setup import setup_value
from .contents import texture_key
from .merge import Merge
from .versions import setting_key

_GONE_CLIP = Cause("the file has it no more, so it is not exported", "tick it under Clips to have it back")
_GONE_PART = Cause("the file has it no more", "delete the copy once you are done with it")
_GONE_BONE = Cause(
    "the file has it no more, but it is kept for what you have added", "delete it in Edit Mode"
)


def clear_leftovers(merge: Merge, gone_boxes: dict[Object, str]) -> None:
    _untick_clips(merge)
    gone_bones = bones_that_are_gone(merge)
    parts = gone_boxes | _gone_cards(merge, gone_bones)
    for part, key in parts.items():
        _tell_of_part(merge, part, key)
    records = [record for card, record in cards_of(merge.rig).items() if card in parts]
    helpers = [name for name, mark in draw_bones(merge.rig).items() if mark.card in records]
    if parts:
        remove_cards(merge.rig, list(parts), helpers)
    _remove_bones(merge, gone_bones)


def _untick_clips(merge: Merge) -> None:
    exported = {name: clip.id for clip, name in merge.our_ties.clips.items()}
    for action in clips_of(merge.rig):
        key = exported.get(action.name) or source_id(action)
        if action.name not in merge.ties.clips.values() and merge.judge.is_gone(key) and is_exported(action):
            action[EXPORT] = False
            merge.report.warn_of(_GONE_CLIP, Place(within=tr("clip {}", action.name)))


def bones_that_are_gone(merge: Merge) -> list[str]:
    untied = {name: bone for name, bone in merge.exported_bones.items() if name not in merge.names.values()}
    return [name for name, bone in untied.items() if merge.judge.is_gone(bone.id)]


def _gone_cards(merge: Merge, gone_bones: list[str]) -> dict[Object, str]:
    """The cards that the file has no more, each with its key. One that the artist's clips show stays."""
    keys = _gone_card_keys(merge)
    slots = slots_of(merge.rig)
    styles = (read_record(merge.rig, SheetsRecord) or SheetsRecord()).styles
    curves = curves_by_target(merge.rig, clips_of(merge.rig)) if keys else {}
    gone = {}
    for card, record in cards_of(merge.rig).items():
        if record.slot not in slots or card.name in merge.taken_parts:
            continue
        bone, slot = slots[record.slot]
        key, is_forced = keys.get((bone, record.texture, styles[record.style].name), ("", False))
        number = slot.textures.index(record.texture) if record.texture in slot.textures else None
        if key and (is_forced or bone in gone_bones or number not in _shown_numbers(merge.rig, bone, curves)):
            gone[card] = key
    return gone


def _shown_numbers(rig: Object, bone: str, curves: Curves) -> list[float | None]:
    """The textures that a bone shows, in its setup and in any clip."""
    target = CurveTarget.custom(bone, TEXTURE)
    keyed = [point.co[1] for curve in curves.get(target, ()) for point in curve.keyframe_points]
    return [setup_value(rig, target), *keyed]


def _gone_card_keys(merge: Merge) -> dict[tuple[str, str, str], tuple[str, bool]]:
    """For each card that is gone, by its bone in the rig, its texture and its style: its key.

    With that comes whether its texture is gone too, or its bone draws nothing any more.
    """
    ours = merge.ours
    if ours is None:
        return {}
    names = merge.our_ties.bones
    keys = {}
    for key, card in ours.cards.items():
        if merge.judge.is_gone(key):
            line = (card.bone, *ours.ancestors_of(card.bone))
            owner = next((names[each] for each in line if each in names), "")
            art = (setting_key(ours.key_of(card.bone), TEXTURE), texture_key(card.style, card.texture.name))
            keys[owner, card.texture.name, card.style] = (key, any(map(merge.judge.is_gone, art)))
    return keys


def _tell_of_part(merge: Merge, part: Object, key: str) -> None:
    """A part that came from the file and is unchanged just goes. Of any other, a copy is kept."""
    merge.report.note_change(tr("Removed parts"), part.name)
    record = read_record(merge.rig, RigRecord)
    added = [each for each in part.modifiers if each.type != "ARMATURE" and OWN_MODIFIER not in each.name]
    has_additions = bool(part.constraints or part.children or added)
    if merge.judge.is_changed_here(key) or has_additions or not (record and record.made_by == IMPORT):
        copy = keep_part(merge.rig, part)
        merge.report.warn_of(_GONE_PART, Place.of_object(copy), tr("yours is kept as {!r}", copy))


def _remove_bones(merge: Merge, gone: list[str]) -> None:
    rig = merge.rig
    bones = armature_of(rig).bones
    helpers = {
        name: [each.name for each in bones[name].children if HELPERS in each.collections] for name in gone
    }
    needed = _needed_bones(rig)
    removed: set[str] = set()
    for name in sorted(gone, key=lambda each: -len(bones[each].parent_recursive)):
        family = {name, *helpers[name]}
        if needed.isdisjoint(family) and {each.name for each in bones[name].children} <= removed | family:
            removed |= family
            merge.report.note_change(tr("Removed bones"), name)
        else:
            merge.report.warn_of(_GONE_BONE, Place.of_bone(name))
    if removed:
        for action in clips_of(rig):
            spare = [curve for target, curve in bone_curves(action, rig).items() if target.bone in removed]
            compat.remove_curves(action, spare, rig.animation_data)
        remove_cards(rig, [], sorted(removed))


def _needed_bones(rig: Object) -> set[str]:
    """The bones that have a constraint of the artist's or are its target, carry a part, or are animated."""
    needed = {part.parent_bone for part in rig.children}
    needed.update(group.name for part in rig.children if not part.hide_render for group in part.vertex_groups)
    for bone in pose_bones(rig):
        for constraint in bone.constraints:
            if not constraint.name.startswith(OWN_CONSTRAINT):
                needed |= {bone.name, getattr(constraint, "subtarget", "")}
    for target, curves in curves_by_target(rig, clips_of(rig)).items():
        if any(len(curve.keyframe_points) > 1 for curve in curves):
            needed.add(target.bone)
    return needed
