"""The boxes of an update, with their textures."""

from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Material, Object
from mathutils import Euler, Matrix

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from ...scene.blender.materials import image_of
from ...scene.blender.meshes import mesh_of, points_of
from ...scene.blender.stored import name_of, read_record, write_record
from ...scene.boxes.records import BoxRecord, MaterialRecord, TextureRecord
from ...scene.build.copies import keep_image, keep_part
from ...scene.plan.ids import SourceId
from ...scene.plan.parts import MaterialPlan, PartPlan, Skin
from ...scene.rig.objects import REFERENCE, deforming_armatures
from .contents import stored_of
from .merge import Merge
from .verdicts import Verdict
from .versions import box_keys

_SAME_PLACE = 1e-4
"""In blocks."""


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
    our_keys = _our_keys(merge, objects)
    ties = _tie_boxes(merge, theirs, objects, our_keys)
    merged = MergedBoxes(materials=_materials(merge, objects))
    for part, key in theirs.items():
        if part in ties:
            _update_box(merge, merged, part, key, ties[part], our_keys.get(ties[part]))
        elif merge.judge.is_new(key):
            _add_box(merge, merged, part, set(our_keys.values()))
    untied = set(objects).difference(ties.values())
    merged.gone = {each: key for each, key in our_keys.items() if each in untied and merge.judge.is_gone(key)}
    return merged


def _bounds_of_plan(part: PartPlan) -> Floats:
    assert part.placement
    place = part.placement
    matrix = Matrix.LocRotScale(place.location, Euler(place.rotation_euler), place.scale)
    return _bounds(transformed(np.array(matrix), part.mesh.points))


def _bounds_of_object(part: Object) -> Floats:
    matrix = np.array(part.matrix_parent_inverse @ part.matrix_basis)
    return _bounds(transformed(matrix, points_of(mesh_of(part))))


def _bounds(points: Floats) -> Floats:
    return np.append(points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf))


def _by_shape(merge: Merge, parts: list[PartPlan], objects: list[Object]) -> dict[PartPlan, Object]:
    """Pair planned boxes with the objects that fill the same space. Of several, a namesake comes first."""
    bounds = np.array([_bounds_of_object(each) for each in objects]).reshape(-1, 6)
    ties: dict[PartPlan, Object] = {}
    is_free = np.full(len(objects), True)
    for part in parts:
        misses = np.abs(bounds - _bounds_of_plan(part)).max(axis=1)
        alike = np.flatnonzero(is_free & (misses < _SAME_PLACE * merge.theirs.plan.unit)).tolist()
        if alike:
            best = min(
                alike, key=lambda each: (name_of(objects[each]) != part.source_name, _index_of(objects[each]))
            )
            ties[part] = objects[best]
            is_free[best] = False
    return ties


def _index_of(part: Object) -> float:
    record = read_record(part, BoxRecord)
    return np.inf if record is None or record.index is None else record.index


def _our_keys(merge: Merge, objects: list[Object]) -> dict[Object, str]:
    """The key under which an export has each object that is one box."""
    if merge.ours is None:
        return {}
    keys = box_keys(merge.ours)
    return {each: keys[part] for part, each in _by_shape(merge, list(keys), objects).items()}


def _tie_boxes(
    merge: Merge, theirs: dict[PartPlan, str], objects: list[Object], our_keys: dict[Object, str]
) -> dict[PartPlan, Object]:
    """The object for each of the file's boxes: by its shape, else by its name, else by its number."""
    ties = _by_shape(merge, list(theirs), objects)
    for is_by_name in (True, False):
        single = sorted(set(objects).difference(ties.values()), key=lambda each: (_index_of(each), each.name))
        for part in theirs:
            record = stored_of(part.stored, BoxRecord) or BoxRecord()
            if is_by_name:
                alike = [each for each in single if part.source_name and name_of(each) == part.source_name]
            else:
                alike = [each for each in single if _index_of(each) == record.index]
            if alike and part not in ties:
                ties[part] = alike[0]
                single.remove(alike[0])
    return ties


def _update_box(
    merge: Merge, merged: MergedBoxes, part: PartPlan, key: str, own: Object, our_key: str | None
) -> None:
    verdict = merge.judge.verdict(key, our_key)
    if verdict is Verdict.LEAVE:
        _follow_numbering(part, own)
    elif (
        (our_key is None and len(mesh_of(own).vertices) > len(part.mesh.points) * 2)
        or own.parent_type != "OBJECT"
        or merge.rig not in deforming_armatures(own)
    ):
        merge.warn_of_left_out(Place.of_object(own.name))
    else:
        verdict = verdict if our_key else Verdict.TAKE_AND_KEEP_MINE
        copy = keep_part(merge.rig, own) if verdict is Verdict.TAKE_AND_KEEP_MINE else ""
        merge.tell(verdict, tr("Changed parts"), own.name, Place.of_object(own.name), copy)
        merged.parts.append(replace(part, existing=own.name, replaces=True, skin=_skin(merge, part)))


def _follow_numbering(part: PartPlan, own: Object) -> None:
    """Give a box that stays as it is its new place in the file."""
    theirs = stored_of(part.stored, BoxRecord)
    record = read_record(own, type(theirs)) if theirs else None
    if theirs and record and record.index is not None:
        write_record(own, replace(record, index=theirs.index))
        write_record(own, SourceId(part.id))


def _add_box(merge: Merge, merged: MergedBoxes, part: PartPlan, of_objects: set[str]) -> None:
    """`of_objects` has the keys of the boxes that are objects of their own."""
    ours = box_keys(merge.ours) if merge.ours else {}
    before = next((key for each, key in ours.items() if each.id == part.id), None)
    if before and before not in of_objects and merge.judge.is_gone(before):
        merge.warn_of_left_out(Place(within=part.name))
        return
    merge.report.note_change(tr("New parts"), part.name)
    merged.parts.append(replace(part, is_new=True, skin=_skin(merge, part)))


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
