"""Making selected bones an IK chain that SkelForm solves."""

import math
from dataclasses import replace
from itertools import pairwise

import bpy
from bpy.types import Object, PoseBone

from ...core.geometry.planar import Pose
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...formats.skelform import document
from ...formats.skelform.document import CONSTRAINTS, Chain
from ...scene.blender.armatures import armature_of, is_euler, pose_bone
from ...scene.blender.bones import HELPERS, RestBone, build_bones, colour_bone
from ...scene.blender.curves import curves_by_target
from ...scene.blender.stored import UniqueNames, read_record, write_record
from ...scene.flat.records import DrawRecord, SheetsRecord, draw_bones, slots_of
from ...scene.flat.slots import INHERITANCE, TOWARDS_VIEWER, ensure_slot, flat_bone, keep_in_plane
from ...scene.flat.sprites import rest_frame
from ...scene.rig.clips import clips_of
from ...scene.rig.constraints import unconstrained
from ...scene.rig.objects import assign_format
from ...scene.rig.reshaping import reshaping_bones
from ...scene.skelform.records import (
    BAKE_PHYSICS,
    COLOURS,
    FORMAT,
    IK_CHAINS,
    IK_CONSTRAINT,
    IK_MODE,
    IK_TARGETS,
    MIMIC_TARGET,
    SOLVER,
    SOLVER_BONE,
    CharacterRecord,
    add_ik_setting,
    mirrored_setting,
)
from ..changes import changing
from ..view import ring_targets

_FEWEST = 3
"""The game brings the last bone's head to the target, so two bones would have no joint to bend at."""
_LIES_FLAT = 1e-3
"""The most that a bone may point towards or away from the viewer, as a share of its length."""
_FACES_FRONT = 1 - 1e-6
"""The least cosine between a bone's Z axis and the line of sight, for it to need no other roll."""


def add_chain(rig: Object, selected: list[str]) -> str:
    """Make some bones an IK chain, and return the name of its new target.

    That rests where the chain ends, so that nothing moves yet.
    """
    record = read_record(rig, CharacterRecord) or CharacterRecord()
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    bones = sorted((pose_bone(rig, name) for name in selected), key=lambda bone: len(bone.parent_recursive))
    _require_chain(rig, bones, record)
    names = [bone.name for bone in bones]
    with changing(rig):
        _lay_flat(rig, names)
        names, target = _add_bones(rig, names, sheets.unit)
        slots = dict(slots_of(rig).values())
        members = [ensure_slot(rig, name, slots).id for name in names]
        goal = ensure_slot(rig, target, slots).id
        chain = Chain(members, goal, constraint=_bend_of(rig, names, sheets.unit))
        record.chains.append(chain)
        _describe(rig, names, target, chain)
        assign_format(rig, FORMAT, sheets.unit)
        rig[BAKE_PHYSICS] = rig.get(BAKE_PHYSICS, False)
        write_record(rig, sheets)
        write_record(rig, record)
        ring_targets(rig)
    return target


def copy_chains(rig: Object, sources: dict[str, str]) -> None:
    """Give bones that were copied with their target the chain that their originals are.

    `sources` has the original of each copy. A mirrored chain bends the other way.
    """
    record = read_record(rig, CharacterRecord)
    if not (record and sources):
        return
    names = {slot: name for slot, (name, _) in slots_of(rig).items()}
    for chain in list(record.chains):
        originals = [names.get(slot, "") for slot in chain.bones]
        targets = [name for name, source in sources.items() if source == names.get(chain.target)]
        firsts = [name for name, source in sources.items() if originals and source == originals[0]]
        for first, target in zip(sorted(firsts), sorted(targets), strict=False):
            if copies := _copies_below(rig, first, originals, sources):
                _copy_chain(rig, record, chain, dict(zip(copies, originals, strict=True)), target)
    write_record(rig, record)


def _copies_below(rig: Object, first: str, originals: list[str], sources: dict[str, str]) -> list[str]:
    """The copy of each of a chain's bones, from that of its first on. There are none unless all are there."""
    copies = [first]
    for original in originals[1:]:
        below = [
            each.name for each in pose_bone(rig, copies[-1]).children if sources.get(each.name) == original
        ]
        if not below:
            return []
        copies.append(below[0])
    return copies


def _copy_chain(
    rig: Object, record: CharacterRecord, chain: Chain, originals: dict[str, str], target: str
) -> None:
    """`originals` has the bones of the new chain, each with the one that it is a copy of."""
    names = list(originals)
    first = pose_bone(rig, originals[names[0]])
    bend = first.get(IK_CONSTRAINT, 0)
    is_mirrored = bpy.utils.flip_name(first.name) == names[0]
    slots = dict(slots_of(rig).values())
    copy = replace(
        chain,
        bones=[ensure_slot(rig, name, slots).id for name in names],
        target=ensure_slot(rig, target, slots).id,
        mode=document.MODES[first.get(IK_MODE, 0)],
        constraint=CONSTRAINTS[mirrored_setting(IK_CONSTRAINT, bend) if is_mirrored else bend],
        mimics=bool(pose_bone(rig, originals[names[-1]]).get(MIMIC_TARGET)),
    )
    if not any(set(copy.bones) & set(each.bones) for each in record.chains):
        record.chains.append(copy)
    _describe(rig, names, target, copy)


