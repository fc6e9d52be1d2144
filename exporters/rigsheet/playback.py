"""Playing a rig sheet that was read back, so that it can be compared with Blender."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...formats.numbers import Floats
from ...formats.planar import Pose
from ...formats.report import Cause, Harm
from ...formats.rigsheet import pose
from ...formats.rigsheet.dialects import INSTANT, motions_by_bone
from ...formats.rigsheet.document import ENGINE, Clip, RigSheet
from ..fitted import PlayedClip, PlayedPart
from ..flat.playback import played_part
from ..flat.source import Take
from .drawing import Looks
from .tree import Limb

_STIFF = Cause(
    "a sprite cannot scale, bend or shear", "cut it into stiff parts, or swap sprites", Harm.MOTION
)


def play(looks: Looks, limbs: list[Limb], rig: RigSheet) -> Iterator[PlayedClip]:
    setup, *takes = looks.takes
    for take, clip in zip(takes or [setup], list(rig.clips.values()) or [Clip()], strict=True):
        times, jumps = take.timeline.times, np.append(take.times_of(take.clip.jump_frames), take.length)
        # A dialect may need an instant for a jump, or to apply a clip's last key.
        waits = jumps[:, None] - times
        is_compared = ~((waits > 1e-6) & (waits < 2 * INSTANT)).any(axis=0)
        yield PlayedClip(take.clip, take.frames[is_compared], partial(_draw, looks, limbs, rig, clip, take))


def _draw(
    looks: Looks, limbs: list[Limb], rig: RigSheet, clip: Clip, take: Take, frames: Floats
) -> Iterator[PlayedPart]:
    times, motions, sprites = take.times_of(frames), motions_by_bone(rig, clip), rig.sheet.sprites
    starts, angles = pose.world_pose(rig.bones, motions, times)
    for index, (limb, bone) in enumerate(zip(limbs, rig.bones, strict=True)):
        frame = Pose(starts[:, [index]], -np.radians(angles[:, [index]]))
        shown = np.array(
            pose.stepped(motions[index].textures, times + 1e-6, "" if rig.dialect == ENGINE else bone.texture)
        )
        for each in looks.drawn.get(limb, ()):
            sprite = sprites.get(each.sprite)
            points = frame.carry(each.pixels_from_corner - (sprite.anchor.conjugate() if sprite else 0))
            yield played_part(looks.stage, each.piece, points, (shown == each.sprite) & bool(sprite), _STIFF)
