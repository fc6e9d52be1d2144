"""A clip of a 2D rig, with the times at which it is sampled for a file."""

from collections.abc import Callable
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
_CUT_KEYS = Cause(
    "it has keys after the end of its manual frame range, where it is cut",
    "raise its Last Frame",
    Harm.MOTION,
)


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
        span = self.clip.span
        return span.length / self.tick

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
        span = self.clip.span
        return np.zeros(len(frames)) if self.clip.is_setup else (frames - span.start) / self.tick

    def frames_of(self, times: Floats) -> Floats:
        span = self.clip.span
        return span.start + times * self.tick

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
        keys = self.times_of(self.clip.key_frames)
        jumps = self.jump_times
        step = 1 / self.tick / _PROBES_PER_FRAME
        if self.grid * _PROBES_PER_FRAME > step:
            return Timeline.across(
                self.length, min(step, self.grid / _PROBES_PER_FRAME), self.grid, keys, jumps
            )
        timeline = Timeline.across(self.length, step, self.grid, keys, jumps)
        return timeline.refined(self._in_pixels, self.grid, self.flat.tolerance / 20)

    def _in_pixels(self, times: Floats) -> Floats:
        """Rows of numbers that tell where the rig is, each in about the pixels that it moves things."""
        flat, frames = self.flat, self.frames_of(times)
        if flat.is_constrained:
            return (self._moves_at(frames)[:, :, :2] * (flat.extent, flat.extent, 0, 1)).reshape(
                len(frames), -1
            )
        columns = [
            curve.evaluate(frames)
            * (np.abs(flat.to_game[0, :3]).max() if target.attribute == "location" else flat.extent)
            for target, curve in self.clip.curves.items()
            if len(curve.frames) > 1
            and target.bone in flat.skeleton.index
            and not flat.nodes[target.bone].is_stepped(target)
        ]
        return np.column_stack([np.zeros(len(frames)), *columns])

    @cached_property
    def frames(self) -> Floats:
        """The scene's frame at each of the timeline's times."""
        return self.frames_of(self.timeline.times)

    def values(self, target: CurveTarget) -> Floats:
        if curve := self.curve(target):
            return curve.evaluate(self.frames)
        return np.full(len(self.frames), self.flat.unkeyed_value(target))

    def key_times(self, is_wanted: Callable[[CurveTarget], bool]) -> Floats:
        keyed = [curve.frames for target, curve in self.clip.curves.items() if is_wanted(target)]
        return self.times_of(np.concatenate([np.empty(0), *keyed]))

    def authored_times(self, bone: str | None) -> Floats:
        """When the artist keyed a bone's transform. A key on every frame was baked, and may be thinned."""
        times = np.unique(self.key_times(lambda target: target.bone == bone and not target.custom_name))
        return times if len(times) < 8 or np.median(np.diff(times)) * self.tick > 1.01 else times[:0]

    def moves_of(self, bone: str | None) -> Floats:
        """For each time, the deformation of a bone or, for None, of the whole rig, in pixels."""
        return self._moves[:, -1 if bone is None else self.flat.nodes[bone].number]

    @cached_property
    def _moves(self) -> Floats:
        return self._moves_at(self.frames)

    def _moves_at(self, frames: Floats) -> Floats:
        to_game = self.flat.to_game
        return np.asarray(to_game @ self.clip.sample_nodes(frames) @ np.linalg.inv(to_game))

    @cached_property
    def drawn(self) -> dict[MeasuredMesh, MeshMotion]:
        """What the meshes that need watching do besides following their skin, in the game's pixels."""
        watched = [mesh for mesh in self.flat.rig.meshes if mesh.needs_watching]
        if not watched:
            return {}
        found = self.clip.sample(past_jumps(self.frames, self.clip.jump_frames), watched).meshes
        to_game = self.flat.to_game[:3, :3].T
        return {
            mesh: replace(each, offsets=np.nan_to_num(each.offsets) @ to_game) for mesh, each in found.items()
        }

    def warn_of(self, cause: Cause, bone: str, detail: str = "", size: float = 0.0) -> None:
        report = self.flat.report
        report.warn_of(cause, Place.of_bone(bone, self.clip.name), detail, size)

    def warn_of_cut_keys(self) -> None:
        times, report = (
            self.key_times(lambda target: target.bone not in self.flat.helpers),
            self.flat.report,
        )
        if len(times) and (times.max() - self.length) * self.tick > 0.01:
            report.warn_of(_CUT_KEYS, Place(within=tr("clip {}", self.clip.name)))
