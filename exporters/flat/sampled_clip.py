"""A clip of a 2D rig, with the times at which it is sampled for a file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.motion.grid import past_jumps
from ...core.motion.thinning import Timeline
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import CurveTarget
from ...scene.flat.skeleton import Skeleton
from ..measured import MeasuredClip, MeasuredMesh, MeshMotion
from .rig import FlatRig

_PROBES_PER_FRAME = 4
_BEND_SHARE = 1 / 20
"""Of the tolerance. Where the motion bends more between two samples, another is put between them."""
_FEWEST_BAKED_KEYS = 8
_BAKED_SPACING = 1.01
"""In frames. Keys that are mostly no further apart were baked, one to a frame."""
_PAST_THE_END = 0.01
"""In frames. A key that is no further beyond a clip's end is on it, but for rounding."""
_CUT_KEYS = Cause(
    "it has keys after the end of its manual frame range, where it is cut",
    "raise its Last Frame",
    Harm.MOTION,
)


def is_baked(key_frames: Floats) -> bool:
    """Whether keys stand on every frame, so that no artist has chosen them."""
    return len(key_frames) >= _FEWEST_BAKED_KEYS and bool(np.median(np.diff(key_frames)) <= _BAKED_SPACING)


@dataclass
class SampledClip:
    """One clip, or the setup pose, with the times at which it is sampled. They count in `tick`s."""

    flat: FlatRig
    clip: MeasuredClip
    tick: float = 1.0
    """The scene's frames in one unit of the file's time."""
    grid: float = 1.0
    """Keys can be put on multiples of this many ticks."""

    @property
    def length(self) -> float:
        return self.clip.span.length / self.tick

    @property
    def skeleton(self) -> Skeleton:
        return self.flat.skeleton

    def unkeyed_value(self, target: CurveTarget) -> float:
        return self.flat.unkeyed_value(target)

    def has_property(self, target: CurveTarget) -> bool:
        return self.flat.has_property(target)

    def curve(self, target: CurveTarget | None) -> CurveData | None:
        """The artist's curve for a channel, if the clip has one."""
        return self.clip.curves.get(target) if target else None

    def times_of(self, frames: Floats) -> Floats:
        """The scene's frames as the file's times. The setup pose has only the time 0."""
        if self.clip.is_setup:
            return np.zeros(len(frames))
        return (frames - self.clip.span.start) / self.tick

    def frames_of(self, times: Floats) -> Floats:
        """The file's times as the scene's frames."""
        return self.clip.span.start + times * self.tick

    @property
    def jump_times(self) -> Floats:
        return self.times_of(self.clip.jump_frames)

    def at_times(self, times: Floats) -> "SampledClip":
        """The same clip, sampled at other times."""
        other = replace(self)
        other.timeline = Timeline.at(times)
        return other

    @cached_property
    def timeline(self) -> Timeline:
        """The times at which it is sampled. On a fine grid, there are more where the motion bends."""
        keys = self.times_of(self.clip.key_frames)
        step = 1 / self.tick / _PROBES_PER_FRAME
        is_grid_coarse = self.grid * _PROBES_PER_FRAME > step
        if is_grid_coarse:
            step = min(step, self.grid / _PROBES_PER_FRAME)
        timeline = Timeline.across(self.length, step, self.grid, keys, self.jump_times)
        if is_grid_coarse:
            return timeline
        return timeline.refined(self._in_pixels, self.grid, self.flat.tolerance * _BEND_SHARE)

    def _in_pixels(self, times: Floats) -> Floats:
        """Rows of numbers that tell where the rig is, each in about the pixels that it moves things."""
        flat = self.flat
        frames = self.frames_of(times)
        if flat.is_constrained:
            x_and_y_rows = self._moves_at(frames)[:, :, :2]
            return (x_and_y_rows * (flat.extent, flat.extent, 0, 1)).reshape(len(frames), -1)
        pixels_per_unit = np.abs(flat.to_game[0, :3]).max()
        columns: list[Floats] = [np.zeros(len(frames))]
        for target, curve in self.clip.curves.items():
            if len(curve.frames) > 1 and self._moves_smoothly(target):
                pixels = pixels_per_unit if target.attribute == "location" else flat.extent
                columns.append(curve.evaluate(frames) * pixels)
        return np.column_stack(columns)

    def _moves_smoothly(self, target: CurveTarget) -> bool:
        """Whether a channel is one of an artist's bone, and blends between its keys."""
        return target.bone in self.skeleton.index and not self.flat.nodes[target.bone].is_stepped(target)

    @cached_property
    def frames(self) -> Floats:
        """The scene's frame at each of the timeline's times."""
        return self.frames_of(self.timeline.times)

    def values(self, target: CurveTarget) -> Floats:
        """A channel's value at each time."""
        if curve := self.curve(target):
            return curve.evaluate(self.frames)
        return np.full(len(self.frames), self.flat.unkeyed_value(target))

    def key_times(self, is_wanted: Callable[[CurveTarget], bool]) -> Floats:
        """The times of the keys of some channels, in no order."""
        keyed = [curve.frames for target, curve in self.clip.curves.items() if is_wanted(target)]
        return self.times_of(np.concatenate([np.empty(0), *keyed]))

    def authored_times(self, bone: str | None) -> Floats:
        """When the artist keyed a bone's transform. A key on every frame was baked, and may be thinned."""
        times = np.unique(self.key_times(lambda target: target.bone == bone and not target.custom_name))
        return np.empty(0) if is_baked(times * self.tick) else times

    def moves_of(self, bone: str | None) -> Floats:
        """For each time, the deformation of a bone or, for None, of the whole rig, in pixels."""
        column = -1 if bone is None else self.flat.nodes[bone].number
        return self.moves[:, column]

    @cached_property
    def moves(self) -> Floats:
        """For each time, the deformation of each node and last of the whole rig, in pixels."""
        return self._moves_at(self.frames)

    def _moves_at(self, frames: Floats) -> Floats:
        to_game = self.flat.to_game
        return np.asarray(to_game @ self._deformations_at(frames) @ np.linalg.inv(to_game))

    def _deformations_at(self, frames: Floats) -> Floats:
        return self.clip.sample_nodes(frames)

    def _watched_meshes(self) -> Mapping[MeasuredMesh, MeshMotion]:
        watched = [mesh for mesh in self.flat.rig.meshes if mesh.needs_watching]
        if not watched:
            return {}
        return self.clip.sample(past_jumps(self.frames, self.clip.jump_frames), watched).meshes

    @cached_property
    def drawn(self) -> dict[MeasuredMesh, MeshMotion]:
        """What the meshes that need watching do besides following their skin, in the game's pixels."""
        found = self._watched_meshes()
        to_game = self.flat.to_game[:3, :3].T
        return {
            mesh: replace(each, offsets=np.nan_to_num(each.offsets) @ to_game) for mesh, each in found.items()
        }

    def warn_of(self, cause: Cause, bone: str, detail: str = "", size: float = 0.0) -> None:
        """Warn of a bone in this clip."""
        self.flat.report.warn_of(cause, Place.of_bone(bone, self.clip.name), detail, size)

    def warn_of_cut_keys(self) -> None:
        """Warn if the artist has keys after the clip's end."""
        times = self.key_times(lambda target: target.bone not in self.flat.helpers)
        if len(times) and (times.max() - self.length) * self.tick > _PAST_THE_END:
            self.flat.report.warn_of(_CUT_KEYS, Place(within=tr("clip {}", self.clip.name)))
