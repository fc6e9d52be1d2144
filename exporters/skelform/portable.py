"""Reshaping what Rigport itself makes, so that SkelForm's editor and all its runtimes play it alike."""

from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose, mirror_sign, stretched
from ...core.reporting.report import Cause, Harm, Place
from ...formats.skelform import pose
from ...formats.skelform.bone_frames import BoneFrames
from ...formats.skelform.document import TEXTURE, Character, Clip, Mesh, Visual
from ...formats.skelform.rules import NEWEST
from ...scene.blender.stored import read_record
from ...scene.skelform.records import SAME_PLACE, BoneRecord
from ...scene.skelform.solver import slants_of
from .bones import BoneList
from .geometry import sprite_frame
from .own_motion import OwnMotion
from .visuals import VisualBinding

_OFF_AXIS = Cause(
    "SkelForm's editor will move it onto its parent's x axis",
    "make it a child of the chain's bone before it",
    Harm.MOTION,
)


def place_riders(bones: BoneFrames, bone_list: BoneList) -> None:
    """Give each added child the frame that Blender does. Under a scaled parent, the game's would differ."""
    added = {index: bones.character.bones[index] for index in bone_list.riders}
    for index, bone in added.items() if any(bone.rot for bone in added.values()) else ():
        parent, local = bones.frames[bone.parent], Pose(bone.pos, bone.rot, bone.scale)
        bones.frames[index] = _carried_frame(parent, local) if bone_list.riders[index] else parent.then(local)


def _carried_frame(parent: Pose, local: Pose) -> Pose:
    """The frame nearest to one that a parent carries as it does vertices, which may shear."""
    quarters = 2 * local.rot / np.pi
    if abs(quarters - round(quarters)) > 1e-5:
        return NEWEST.inheritance.world(parent, local)
    # Exact, and without a jump where a scale passes zero.
    scale = 1j * parent.scale.conjugate() if round(quarters) % 2 else parent.scale
    return Pose(parent.carry(local.pos), parent.rot + local.rot, stretched(local.scale, scale))


def make_sprites(bones: BoneFrames, bindings: list[VisualBinding], bone_list: BoneList) -> None:
    """Turn each mesh that stays a rectangle into a sprite. The pygame runtime draws no meshes."""
    for binding in (each for each in bindings if each.pieces and not each.is_imported):
        bone, size = bones.character.bones[binding.bone], binding.pieces[0][1].size
        visual = bone.visual or Visual()
        local = sprite_frame(visual.mesh, size) if visual.mesh and not visual.has_pivot else None
        if local is None:
            continue
        owner, corners = bones.frames[binding.bone], Mesh.rectangle(size).points[:, None]
        frame = _carried_frame(owner, local)
        if np.abs(frame.carry(corners) - owner.carry(local.carry(corners))).max() < bones.tolerance / 4:
            visual.mesh = None
            _give_own_bone(bones, binding, bone_list)
            bones.frames[binding.bone] = frame


def _give_own_bone(bones: BoneFrames, binding: VisualBinding, bone_list: BoneList) -> None:
    """Put a visual on a bone that does nothing else."""
    if binding.bone not in bone_list.riders:
        name, frame = bones.character.bones[binding.bone].name, bones.frames[binding.bone].copy()
        child = bones.add_child(binding.bone, f"{name} sprite", frame)
        bones.move_visual(binding.bone, child)
        binding.bone, bone_list.riders[child] = child, True


def hide_by_keys(
    bones: BoneFrames, bindings: list[VisualBinding], bone_list: BoneList, own: OwnMotion
) -> None:
    """Hide a visual while its mesh is hidden, or it has no texture.

    The editor would drop a visual without a texture, and runtimes ignore texture keys.
    """
    character = bones.character
    for binding in (each for each in bindings if each.pieces):
        visual = character.bones[binding.bone].visual or Visual()
        tracks = [track for clip in character.clips if (track := clip.tracks.get((binding.bone, TEXTURE)))]
        hiding = [(piece, cutout) for piece, cutout in binding.pieces if piece.mesh.may_hide]
        if not hiding and (
            binding.is_imported or (visual.texture and all(all(each.texts) for each in tracks))
        ):
            continue
        _give_own_bone(bones, binding, bone_list)
        textures = bones.over_all(partial(_textures, character, binding.bone))
        is_hidden = textures == ""
        for piece, cutout in hiding:
            is_hidden |= (textures == cutout.name) & ~own.visibility(piece)
        if visual.mesh is None and not own.bends(binding):  # The pygame runtime draws hidden bones too.
            frame = bones.frames[binding.bone]
            frame.scale = stretched(frame.scale, ~is_hidden + 1j)
        bones.key_hidden(binding.bone, is_hidden)
        visual.texture = visual.texture or binding.pieces[0][1].name
        for clip in character.clips:
            _drop_empty_textures(clip, binding.bone, visual.texture)


def _textures(character: Character, bone: int, clip: Clip | None, frames: Floats) -> Any:
    return pose.played(character, clip, bone, TEXTURE, frames)


def _drop_empty_textures(clip: Clip, bone: int, setup: str) -> None:
    if track := clip.tracks.pop((bone, TEXTURE), None):
        _, *texts = accumulate(track.texts, lambda before, text: text or before, initial=setup)
        if set(texts) != {setup}:
            clip.tracks[bone, TEXTURE] = replace(track, texts=texts)


def straighten_chains(bones: BoneFrames, bone_list: BoneList) -> None:
    """Turn each bone of an edited chain to face the next, as the editor sets their `pos.y` to 0."""
    character, skeleton = bones.character, bone_list.skeleton
    members = {bone for chain in character.chains for bone in chain.bones[1:]}
    for chain in pose.solved_chains(character):
        for bone, following, slant in zip(
            chain.bones, chain.bones[1:], slants_of(chain, skeleton), strict=False
        ):
            if slant and following in members:
                members.remove(following)
                bones.hand_over_drawing(bone, "art")
                frame = bones.frames[bone]
                bones.frames[bone] = replace(frame, rot=frame.rot + slant * mirror_sign(frame.scale))
    for member in members:
        record, pos = read_record(skeleton.bones[member], BoneRecord), character.bones[member].pos
        if abs(pos.imag) > SAME_PLACE and not (record and record.pos == pos):
            bone_list.report.warn_of(_OFF_AXIS, Place.of_bone(skeleton.names[member]))
