"""Apply Pose as Rest Pose, which deletes the draw bones of hidden cards, as those have no length.

They are made again. Cards stay as they were shown: no artist could apply their modifiers, as one would for
another mesh, without flattening the hidden ones for good.
"""

import numpy as np
from bpy.types import Armature, Mesh, Object

from ...core.geometry.numbers import Floats
from ...scene import sync
from ...scene.blender.armatures import armature_of, pose_bone, pose_bones
from ...scene.blender.bones import HELPERS, editing_bones
from ...scene.blender.bulk import set_all
from ...scene.blender.drivers import revive_drivers
from ...scene.blender.meshes import mesh_of, points_of, weights_of
from ...scene.blender.stored import Snapshot, has, read_record
from ...scene.flat.records import DrawRecord, SheetsRecord, cards_of
from ...scene.rig.axes import turn_keys
from ...scene.rig.clips import clips_of, keys_attribute, own_version
from ...scene.rig.notes import SHOWN_POSE
from ...scene.rig.posing import pose_kept
from ...scene.rig.setup import SETUP_SCALE
from ...scene.skelform.records import COPIES
from .bone_notes import BoneNote, BonesNote, put_constraints, put_records

_SAME_FRAME = 1e-4
"""In Blender's units, and as a part of an axis: what Edit Mode may round a bone by."""
_NO_WEIGHT = 1e-9

Matrices = dict[str, Floats]


def note_shown_pose(rig: Object) -> None:
    """Note where the bones are. A rest pose cannot tell how one was squashed or mirrored."""
    if rig.mode == "POSE" and rig.pose:
        numbers = np.empty(16 * len(rig.pose.bones), np.float32)
        rig.pose.bones.foreach_get("matrix", numbers)
        rig[SHOWN_POSE] = numbers


def shown_pose(rig: Object, note: BonesNote) -> Matrices:
    numbers = np.array(rig.get(SHOWN_POSE, ()), float)
    if len(numbers) != 16 * len(note.bones):
        return {}
    return {old.name: each.T for old, each in zip(note.bones, numbers.reshape(-1, 4, 4), strict=True)}


def follow_applied_pose(rig: Object, note: BonesNote, shown: Matrices) -> None:
    """If the bones have changed since the note because their pose was applied, let the rest follow."""
    bones = armature_of(rig).bones
    artists = {old.name: old for old in note.bones if not old.is_helper}
    helpers = [old for old in note.bones if old.is_helper]
    has_same_bones = set(bones.keys()) - {old.name for old in helpers} <= artists.keys()
    there = [old for old in artists.values() if old.name in bones]
    applied = {old.name for old in there if old.name in shown and _rests_as(rig, old, shown[old.name])}
    is_changed = any(old.name not in bones for old in helpers) or not all(
        _rests_as(rig, artists[name], artists[name].rest) for name in applied
    )
    is_squashed = any(
        _is_rigid(np.array(pose_bone(rig, name).matrix)) != _is_rigid(shown[name]) for name in applied
    )
    if not (has_same_bones and (is_changed or is_squashed)):
        return
    moves = {old.name: _move_of(rig, old, shown[old.name] if old.name in applied else None) for old in there}
    with pose_kept(rig):
        _rebuild(rig, helpers, moves, {name: shown[name] for name in applied})
        _carry_cards(rig, helpers, artists, moves)
        _take_in_setup_scales(rig, applied)
        for owner in (rig, *rig.children):
            revive_drivers(owner)
        sync.note_change(rig)


def _rebuild(rig: Object, helpers: list[BoneNote], moves: Matrices, applied: Matrices) -> None:
    with editing_bones(rig) as armature:
        _rebuild_helpers(armature, helpers, moves)
        if has(rig, SheetsRecord.KEY):  # Blender rolls a mirrored bone out of the picture's plane.
            for name, frame in applied.items():
                armature.edit_bones[name].align_roll(frame[:3, 2].tolist())
    for old in helpers:
        put_constraints(rig, pose_bone(rig, old.name), old.constraints)


def _rest_of(rig: Object, name: str) -> Floats:
    return np.array(armature_of(rig).bones[name].matrix_local)


def _rests_as(rig: Object, old: BoneNote, frame: Floats) -> bool:
    """Whether a bone's head and tail now rest where they are in a frame."""
    bone = armature_of(rig).bones[old.name]
    ends = np.array([frame[:3, 3], frame[:3, 3] + frame[:3, 1] * old.length])
    return bool(np.abs(ends - (bone.head_local, bone.tail_local)).max() < _SAME_FRAME)


def _is_rigid(frame: Floats) -> bool:
    axes = frame[:3, :3]
    return bool(np.abs(axes.T @ axes - np.eye(3)).max() < _SAME_FRAME and np.linalg.det(axes) > 0)


