"""A rig: an armature object with its meshes, or else the top of a hierarchy of plain objects."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import bpy
from bpy.types import ArmatureModifier, ChildOfConstraint, Object
from mathutils import Matrix

from ...core.files.commit import Origin
from ...core.files.disk import real_path
from ...core.json.node import Json
from ..blender.armatures import armature_of
from ..blender.state import current_scene, select_only
from ..blender.stored import Record, read_record, shortened, write_record

REFERENCE = "rigport_reference"
"""Marks an object that is shown with a rig only to give it its setting. No export takes it."""
HIDDEN_FOR_EDITING = "rigport_hidden_for_editing"
"""Marks a rig in Edit Mode, and each of its meshes that was hidden for as long as that lasts."""

IMPORT = "import"
TOOL = "tool"
ARTIST = "artist"
"""What made an armature. The artist's own gets a record once it needs a format's solver."""


@dataclass
class RigRecord(Record):
    """Which format a rig is for, and at what scale. It is stored on the armature object."""

    KEY = "rigport_rig"
    format: str
    """Empty for a new character that either 2D format can take."""
    token: str
    """A UUID that its clips share, which tells them from those of a similar rig."""
    unit: float
    """The Blender units in one of the game's: a block, or a pixel."""
    made_by: str = IMPORT


@dataclass
class SourcesRecord(Record):
    """The files that a rig was imported from. It is stored on the armature object."""

    KEY = "rigport_sources"
    digests: list[str]
    paths: list[str] = field(default_factory=list)
    meanings: list[str] = field(default_factory=list)
    """Digests of the documents as an export would have written them right after the import."""


@dataclass
class LastExportRecord(Record):
    """Where a rig was last exported to from the interface, and how. It is stored on the rig."""

    KEY = "rigport_last_export"
    operator: str
    path: str
    options: Json
    collection: str = ""
    takes_all: bool = False


def _sources_of(rig: Object) -> SourcesRecord:
    return read_record(rig, SourcesRecord) or SourcesRecord([])


def source_digests(rig: Object) -> list[str]:
    return _sources_of(rig).digests


def source_paths(rig: Object) -> list[Path]:
    return list(map(Path, _sources_of(rig).paths))


def note_sources(rig: Object, digests: Mapping[Path, str], meanings: Iterable[str]) -> None:
    """Add to what a rig was imported from."""
    known = _sources_of(rig)
    record = SourcesRecord(
        sorted({*known.digests, *digests.values()}),
        sorted({*known.paths, *(str(real_path(path)) for path in digests)}),
        sorted({*known.meanings, *meanings}),
    )
    if record.digests:
        write_record(rig, record)


def origin_of(rig: Object) -> Origin:
    """What tells a rig from others that export to the same files."""
    record = read_record(rig, RigRecord)
    sources = _sources_of(rig)
    family = record.token if record else rig.name
    return Origin(family, f"{rig.name} in {bpy.data.filepath}", sources.paths, sources.meanings)


def new_rig(name: str, format_name: str, unit: float, made_by: str = IMPORT) -> Object:
    """An empty armature at the origin, active, in a collection of its own."""
    name = shortened(name)
    collection = bpy.data.collections.new(name)
    current_scene().collection.children.link(collection)
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    rig.show_in_front = True
    collection.objects.link(rig)
    write_record(rig, RigRecord(format_name, uuid.uuid4().hex, unit, made_by))
    select_only([rig], rig)
    return rig


def assign_format(rig: Object, format_name: str, unit: float) -> None:
    """Let an armature that was not imported behave as a format's rigs do."""
    record = read_record(rig, RigRecord) or RigRecord("", uuid.uuid4().hex, unit, ARTIST)
    write_record(rig, replace(record, format=format_name))


def unit_of(rig: Object) -> float:
    """The length in a rig's space of one of its format's units, such as a block."""
    record = read_record(rig, RigRecord)
    return record.unit if record else 1.0


def has_own_origin(rig: Object) -> bool:
    """Whether a rig's origin is the game's, so that it can be moved aside. Else the world's is."""
    record = read_record(rig, RigRecord)
    return record is not None and record.made_by != ARTIST


def add_child(rig: Object, part: Object) -> None:
    """Put an object in the rig's collection, with the armature as its parent."""
    # `users_collection` would list all that is in there, for each mesh again.
    holders = (each for each in bpy.data.collections if each.objects.get(rig.name) == rig)
    next(holders, current_scene().collection).objects.link(part)
    part.parent = rig