def _require_chain(rig: Object, bones: list[PoseBone], record: CharacterRecord) -> None:
    if len(bones) < 2 or any(child.parent != parent for parent, child in pairwise(bones)):
        raise RigportError(Place(), tr("Select two or more bones, each the child of the one before"))
    if record.baked_ik:
        raise RigportError(
            Place(within=rig.name), tr("its file has baked IK, so the game would solve no chain")
        )
    slots = slots_of(rig)
    free = unconstrained(rig)
    taken = {slots[slot][0] for chain in record.chains for slot in chain.bones if slot in slots}
    keyed = {target.bone for target in curves_by_target(rig, clips_of(rig)) if not target.custom_name}
    for bone in bones:
        place = Place.of_bone(bone.name)
        if bone.name in taken:
            raise RigportError(place, tr("it is in an IK chain already"))
        if bone.name not in free:
            raise RigportError(place, tr("a constraint moves it; remove that first"))
        if abs(bone.bone.matrix_local.col[1].y) > _LIES_FLAT:
            raise RigportError(place, tr("it has to lie flat in the armature's front view"))
        if bone.name in keyed and not (_faces_front(bone) and is_euler(bone.rotation_mode)):
            raise RigportError(
                place,
                tr("it needs another roll or rotation mode, which would change its keys; clear them first"),
            )


def _faces_front(bone: PoseBone) -> bool:
    return bool(abs(bone.bone.matrix_local.col[2].y) > _FACES_FRONT)


def _lay_flat(rig: Object, names: list[str]) -> None:
    """Have bones turn about their own Z axis in the picture, by an Euler angle, as the solver needs."""
    rolled = [name for name in names if not _faces_front(pose_bone(rig, name))]
    with reshaping_bones(rig) as bones:
        for name in rolled:
            bones[name].align_roll(TOWARDS_VIEWER)
    for name in names:
        bone = pose_bone(rig, name)
        if not is_euler(bone.rotation_mode):
            bone.rotation_mode = "XYZ"


def _add_bones(rig: Object, names: list[str], unit: float) -> tuple[list[str], str]:
    """Add a chain's target, and a tip and a solver bone if need be. The chain and its target are returned."""
    unique = UniqueNames(armature_of(rig).bones.keys())
    last = pose_bone(rig, names[-1])
    end = rest_frame(last, unit)
    length = sum(pose_bone(rig, name).bone.length for name in names) / unit / 5
    plans = []
    if len(names) < _FEWEST:
        end = Pose(end.carry(last.bone.length / unit), end.rot)
        tip = unique.claim_beside(last.name, " tip")
        plans.append(flat_bone(tip, end, length / 2, unit, IK_CHAINS, last.name, **INHERITANCE))
        names = [*names, tip]
    target = unique.claim_beside(names[0], " target")
    # Along an axis of the picture, it has a curve for x and one for y, as the game does.
    upright = Pose(end.pos, round(end.rot / (math.pi / 2)) * math.pi / 2)
    plans.append(replace(flat_bone(target, upright, length, unit, IK_TARGETS, None), deforms=False))
    solvers = []
    if not any(mark.role == SOLVER for mark in draw_bones(rig).values()):
        solvers.append(
            RestBone(unique.claim(SOLVER_BONE), (0, 0, 0), (0, 0, length * unit), HELPERS, deforms=False)
        )
    build_bones(rig, plans + solvers)
    for plan in plans:
        keep_in_plane(pose_bone(rig, plan.name))
    for plan in solvers:
        write_record(pose_bone(rig, plan.name).bone, DrawRecord(SOLVER))
    return names, target


def _bend_of(rig: Object, names: list[str], unit: float) -> str:
    """The constraint that keeps the chain bent as it rests."""
    joints = [complex(rest_frame(pose_bone(rig, name), unit).pos) for name in names]
    first_bone = joints[1] - joints[0]
    whole_chain = joints[-1] - joints[0]
    bends_left = (first_bone.conjugate() * whole_chain).imag > 0
    return CONSTRAINTS[2] if bends_left else CONSTRAINTS[1]


def _describe(rig: Object, names: list[str], target: str, chain: Chain) -> None:
    add_ik_setting(pose_bone(rig, names[0]), document.IK_MODE, chain.mode)
    add_ik_setting(pose_bone(rig, names[0]), document.IK_CONSTRAINT, chain.constraint)
    add_ik_setting(pose_bone(rig, names[-1]), document.MIMIC, chain.mimics)
    for name in names:
        colour_bone(pose_bone(rig, name).bone, COLOURS[IK_CHAINS])
    colour_bone(pose_bone(rig, target).bone, COLOURS[IK_TARGETS])
