"""A measured rig as a 2D skeleton in the game's pixels, and its clips as times at which it is sampled."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formats.numbers import Floats
from ...formats.options import FlatWriteSettings
from ...formats.report import Cause, Harm, Place, Report
from ...formats.thinning import Timeline
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import Target
from ...scene.blender.stored import recall
from ...scene.flat.records import SheetsRecord, is_helper
from ...scene.flat.skeleton import Skeleton, to_pixels
from ..measured import MeasuredClip, MeasuredRig

_PROBES_PER_FRAME = 4
_CUT_KEYS = Cause(
    "it has keys after the end of its manual frame range, where it is cut",
    "raise its Last Frame",
    Harm.MOTION,
)


class Stage:
    """A rig as both 2D exporters see it: a skeleton in the game's pixels, and the sheets of its cards."""

    def __init__(
        self, rig: MeasuredRig, settings: FlatWriteSettings, report: Report, keeps_size: bool = False
    ) -> None:
        """With `keeps_size`, an evenly scaled rig keeps its imported size, and `growth` is its scale."""
        self.rig, self.nodes, self.report, self.tolerance = rig, rig.nodes, report, settings.tolerance
        self.moves_as_a_whole = rig.moves_as_a_whole
        self.sheets = recall(rig, SheetsRecord) or SheetsRecord()
        unit = 1 / settings.pixels_per_unit if settings.pixels_per_unit else self.sheets.unit
        self.to_game: Floats = to_pixels(unit) @ rig.to_world
        self.growth = 1.0
        growth, as_imported = self.to_game[0, 0] * self.sheets.unit, to_pixels(self.sheets.unit)
        if (
            keeps_size
            and self.sheets.sheets
            and np.allclose(self.to_game[:3] / (growth or 1), as_imported[:3])
        ):
            self.to_game, self.growth = as_imported, float(growth)
        self.has_solver = rig.conventions.new_solver is not None
        self.lengthening = self._lengthening_bones()
        self.skeleton = Skeleton(rig.channels, self.to_game, self.has_solver, self._always_sampled())
        self.helpers = self.skeleton.helpers

    def _lengthening_bones(self) -> list[str]:
        """The bones whose scale moves their children, and leaves their sprites as they are."""
        rig = self.rig
        scalable = self.nodes.values() if rig.conventions.scale_only_lengthens else ()
        return [
            node.name for node in scalable if not (is_helper(node) or rig.channels.stays(node, "scale", 1))
        ]

    def _always_sampled(self) -> list[str]:
        """The bones whose own curves would mislead, however plain they are."""
        # Some of a solver's rules depend on the world's axes, so they do not turn with the rig.
        if self.moves_as_a_whole or (self.has_solver and not self.is_upright):
            return list(self.nodes)
        return self.lengthening

    @cached_property
    def is_constrained(self) -> bool:
        """Whether anything but their own curves moves the artist's bones."""
        return self.moves_as_a_whole or not all(bone.is_free for bone in self.skeleton.bones)

    @cached_property
    def extent(self) -> float:
        """About how many pixels the rig is across."""
        skeleton = self.skeleton
        heads = skeleton.rest.pos
        return float(np.abs(heads - heads[:1]).max(initial=0) + 2 * skeleton.lengths.max(initial=1))

    @property
    def is_upright(self) -> bool:
        """Whether the armature object is neither turned nor stretched."""
        return bool(np.allclose(self.to_game[:3, :3], to_pixels(1)[:3, :3] * self.to_game[0, 0], atol=1e-4))

    @property
    def is_mirrored(self) -> bool:
        """Whether the armature object shows its art the other way round."""
        return bool(np.linalg.det(self.to_game[:2, [0, 2]]) < 0)

    def unkeyed_value(self, target: Target) -> float:
        return self.rig.unkeyed_value(target)

    def has_property(self, target: Target) -> bool:
        """Whether the bone has the custom property that a target names."""
        return (target.custom_name or "") in self.nodes[target.bone]