def attach(rig: Object, part: Object) -> ArmatureModifier:
    """Put a mesh in the rig's collection, deformed by its bones."""
    add_child(rig, part)
    modifier = part.modifiers.new("Armature", "ARMATURE")
    assert isinstance(modifier, ArmatureModifier)
    modifier.object = rig
    return modifier


def deforming_armatures(part: Object) -> list[Object]:
    """The armatures that deform a mesh: its parent if the Parent Type is Armature, then its modifiers'."""
    armatures = []
    if part.parent_type == "ARMATURE" and part.parent:
        armatures.append(part.parent)
    for modifier in part.modifiers:
        if isinstance(modifier, ArmatureModifier) and modifier.show_render and modifier.object:
            armatures.append(modifier.object)
    return armatures


def with_ancestors(part: Object | None) -> Iterator[Object]:
    """An object, then its parent, and so on up."""
    while part:
        yield part
        part = part.parent


def meshes_of(rig: Object) -> list[Object]:
    return [part for part in parts_of(rig) if part.type == "MESH"]


def parts_of(rig: Object) -> list[Object]:
    """The scene's objects that hang from a rig, are tied to it or are deformed by it or by one it holds."""
    holders = {part: rigs_holding(part).union(with_ancestors(part)) for part in current_scene().objects}
    held = {rig}
    while True:
        parts = [part for part, above in holders.items() if above & held]
        armatures = {part for part in parts if part.pose}
        if armatures <= held:
            return parts
        held |= armatures


def rigs_holding(part: Object) -> set[Object]:
    """The armatures that an object is, hangs from, is tied to or is deformed by, also through its parents."""
    found = []
    for each in with_ancestors(part):
        targets = (getattr(constraint, "target", None) for constraint in each.constraints)
        found += [each, *deforming_armatures(each), *targets]
    return {each for each in found if each and each.type == "ARMATURE"}


def parenting_constraint(part: Object) -> ChildOfConstraint | None:
    """An object's Child Of constraint, if that alone moves it and does just what a parent bone would."""
    enabled = [constraint for constraint in part.constraints if constraint.enabled]
    if len(enabled) != 1 or part.parent:
        return None
    found = enabled[0]
    if not (isinstance(found, ChildOfConstraint) and found.target and found.target.type == "ARMATURE"):
        return None
    is_whole = all(
        getattr(found, f"use_{what}_{axis}") for what in ("location", "rotation", "scale") for axis in "xyz"
    )
    if is_whole and found.influence == 1 and found.subtarget in armature_of(found.target).bones:
        return found
    return None


def carrying_bone(part: Object, rig: Object) -> str | None:
    """The bone that an object is parented to, by itself or through its parents."""
    for each in with_ancestors(part):
        if each.parent == rig and each.parent_type == "BONE" and each.parent_bone in armature_of(rig).bones:
            return each.parent_bone
        if (constraint := parenting_constraint(each)) and constraint.target == rig:
            return constraint.subtarget
    return None


def rest_matrix(part: Object) -> Matrix:
    """Where an object is in the world while every bone is at rest."""
    if (constraint := parenting_constraint(part)) and constraint.target and part.type != "ARMATURE":
        bone_rest = armature_of(constraint.target).bones[constraint.subtarget].matrix_local
        return rest_matrix(constraint.target) @ bone_rest @ constraint.inverse_matrix @ part.matrix_basis
    if part.parent is None:
        return part.matrix_basis.copy()
    above = rest_matrix(part.parent)
    bone = armature_of(part.parent).bones.get(part.parent_bone) if part.parent_type == "BONE" else None
    if bone and not bone.use_relative_parent:
        above = above @ bone.matrix_local @ Matrix.Translation((0, bone.length, 0))
    return above @ part.matrix_parent_inverse @ part.matrix_basis


def rig_of(part: Object | None) -> Object | None:
    """An armature itself, or the one that an object is deformed by or hangs from."""
    if part is None or part.type == "ARMATURE":
        return part
    for modifier in part.modifiers:
        if isinstance(modifier, ArmatureModifier) and modifier.object:
            return modifier.object
    return rig_of(part.parent)


def top_of_hierarchy(part: Object | None) -> Object | None:
    """The top of the hierarchy that an object is in."""
    while part and part.parent:
        part = part.parent
    return part


def is_animated(part: Object) -> bool:
    """Whether an object or its shape keys have an action, assigned or in the NLA."""
    shape_keys = getattr(part.data, "shape_keys", None)
    animations = [part.animation_data, shape_keys.animation_data if shape_keys else None]
    return any(each and (each.action or each.nla_tracks) for each in animations)
