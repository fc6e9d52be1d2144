"""Playing a rig sheet that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Pose, unstretched
from ...core.motion.grid import is_before_jump
from ...core.reporting.report import Cause, Harm
from ...formats.rigsheet import engine, pose
from ...formats.rigsheet.dialects import INSTANT, TEN_LAYERS, motions_by_bone
from ...formats.rigsheet.document import ENGINE, Clip, Motion, RigSheet, SpriteSheet
from ..fitted import ClipPlayback, Paint, PlayedPart, in_turn
from ..flat.pieces import Piece
from ..flat.playback import played_part
from ..flat.sampled_clip import SampledClip
from .drawing import AssignedSprite, SpriteAssigner
from .tree import OutputBone

_SAME_TIME = 1e-6
"""In seconds. A file's times are rounded to this."""
_STIFF = Cause(
    "a sprite cannot scale, bend or shear",
    "export SkelForm, whose meshes can, or cut it into stiff parts",
    Harm.MOTION,
)
_STEPS = Cause(
    "the engine follows keys only if they are 1/30 s apart, and end gently",
    "slow the quickest moves, or ease them out",
    Harm.MOTION,
)


def play(
    assigner: SpriteAssigner, outputs: list[OutputBone], tick_rate: float, rig: RigSheet
) -> Iterator[ClipPlayback]:
    """Each clip of a file that was read back, or its setup pose if Blender has no clips."""
    sampled_clips = assigner.tree.clips or assigner.tree.sampled_clips
    clips = list(rig.clips.values()) or [Clip()]
    for sampled, clip in zip(sampled_clips, clips, strict=True):
        motions = motions_by_bone(rig, clip)
        if rig.dialect == ENGINE:
            times = engine.tick_times(clip.seconds, tick_rate)
            motions = [engine.as_stepped(motion, times) for motion in motions]
        else:
            # The documented dialect needs an instant for a jump.
            times = sampled.timeline.times
            times = times[~is_before_jump(times, sampled.jump_times, lead=2 * INSTANT, near=_SAME_TIME)]
        draw = partial(_draw, assigner, outputs, rig, motions, sampled)
        yield ClipPlayback(
            sampled.clip, sampled.frames_of(times), draw, is_known_to_miss=rig.dialect == ENGINE
        )


def _draw(
    assigner: SpriteAssigner,
    outputs: list[OutputBone],
    rig: RigSheet,
    motions: list[Motion],
    sampled: SampledClip,
    frames: Floats,
) -> Iterator[PlayedPart]:
    """Each piece as the game draws its sprite on some of the scene's frames."""
    times = sampled.times_of(frames)
    starts, angles = pose.world_pose(rig.bones, motions, times)
    copies: dict[int, list[PlayedPart]] = {}
    for index, (output, bone) in enumerate(zip(outputs, rig.bones, strict=True)):
        frame = Pose(starts[:, [index]], -np.radians(angles[:, [index]]))
        unkeyed = "" if rig.dialect == ENGINE else bone.texture
        shown = np.array(pose.stepped(motions[index].textures, times + _SAME_TIME, unkeyed))
        layers = np.array(pose.stepped(motions[index].layers, times + _SAME_TIME, bone.layer or 0))
        for assigned in assigner.assigned.get(output, ()):
            piece = assigned.piece
            sprite = rig.sheet.sprites.get(assigned.sprite)
            anchor = sprite.anchor.conjugate() if sprite else 0
            points = frame.carry(assigned.pixels_from_corner - anchor)
            is_drawn = (shown == assigned.sprite) & (sprite is not None)
            part = played_part(assigner.flat, piece, points, is_drawn, _limit(piece, sampled, rig))
            tint = piece.setup_tint(assigner.flat)
            ranks = layers * len(outputs) + float(index)
            paints = partial(_paints, rig.sheet, assigned, tint)
            copies.setdefault(id(piece), []).append(
                replace(
                    part, bend_limit=_STIFF, paints=paints, tints=tint, ranks=ranks, order_limit=TEN_LAYERS
                )
            )
    for parts in copies.values():
        yield from in_turn(parts)


def _paints(sheet: SpriteSheet, assigned: AssignedSprite, tint: Floats) -> list[Paint]:
    sprite = sheet.sprites.get(assigned.sprite)
    if sprite is None or sheet.image is None:
        return []
    region = sprite.region
    texels = region.place(unstretched(assigned.pixels_from_corner.conjugate(), region.size))
    piece = assigned.piece
    return [
        Paint(piece.vertices[piece.triangles], texels[piece.triangles], sheet.image, tint, is_flattened=True)
    ]


def _limit(piece: Piece, sampled: SampledClip, rig: RigSheet) -> Cause:
    """Why a piece would be off. One that keeps its shape can only be so by how the engine steps."""
    if rig.dialect != ENGINE:
        return _STIFF
    places = piece.positions(sampled)[piece.is_drawn(sampled)]
    spans = np.abs(places - places.mean(axis=1, keepdims=True))
    changes_shape = len(spans) > 0 and np.ptp(spans, axis=0).max() > sampled.flat.tolerance
    return _STIFF if changes_shape else _STEPS
