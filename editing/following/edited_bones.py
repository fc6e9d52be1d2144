"""Putting right what the tools of Edit Mode do to a rig that they know nothing of."""

import numpy as np
from bpy.types import Bone, Object

from ...core.geometry.numbers import Floats
from ...scene import sync
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.bones import editing_bones
from ...scene.blender.drivers import revive_drivers
from ...scene.blender.stored import OWN_PREFIX
from ...scene.rig.axes import is_unturned, turn_keys
from ...scene.rig.clips import clips_of, keys_attribute, own_version
from ...scene.rig.notes import POSE_NOTES
from ...scene.rig.posing import pose_kept
from ...scene.rig.setup import keyable_properties
from ..skelform.new_chains import copy_chains
from .bone_notes import BoneNote, BonesNote, put_constraints, put_records
from .lineage import Lineage, trace
from .own_properties import put_back, read_own, settings_test


def follow_edited_bones(rig: Object, note: BonesNote, can_edit: bool) -> None:
    """Give each bone its own identity, helpers and motion back. `can_edit` allows going into Edit Mode."""
    lineage = trace(rig, note)
    copies = {name: old for name, old in lineage.copy_of.items() if name in lineage.was or not old.is_helper}
    for name in copies:
        if name in lineage.was:
            _restore(rig, name, lineage.was[name])
        else:
            _make_plain(rig, name)
    names = lineage.names()
    sources = {name: names[old.name] for name, old in copies.items() if not old.is_helper}
    copy_chains(rig, sources)
    _keep_ways_of_moving(rig, note, lineage)
    strays = _stray_helpers(rig, lineage) if can_edit else {}
    if strays:
        with pose_kept(rig), editing_bones(rig) as armature:
            for name, parent in strays.items():
                armature.edit_bones[name].parent = armature.edit_bones[parent]
    if copies or strays:
        revive_drivers(rig)
        sync.note_change(rig)


def _restore(rig: Object, name: str, old: BoneNote) -> None:
    """Give a bone that Symmetrize has copied over what was its own. Its new shape stays."""
    bone = pose_bone(rig, name)
    put_records(bone.bone, old.records)
    put_back(bone, old.properties, settings_test(rig))
    put_constraints(rig, bone, old.constraints)
    _drop_pose_notes(rig, name)


def _make_plain(rig: Object, name: str) -> None:
    """Make a duplicate a bone like any that the artist adds. As on a plain rig, it carries no mesh."""
    bone = pose_bone(rig, name)
    put_records(bone.bone, {})
    keyable = keyable_properties(bone)
    is_setting = settings_test(rig)
    own = read_own(bone, is_setting)
    settings = {each: own[each] for each in own if each not in keyable and not each.startswith(OWN_PREFIX)}
    put_back(bone, settings, is_setting)
    put_constraints(rig, bone, [])
    _drop_pose_notes(rig, name)


def _drop_pose_notes(rig: Object, name: str) -> None:
    for key in POSE_NOTES:
        pose_bone(rig, name).pop(key, None)


def _stray_helpers(rig: Object, lineage: Lineage) -> dict[str, str]:
    """The helpers that were handed to another bone, as by Subdivide, each with its own bone."""
    bones = armature_of(rig).bones
    names = lineage.names()
    owners = {name: names.get(old.parent or "") for name, old in lineage.was.items() if old.is_helper}
    return {name: owner for name, owner in owners.items() if owner and bones[name].parent != bones[owner]}


def _keep_ways_of_moving(rig: Object, note: BonesNote, lineage: Lineage) -> None:
    """Without Local Location, a bone moves along its parent's axes. Under a new parent, turn its keys."""
    bones = armature_of(rig).bones
    names = lineage.names()
    old_rests = {old.name: old.rest[:3, :3] for old in note.bones}
    for name, old in lineage.was.items():
        bone = bones[name]
        has_its_parent = bone.parent.name == names.get(old.parent or "") if bone.parent else not old.parent
        if has_its_parent or old.is_helper or bone.use_local_location or old.settings["use_local_location"]:
            continue
        before = old_rests[old.name].T @ old_rests.get(old.parent or "", np.eye(3))
        now = _axes(bone).T @ _axes(bone.parent)
        _turn_location(rig, name, now.T @ before)


def _axes(bone: Bone | None) -> Floats:
    return np.array(bone.matrix_local)[:3, :3] if bone else np.eye(3)


def _turn_location(rig: Object, name: str, matrix: Floats) -> None:
    if is_unturned(matrix):
        return
    for clip in clips_of(rig):
        if keys_attribute(clip, rig, name, "location"):
            turn_keys(rig, own_version(rig, clip), name, "location", matrix)
    bone = pose_bone(rig, name)
    bone.location = (matrix @ np.array(bone.location)).round(7).tolist()
    is_locked = np.array(bone.lock_location)
    bone.lock_location = (np.abs(matrix) @ ~is_locked < 0.5).tolist()
