"""Playing a rig sheet that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...formats.numbers import Floats
from ...formats.planar import Pose
from ...formats.report import Cause, Harm
from ...formats.rigsheet import pose
from ...formats.rigsheet.dialects import INSTANT, motions_by_bone
from ...formats.rigsheet.document import ENGINE, Clip, RigSheet
from ..fitted import ClipPlayback, PlayedPart
from ..flat.playback import played_part
from ..flat.sampled_clip import SampledClip
from .drawing import SpriteAssigner
from .tree import OutputBone

_STIFF = Cause(
    "a sprite cannot scale, bend or shear",
    "export SkelForm, whose meshes can, or cut it into stiff parts",
    Harm.MOTION,
)


def play(assigner: SpriteAssigner, outputs: list[OutputBone], rig: RigSheet) -> Iterator[ClipPlayback]:
    setup, *sampled_clips = assigner.sampled_clips
    for sampled, clip in zip(sampled_clips or [setup], list(rig.clips.values()) or [Clip()], strict=True):
        times, jumps = (
            sampled.timeline.times,
            np.append(sampled.times_of(sampled.clip.jump_frames), sampled.length),
        )
        # A dialect may need an instant for a jump, or to apply a clip's last key.
        waits = jumps[:, None] - times
        is_compared = ~((waits > 1e-6) & (waits < 2 * INSTANT)).any(axis=0)
        yield ClipPlayback(
            sampled.clip, sampled.frames[is_compared], partial(_draw, assigner, outputs, rig, clip, sampled)
        )


def _draw(
    assigner: SpriteAssigner,
    outputs: list[OutputBone],
    rig: RigSheet,
    clip: Clip,
    sampled: SampledClip,
    frames: Floats,
) -> Iterator[PlayedPart]:
    times, motions, sprites = sampled.times_of(frames), motions_by_bone(rig, clip), rig.sheet.sprites
    starts, angles = pose.world_pose(rig.bones, motions, times)
    for index, (output, bone) in enumerate(zip(outputs, rig.bones, strict=True)):
        frame = Pose(starts[:, [index]], -np.radians(angles[:, [index]]))
        shown = np.array(
            pose.stepped(motions[index].textures, times + 1e-6, "" if rig.dialect == ENGINE else bone.texture)
        )
        for each in assigner.assigned.get(output, ()):
            sprite = sprites.get(each.sprite)
            points = frame.carry(each.pixels_from_corner - (sprite.anchor.conjugate() if sprite else 0))
            part = played_part(
                assigner.flat, each.piece, points, (shown == each.sprite) & bool(sprite), _STIFF
            )
            yield replace(part, bend_limit=_STIFF)