def _move_of(rig: Object, old: BoneNote, applied: Floats | None) -> Floats:
    """What takes a bone's art from the old rest pose to the new. A bone that was not selected goes along."""
    if applied is None:
        growth = armature_of(rig).bones[old.name].length / old.length
        applied = _rest_of(rig, old.name) @ np.diag([growth, growth, 1, 1])
    return np.asarray(applied @ np.linalg.inv(old.rest))


def _rebuild_helpers(armature: Armature, helpers: list[BoneNote], moves: Matrices) -> None:
    """In Edit Mode, make every helper as it was, in its old place on its bone."""
    bones = armature.edit_bones
    for old in helpers:
        bone = bones.get(old.name) or bones.new(old.name)
        put_records(bone, old.records)
        bone.parent = bones.get(old.parent or "")
        rest = old.rest
        if old.parent in moves and not _takes_parents_frame(old):
            rest = moves[old.parent] @ rest
        along = rest[:3, 1] / (np.linalg.norm(rest[:3, 1]) or 1)
        bone.head = rest[:3, 3].tolist()
        bone.tail = (rest[:3, 3] + along * old.length).tolist()
        bone.align_roll(rest[:3, 2].tolist())
        for name, value in old.settings.items():
            setattr(bone, name, value)
        if collection := armature.collections_all.get(HELPERS):
            collection.assign(bone)


def _takes_parents_frame(helper: BoneNote) -> bool:
    record = read_record(Snapshot(helper.name, helper.records), DrawRecord)
    return record is not None and record.role == COPIES


def _carry_cards(rig: Object, helpers: list[BoneNote], artists: dict[str, BoneNote], moves: Matrices) -> None:
    """Move the cards' vertices so that, on the new rest pose, they are where they were shown."""
    before = dict(moves)
    after: Matrices = {}
    for old in helpers:
        if old.parent in moves:
            before[old.name], after[old.name] = _deformations(
                rig, old, artists[old.parent], moves[old.parent]
            )
    for card in {card.data: card for card in cards_of(rig)}.values():
        mesh = mesh_of(card)
        weights = {name: own for name, own in weights_of(card, mesh).items() if name in before}
        if not weights:
            continue
        shares = np.array(list(weights.values())).T
        to_rig = np.array(card.matrix_parent_inverse @ card.matrix_basis)
        old_skin = _blended(shares, [before[name] for name in weights])
        new_skin = _blended(shares, [after.get(name, np.eye(4)) for name in weights])
        changes = np.linalg.pinv(new_skin @ to_rig) @ old_skin @ to_rig
        _move_vertices(mesh, changes)


def _move_vertices(mesh: Mesh, matrices: Floats) -> None:
    """Move each vertex by its own matrix, in all shape keys too."""

    def moved(points: Floats) -> Floats:
        return np.asarray((matrices @ np.insert(points, 3, 1, axis=1)[..., None])[:, :3, 0])

    set_all(mesh.vertices, "co", moved(points_of(mesh)))
    if mesh.shape_keys:
        for key in mesh.shape_keys.key_blocks:
            set_all(key.points, "co", moved(np.array([point.co for point in key.points])))
    mesh.update()


def _blended(shares: Floats, matrices: list[Floats]) -> Floats:
    """For each vertex, the mean of some matrices by its weights. One without any stays where it is."""
    padded = np.column_stack([shares, np.full(len(shares), _NO_WEIGHT)])
    return np.asarray(np.tensordot(padded / padded.sum(axis=1, keepdims=True), [*matrices, np.eye(4)], 1))


def _deformations(rig: Object, helper: BoneNote, owner: BoneNote, move: Floats) -> tuple[Floats, Floats]:
    """What a draw bone did to its vertices in the pose that was applied, and what it does now at rest."""
    if _takes_parents_frame(helper):
        from_rest = np.linalg.inv(helper.rest)
        return move @ owner.rest @ from_rest, _rest_of(rig, owner.name) @ from_rest
    if helper.settings["inherit_scale"] == "NONE":
        return _rest_of(rig, helper.name) @ np.linalg.inv(helper.rest), np.eye(4)
    return move, np.eye(4)


def _take_in_setup_scales(rig: Object, applied: set[str]) -> None:
    """A setup scale is in the rest pose now, so take it out of the keys, and into those of the children."""
    setups = {bone.name: np.array(bone.get(SETUP_SCALE, (1, 1, 1))) for bone in pose_bones(rig)}
    scaled = {name for name in applied if (setups[name] != 1).any() and setups[name].all()}
    for bone in pose_bones(rig):
        above = [setups[each.name] for each in bone.parent_recursive if each.name in scaled]
        factors = {"location": np.abs(np.prod(above, axis=0))} if above else {}
        if bone.name in scaled:
            factors["scale"] = 1 / setups[bone.name]
            del bone[SETUP_SCALE]
        for attribute, factor in factors.items():
            for clip in clips_of(rig):
                if keys_attribute(clip, rig, bone.name, attribute):
                    turn_keys(rig, own_version(rig, clip), bone.name, attribute, np.diag(factor))
