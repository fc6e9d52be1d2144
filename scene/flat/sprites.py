"""Sprites: cards that are plain rectangles, and move with one bone. Lengths are in pixels."""

import numpy as np
from bpy.types import PoseBone

from ...core.geometry.planar import Pose, stretched
from ..rig.conventions import Conventions
from .cards import CardPlan, DrawBonePlan
from .records import RIDES, CardRecord, DrawRecord, TextureNote
from .skeleton import rest_frames, to_pixels


def sprite_plan(
    record: CardRecord, bone: str, texture: TextureNote, frame: Pose, **settings: object
) -> CardPlan:
    """A sprite that stands upright in `frame`. `settings` are those of its draw bone."""
    size = texture.region.size
    anchor = size / 2 if texture.anchor is None else texture.anchor
    uvs = np.array([0, 1j, 1 + 1j, 1])
    from_anchor = stretched(uvs, size) - anchor
    points = frame.carry(from_anchor.conjugate())  # A texture's y runs down.
    draw_bone = DrawBonePlan(bone, frame, DrawRecord(RIDES), settings=settings)
    return CardPlan(record, bone, texture, points, uvs, [(0, 1, 2, 3)], [draw_bone])


def sprite_at_joint(
    record: CardRecord, bone: str, texture: TextureNote, bone_frame: Pose, conventions: Conventions
) -> CardPlan:
    """A sprite on a bone's head, turned and scaled as the rig's format has it."""
    angle = 0.0 if conventions.sprite_angle is None else bone_frame.rot + conventions.sprite_angle
    settings = {"inherit_scale": "NONE"} if conventions.scale_only_lengthens else {}
    return sprite_plan(record, bone, texture, Pose(bone_frame.pos, angle), **settings)


def rest_frame(bone: PoseBone, unit: float) -> Pose:
    """A bone's frame at rest, with `unit` Blender units to a pixel."""
    matrix = to_pixels(unit) @ np.array(bone.bone.matrix_local)
    return rest_frames(matrix[None])[0]
