"""Playing a rig sheet, and writing it again, without Blender."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.files.options import ReadSettings
from ...core.files.rewritten import Rewritten
from ...core.geometry import planar, posed
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from . import engine, pose
from .dialects import motions_by_bone
from .document import CONST, DOCUMENTED, ENGINE, Clip, Curve, Motion, RigSheet, addresses_of
from .files import game_folder_of, rigsheet_files

_CORNERS = np.array([0, 1j, 1 + 1j, 1])
"""Of a sprite, as shares of its size with y down: from the top left, counter-clockwise on the screen."""


class RigSheetPlayer:
    """Poses a rig sheet, in pixels. The engine dialect is stepped as its engine steps it."""

    def __init__(self, rig: RigSheet, settings: ReadSettings) -> None:
        self._rig = rig
        self.clips = tuple(posed.Clip(name, clip.seconds, clip.loop) for name, clip in rig.clips.items())

    def pose(self, clip: int | None, seconds: float) -> posed.Pose:
        rig = self._rig
        played = Clip() if clip is None else rig.clips[self.clips[clip].name]
        motions = motions_by_bone(rig, played)
        if clip is not None and rig.dialect == ENGINE:
            motions = [_as_in_engine(motion, self.clips[clip].seconds, seconds) for motion in motions]
        times = np.array([seconds])
        starts, angles = pose.world_pose(rig.bones, motions, times)
        bones = []
        drawn: list[tuple[int, posed.Part]] = []
        for index, name in enumerate(addresses_of(rig.bones, DOCUMENTED)):
            bone = rig.bones[index]
            frame = planar.Pose(starts[0, index], -np.radians(angles[0, index]))
            bones.append(posed.flat_bone(name, frame))
            (texture,) = pose.stepped(motions[index].textures, times, bone.texture)
            (layer,) = pose.stepped(motions[index].layers, times, bone.layer or 0)
            if texture and (sprite := rig.sheet.sprites.get(texture)):
                corners = planar.stretched(_CORNERS, sprite.region.size) - sprite.anchor
                vertices = posed.flat_vertices(frame.carry(corners.conjugate()))
                drawn.append((layer, posed.Part(name, (texture,), vertices)))
        drawn.sort(key=lambda entry: entry[0])
        return posed.Pose(tuple(bones), tuple(part for _, part in drawn))


def _as_in_engine(motion: Motion, clip_seconds: float, seconds: float) -> Motion:
    """A motion that holds what the engine shows in its last tick up to a time. It reads none of the rig's."""
    ticks = engine.tick_times(clip_seconds, engine.USUAL_RATE)
    ticks = ticks[ticks <= seconds + pose.SAME_TIME]
    key_times = motion.times or [0.0]
    at_key = np.array([key_times[engine.current_keys(key_times, ticks)[-1]]])
    angle = engine.stepped_values(motion.angle, ticks, 0)[-1]
    length_scale = engine.stepped_values(motion.length_scale, ticks, 1)[-1]
    return Motion(
        angle=Curve([0.0], [angle], [CONST]),
        length_scale=Curve([0.0], [length_scale], [CONST]),
        textures={0.0: pose.stepped(motion.textures, at_key, "")[0]},
        layers={0.0: pose.stepped(motion.layers, at_key, 0)[0]},
    )


def rewritten(rig: RigSheet, path: Path) -> Rewritten:
    """The rig at `path`, with its two sheets and its image, in the dialect that it has."""
    if not rig.bones:
        cause = tr("this anim sheet was read without a rig; name one in the option rig_file")
        raise RigportError(Place(), cause)
    game_folder = game_folder_of(path)
    own_copy = replace(rig, sheet=replace(rig.sheet))  # Its image may get another path.
    return Rewritten(rigsheet_files(own_copy, path, game_folder), game_folder or path.parent)
