"""Reshaping what Rigport itself makes, so that SkelForm's editor and all its runtimes play it alike."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import UNSCALED, Pose, mirror_sign, stretched
from ...core.reporting.report import Cause, Harm, Place
from ...formats.skelform import pose
from ...formats.skelform.document import TEXTURE, Character, Clip, Mesh, Visual
from ...formats.skelform.reshaping.bone_frames import BoneFrames
from ...formats.skelform.rules import NEWEST
from ...scene.blender.stored import read_record
from ...scene.skelform.records import SAME_PLACE, BoneRecord
from ...scene.skelform.solver import slants_of
from .bones import BoneList
from .geometry import sprite_frame
from .own_motion import UNSEEN_SHARE, OwnMotion
from .visuals import VisualBinding, tracks_of

_NO_WIDTH = 0 + 1j
"""A pair of scales that leaves nothing of a sprite to be seen."""
_SQUARE = 1e-5
"""In quarter turns. An angle that is so near to a whole number of them is off only by rounding."""
_OFF_AXIS = Cause(
    "SkelForm's editor will move it onto its parent's x axis",
    "make it a child of the chain's bone before it",
    Harm.MOTION,
)


def place_riders(bones: BoneFrames, bone_list: BoneList) -> None:
    """Give each added child the frame that Blender does. Under a scaled parent, the game's would differ."""
    added = {index: bones.character.bones[index] for index in bone_list.riders}
    if not any(bone.rot for bone in added.values()):
        return
    for index, bone in added.items():
        parent = bones.frames[bone.parent]
        local = Pose(bone.pos, bone.rot, bone.scale)
        is_skin = bone_list.riders[index]
        bones.frames[index] = _carried_frame(parent, local) if is_skin else parent.then(local)


def _carried_frame(parent: Pose, local: Pose) -> Pose:
    """The frame nearest to one that a parent carries as it does vertices, which may shear."""
    quarters = 2 * local.rot / np.pi
    if abs(quarters - round(quarters)) > _SQUARE:
        return NEWEST.inheritance.world(parent, local)
    # Exact, and without a jump where a scale passes zero.
    swaps_axes = round(quarters) % 2 == 1
    scale = 1j * parent.scale.conjugate() if swaps_axes else parent.scale
    return Pose(parent.carry(local.pos), parent.rot + local.rot, stretched(local.scale, scale))


def make_sprites(bones: BoneFrames, bindings: list[VisualBinding], bone_list: BoneList) -> None:
    """Turn each mesh that stays a rectangle into a sprite. The pygame runtime draws no meshes."""
    for binding in bindings:
        if binding.is_imported or not binding.pieces:
            continue
        visual = binding.visual_in(bones.character)
        _, cutout = binding.pieces[0]
        frame = _frames_as_sprite(bones, binding.bone, visual, cutout.size)
        if frame is not None:
            visual.mesh = None
            _give_own_bone(bones, binding, bone_list)
            bones.frames[binding.bone] = frame


def _frames_as_sprite(bones: BoneFrames, bone: int, visual: Visual, size: complex) -> Pose | None:
    """Where a sprite has to be at every moment to stand in for a bone's mesh, if one can."""
    if visual.mesh is None or visual.has_pivot:
        return None
    local = sprite_frame(visual.mesh, size)
    if local is None:
        return None
    owner = bones.frames[bone]
    frame = _carried_frame(owner, local)
    corners = Mesh.rectangle(size).points[:, None]
    miss = np.abs(frame.carry(corners) - owner.carry(local.carry(corners))).max()
    return frame if miss < bones.tolerance * UNSEEN_SHARE else None


def _give_own_bone(bones: BoneFrames, binding: VisualBinding, bone_list: BoneList) -> None:
    """Put a visual on a bone that does nothing else."""
    if binding.bone in bone_list.riders:
        return
    name = bones.character.bones[binding.bone].name
    child = bones.add_child(binding.bone, f"{name} sprite", bones.frames[binding.bone].copy())
    bones.move_visual(binding.bone, child)
    binding.bone = child
    bone_list.riders[child] = True


