"""The boxes of an update, with their textures."""

from dataclasses import dataclass, field, replace
from functools import partial

import bpy
from bpy.types import Material, Object

from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place
from ...scene.blender import rollback
from ...scene.blender.images import is_painted, link_to_file, set_packed_path
from ...scene.blender.materials import image_of
from ...scene.blender.stored import (
    OriginalName,
    UniqueNames,
    change_record,
    has,
    keep_name,
    name_before_copying,
    read_record,
    write_record,
)
from ...scene.boxes.records import BoxRecord, MaterialRecord, TextureRecord
from ...scene.build.copies import keep_image, keep_part
from ...scene.plan.ids import SourceId
from ...scene.plan.parts import ImagePlan, MaterialPlan, PartPlan, Skin
from ...scene.rig.objects import REFERENCE
from .box_ties import OwnBox, own_boxes, tie_boxes
from .contents import stored_of
from .merge import Merge
from .verdicts import Verdict
from .versions import box_keys, box_name_key

_TAKEN_APART = Cause(
    "the file has changed a box of it, so each of its boxes is now an object as the file has it",
    "delete the copy once you are done with it",
    Harm.LOOKS,
)


@dataclass
class MergedBoxes:
    """What the file's new and changed boxes add to a rig's plan."""

    parts: list[PartPlan] = field(default_factory=list)
    materials: list[MaterialPlan] = field(default_factory=list)
    gone: dict[Object, str] = field(default_factory=dict)
    """The boxes that the file has no more, each with its key."""


def merge_boxes(merge: Merge) -> MergedBoxes:
    theirs = box_keys(merge.theirs)
    if not theirs:
        return MergedBoxes()
    objects = [each for each in merge.rig.children if each.type == "MESH" and not each.get(REFERENCE)]
    own = own_boxes(merge, objects)
    ties = tie_boxes(merge, own)
    merged = MergedBoxes(materials=_materials(merge, objects))
    by_object: dict[Object, dict[OwnBox, PartPlan | None]] = {each: {} for each in objects}
    counterparts = {box: part for part, box in ties.items()}
    for box in own:
        by_object[box.part][box] = counterparts.get(box)
    for each, boxes in by_object.items():
        _update_object(merge, merged, each, boxes, theirs)
    for part, key in theirs.items():
        if part not in ties and merge.judge.is_new(key):
            merge.report.note_change(tr("New parts"), part.name)
            merged.parts.append(replace(part, is_new=True, skin=_skin(merge, part)))
    return merged


def _update_object(
    merge: Merge,
    merged: MergedBoxes,
    own: Object,
    boxes: dict[OwnBox, PartPlan | None],
    keys: dict[PartPlan, str],
) -> None:
    """`boxes` has the file's box for each that the object makes, if there is one."""
    parts = {box: part for box, part in boxes.items() if part}
    gone = [box.key for box in boxes if box not in parts and box.key and merge.judge.is_gone(box.key)]
    if not parts:
        _forget_number(own)
        if len(gone) == len(boxes):
            merged.gone[own] = gone[0]
        return
    verdicts = [merge.judge.verdict(keys[part], box.key) for box, part in parts.items()]
    box, part = next(iter(parts.items()))
    if not gone and set(verdicts) == {Verdict.LEAVE}:
        if len(boxes) == 1:
            _follow_name(merge, part, own)
        _follow_record(part, own, is_same_box=len(boxes) == 1 and keys[part] == box.key)
    elif box.is_replaceable:
        _follow_name(merge, part, own)
        verdict = verdicts[0] if box.key else Verdict.TAKE_AND_KEEP_MINE
        copy = keep_part(merge.rig, own) if verdict is Verdict.TAKE_AND_KEEP_MINE else ""
        merge.tell(verdict, tr("Changed parts"), own.name, Place.of_object(own.name), copy)
        merged.parts.append(replace(part, existing=own.name, replaces=True, skin=_skin(merge, part)))
    else:
        _take_apart(merge, own)
        merged.parts += [replace(each, is_new=True, skin=_skin(merge, each)) for each in parts.values()]