@dataclass
class Take:
    """One clip, or the setup pose, with the times at which it is sampled. They count in `tick`s."""

    stage: Stage
    clip: MeasuredClip
    tick: float = 1.0
    """The scene's frames in one unit of the file's time."""
    grid: float = 1.0
    """Keys can be put on multiples of this many ticks."""

    @property
    def length(self) -> float:
        span = self.clip.span
        return span.length / self.tick

    def curve(self, target: Target | None) -> CurveData | None:
        """The artist's curve for a channel, if the clip has one."""
        return self.clip.curves.get(target) if target else None

    def times_of(self, frames: Floats) -> Floats:
        span = self.clip.span
        return np.zeros(len(frames)) if self.clip.is_setup else (frames - span.start) / self.tick

    def frames_of(self, times: Floats) -> Floats:
        span = self.clip.span
        return span.start + times * self.tick

    @cached_property
    def timeline(self) -> Timeline:
        keys, jumps = self.times_of(self.clip.key_frames), self.times_of(self.clip.jump_frames)
        step = 1 / self.tick / _PROBES_PER_FRAME
        if self.grid * _PROBES_PER_FRAME > step:
            return Timeline.across(
                self.length, min(step, self.grid / _PROBES_PER_FRAME), self.grid, keys, jumps
            )
        timeline = Timeline.across(self.length, step, self.grid, keys, jumps)
        return timeline.refined(self._in_pixels, self.grid, self.stage.tolerance / 20)

    def _in_pixels(self, times: Floats) -> Floats:
        """Rows of numbers that tell where the rig is, each in about the pixels that it moves things."""
        stage, frames = self.stage, self.frames_of(times)
        if stage.is_constrained:
            return (self._moves_at(frames)[:, :, :2] * (stage.extent, stage.extent, 0, 1)).reshape(
                len(frames), -1
            )
        columns = [
            curve.evaluate(frames)
            * (np.abs(stage.to_game[0, :3]).max() if target.attribute == "location" else stage.extent)
            for target, curve in self.clip.curves.items()
            if len(curve.frames) > 1
            and target.bone in stage.skeleton.index
            and not stage.nodes[target.bone].is_stepped(target)
        ]
        return np.column_stack([np.zeros(len(frames)), *columns])

    @cached_property
    def frames(self) -> Floats:
        """The scene's frame at each of the timeline's times."""
        return self.frames_of(self.timeline.times)

    def values(self, target: Target) -> Floats:
        if curve := self.curve(target):
            return curve.evaluate(self.frames)
        return np.full(len(self.frames), self.stage.unkeyed_value(target))

    def key_times(self, is_wanted: Callable[[Target], bool]) -> Floats:
        keyed = [curve.frames for target, curve in self.clip.curves.items() if is_wanted(target)]
        return self.times_of(np.concatenate([np.empty(0), *keyed]))

    def authored_times(self, bone: str | None) -> Floats:
        """When the artist keyed a bone's transform. A key on every frame was baked, and may be thinned."""
        times = np.unique(self.key_times(lambda target: target.bone == bone and not target.custom_name))
        return times if len(times) < 8 or np.median(np.diff(times)) * self.tick > 1.01 else times[:0]

    def moves_of(self, bone: str | None) -> Floats:
        """For each time, the deformation of a bone or, for None, of the whole rig, in pixels."""
        return self._moves[:, -1 if bone is None else self.stage.nodes[bone].number]

    @cached_property
    def _moves(self) -> Floats:
        return self._moves_at(self.frames)

    def _moves_at(self, frames: Floats) -> Floats:
        to_game = self.stage.to_game
        return np.asarray(to_game @ self.clip.sample_nodes(frames) @ np.linalg.inv(to_game))

    def warn_of(self, cause: Cause, bone: str, detail: str = "", size: float = 0.0) -> None:
        report = self.stage.report
        report.warn_of(cause, Place.of_bone(bone, self.clip.name), detail, size)

    def warn_of_cut_keys(self) -> None:
        times, report = (
            self.key_times(lambda target: target.bone not in self.stage.helpers),
            self.stage.report,
        )
        if len(times) and (times.max() - self.length) * self.tick > 0.01:
            report.warn_of(_CUT_KEYS, Place(within=f"clip {self.clip.name}"))