def hide_by_keys(
    bones: BoneFrames, bindings: list[VisualBinding], bone_list: BoneList, own: OwnMotion
) -> None:
    """Hide a visual while its mesh is hidden, or it has no texture.

    The editor would drop a visual without a texture, and runtimes ignore texture keys.
    """
    character = bones.character
    for binding in bindings:
        if not _needs_hiding(binding, character):
            continue
        visual = binding.visual_in(character)
        _give_own_bone(bones, binding, bone_list)
        is_hidden = _hidden_moments(bones, binding, own)
        if visual.mesh is None and not own.bends(binding):  # The pygame runtime draws hidden bones too.
            frame = bones.frames[binding.bone]
            frame.scale = stretched(frame.scale, np.where(is_hidden, _NO_WIDTH, UNSCALED))
        bones.key_hidden(binding.bone, is_hidden)
        _, first_cutout = binding.pieces[0]
        visual.texture = visual.texture or first_cutout.name
        for clip in character.clips:
            _drop_empty_textures(clip, binding.bone, visual.texture)


def _needs_hiding(binding: VisualBinding, character: Character) -> bool:
    """Whether one of a visual's meshes may hide, or Rigport made it and it is ever without a texture."""
    if any(piece.mesh.may_hide for piece, _ in binding.pieces):
        return True
    if binding.is_imported or not binding.pieces:
        return False
    tracks = tracks_of(character, binding.bone, TEXTURE)
    return not binding.visual_in(character).texture or any("" in track.texts for track in tracks)


def _hidden_moments(bones: BoneFrames, binding: VisualBinding, own: OwnMotion) -> Flags:
    """At every moment, whether a visual has no texture, or Blender hides the mesh of the one that it has."""

    def textures_in(clip: Clip | None, frames: Floats) -> NDArray[np.str_]:
        return np.asarray(pose.played(bones.character, clip, binding.bone, TEXTURE, frames))

    textures = bones.over_all(textures_in)
    is_hidden: Flags = textures == ""
    for piece, cutout in binding.pieces:
        if piece.mesh.may_hide:
            is_hidden |= (textures == cutout.name) & ~own.visibility(piece)
    return is_hidden


def _drop_empty_textures(clip: Clip, bone: int, setup: str) -> None:
    """Let each texture key without a texture keep the one before. A track that then does nothing goes."""
    track = clip.tracks.pop((bone, TEXTURE), None)
    if track is None:
        return
    texts = []
    shown = setup
    for text in track.texts:
        shown = text or shown
        texts.append(shown)
    if set(texts) != {setup}:
        clip.tracks[bone, TEXTURE] = replace(track, texts=texts)


def straighten_chains(bones: BoneFrames, bone_list: BoneList) -> None:
    """Turn each bone of an edited chain to face the next, as the editor sets their `pos.y` to 0."""
    character = bones.character
    skeleton = bone_list.skeleton
    not_faced = {bone for chain in character.chains for bone in chain.bones[1:]}
    for chain in pose.solved_chains(character):
        slants = slants_of(chain, skeleton)
        for bone, following, slant in zip(chain.bones, chain.bones[1:], slants, strict=False):
            if slant and following in not_faced:
                not_faced.remove(following)
                bones.hand_over_drawing(bone, "art")
                frame = bones.frames[bone]
                bones.frames[bone] = replace(frame, rot=frame.rot + slant * mirror_sign(frame.scale))
    for member in not_faced:
        record = read_record(skeleton.bones[member], BoneRecord)
        pos = character.bones[member].pos
        is_as_imported = record is not None and record.pos == pos
        if abs(pos.imag) > SAME_PLACE and not is_as_imported:
            bone_list.report.warn_of(_OFF_AXIS, Place.of_bone(skeleton.names[member]))