def _take_apart(merge: Merge, own: Object) -> None:
    """Put away an object that cannot take a change to one of its boxes. The file's boxes take its place."""
    copy = keep_part(merge.rig, own)
    merge.report.note_change(tr("Changed parts"), own.name)
    merge.report.warn_of(_TAKEN_APART, Place.of_object(copy), tr("yours is kept as {!r}", copy))
    rollback.remove_later([own])


def _follow_record(part: PartPlan, own: Object, is_same_box: bool) -> None:
    """Give a box its new place in the file and, unless either side has changed it, the file's spelling."""
    theirs = stored_of(part.stored, BoxRecord)
    if theirs:
        record = read_record(own, type(theirs)) or type(theirs)()
        if is_same_box:
            record = record.spelt_as(theirs)
        write_record(own, replace(record, index=theirs.index, group=theirs.group))
        write_record(own, SourceId(part.id))


def _forget_number(own: Object) -> None:
    """Take a box's number away, as the file now has it for another."""
    if has(own, BoxRecord.KEY):
        change_record(own, BoxRecord, index=None)


def _follow_name(merge: Merge, part: PartPlan, own: Object) -> None:
    """Give a box the name that the file has for it now, unless the artist has given it another."""
    kept = read_record(own, OriginalName)
    is_due = kept.shown == own.name if kept else merge.judge.is_new(box_name_key(part))
    if is_due and part.source_name and part.source_name != name_before_copying(own):
        rollback.set_undoably(own, "name", UniqueNames(bpy.data.objects.keys()).claim(part.source_name))
        keep_name(own, part.source_name)
        merge.report.note_change(tr("Renamed parts"), own.name)


def _skin(merge: Merge, part: PartPlan) -> Skin | None:
    """A box's weights. A helper that only the file has gives its own to the bone that it hangs from."""
    assert part.skin
    weights = {}
    for name, weight in part.skin.weights.items():
        bone = merge.theirs.all_bones.get(name)
        owner = merge.carrier_of(bone)
        is_as_in_file = owner is None or owner not in merge.ties.bones or not merge.is_made_in_blender(owner)
        weights[name if is_as_in_file or owner is None else owner.name] = weight
    return replace(part.skin, weights=weights)


def _materials(merge: Merge, objects: list[Object]) -> list[MaterialPlan]:
    """The file's materials, each with the rig's own that stands for the same texture."""
    shown = {slot.material for each in objects for slot in each.material_slots if slot.material}
    by_texture: dict[str, Material] = {}
    for material in sorted(shown, key=lambda each: each.name):
        if record := read_record(material, MaterialRecord):
            by_texture.setdefault(record.variable, material)
    plans = []
    for key, plan in merge.theirs.box_materials.items():
        record = stored_of(plan.stored, MaterialRecord)
        own = by_texture.get(record.variable) if record else None
        plans.append(replace(plan, existing=own.name if own else "", replaces=_takes(merge, key, plan, own)))
    return plans


def _takes(merge: Merge, key: str, plan: MaterialPlan, own: Material | None) -> bool:
    """Whether a material is to show the file's image. One that could not be found replaces nothing."""
    image = merge.theirs.image_of(plan)
    record = stored_of(image.stored, TextureRecord)
    verdict = Verdict.LEAVE if record and record.is_placeholder else merge.judge.verdict(key)
    place = Place(within=tr("image {}", image.name))
    if verdict is Verdict.LEAVE:
        _follow_file(image, own)
        return False
    if own is None:
        if key in merge.judge.ours:
            merge.warn_of_left_out(place)
        else:
            merge.report.note_change(tr("New textures"), image.name)
        return False
    old = image_of(own)
    if old and verdict is Verdict.TAKE_AND_KEEP_MINE and not old.use_fake_user:
        keep_image(old)
    merge.tell(verdict, tr("Changed textures"), image.name, place, old.name if old else "")
    return True


def _follow_file(plan: ImagePlan, own: Material | None) -> None:
    """Let an image be reloaded from where its file lies now, as after the mod was moved."""
    image = image_of(own) if own else None
    theirs = stored_of(plan.stored, TextureRecord)
    record = read_record(image, TextureRecord) if image else None
    is_same_texture = theirs and record and theirs.location == record.location
    if plan.file and image and is_same_texture and image.packed_files and not is_painted(image):
        rollback.on_failure(partial(set_packed_path, image, image.filepath_raw))
        link_to_file(image, plan.file)
