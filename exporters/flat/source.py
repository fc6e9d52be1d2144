"""A rig set up for a 2D export, and its clips measured."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import Action, FCurve, Object

from ...formats.numbers import Floats
from ...formats.options import FlatWriteSettings
from ...formats.report import Place, Report
from ...formats.thinning import Timeline
from ...scene import sync
from ...scene.blender.armatures import pose_bone
from ...scene.blender.curves import Target, bone_curves, driven_bones, evaluate, read_keys
from ...scene.blender.stored import has, recall
from ...scene.flat import card_drivers
from ...scene.flat.records import DrawRecord, SheetsRecord, draw_bones
from ...scene.flat.skeleton import Skeleton, to_pixels
from ...scene.rig.analysis import unconstrained
from ...scene.rig.clips import Span
from ...scene.rig.objects import RigRecord
from ...scene.rig.sampling import Player
from ...scene.rig.setup import is_stepped
from ...scene.skelform.records import FORMAT as SKELFORM
from ...scene.skelform.solved_keys import Baker
from ..common import rig_to_world

_PROBES_PER_FRAME = 4


class Stage:
    def __init__(
        self, rig: Object, settings: FlatWriteSettings, report: Report, keeps_size: bool = False
    ) -> None:
        """With `keeps_size`, an evenly scaled rig is measured as imported, and `growth` is its scale."""
        self.rig = rig
        self.player = Player(rig)
        self.report = report
        self.tolerance = settings.tolerance
        record = recall(rig, RigRecord)
        self.format = record.format if record else ""
        self.sheets = recall(rig, SheetsRecord) or SheetsRecord()
        self.helpers: dict[str, DrawRecord] = draw_bones(rig)
        unit = 1 / settings.pixels_per_unit if settings.pixels_per_unit else self.sheets.unit
        self.to_game: Floats = to_pixels(unit) @ rig_to_world(self.player)
        self.growth = 1.0
        growth = self.to_game[0, 0] * self.sheets.unit
        if (
            keeps_size
            and self.sheets.sheets
            and np.allclose(self.to_game[:3] / (growth or 1), to_pixels(self.sheets.unit)[:3])
        ):
            self.to_game, self.growth = to_pixels(self.sheets.unit), float(growth)
        self.skeleton = Skeleton(rig, self.to_game, self.player.keyed, self.format == SKELFORM)
        # Some of SkelForm's rules depend on the world's axes, so they do not turn with the rig.
        if self.player.moves_as_a_whole or (self.format == SKELFORM and not self.is_upright):
            self.skeleton.dials = [None] * len(self.skeleton.dials)

    @cached_property
    def baker(self) -> Baker | None:
        return sync.baker_of(self.rig)

    @cached_property
    def is_constrained(self) -> bool:
        """Whether anything but their own curves moves the artist's bones."""
        free = unconstrained(self.rig) - driven_bones(self.rig)
        return self.player.moves_as_a_whole or not free.issuperset(self.skeleton.names)

    @cached_property
    def extent(self) -> float:
        """About how many pixels the rig is across."""
        heads = self.skeleton.rest.pos
        return float(np.abs(heads - heads[:1]).max(initial=0) + 2 * self.skeleton.lengths.max(initial=1))

    @property
    def is_upright(self) -> bool:
        """Whether the armature object is neither turned nor stretched."""
        return bool(np.allclose(self.to_game[:3, :3], to_pixels(1)[:3, :3] * self.to_game[0, 0], atol=1e-4))

    @property
    def is_mirrored(self) -> bool:
        """Whether the armature object shows its art the other way round."""
        return bool(np.linalg.det(self.to_game[:2, [0, 2]]) < 0)

    @cached_property
    def nearness(self) -> dict[tuple[str, int], float]:
        return card_drivers.depths(
            card_drivers.looks_of(self.rig, card_drivers.drawing_bones(self.rig), self.player.keyed)
        )

    def columns(self, names: list[str]) -> list[int]:
        return [self.player.bones[name] for name in names]


@dataclass
class Take:
    """One clip or, without an action, the setup pose. Its times count in `tick`s of the scene's frames."""

    stage: Stage
    action: Action | None
    tick: float = 1.0
    grid: float = 1.0
    """Keys can be put on multiples of this many ticks."""

    @property
    def name(self) -> str:
        return self.action.name if self.action else "(setup)"

    @cached_property
    def span(self) -> Span:
        return Span.exactly(self.action) if self.action else Span(0, 0)

    @property
    def length(self) -> float:
        return self.span.length / self.tick

    @cached_property
    def curves(self) -> dict[Target, FCurve]:
        return bone_curves(self.action, self.stage.rig) if self.action else {}

    def times_of(self, frames: Floats) -> Floats:
        return (frames - self.span.start) / self.tick

    @cached_property
    def timeline(self) -> Timeline:
        keys, jumps = map(self.times_of, self.stage.player.key_frames(self.action))
        step = 1 / self.tick / _PROBES_PER_FRAME
        if self.grid * _PROBES_PER_FRAME > step:
            return Timeline.across(
                self.length, min(step, self.grid / _PROBES_PER_FRAME), self.grid, keys, jumps
            )
        timeline = Timeline.across(self.length, step, self.grid, keys, jumps)
        return timeline.refined(self._in_pixels, self.grid, self.stage.tolerance / 20)

    def _in_pixels(self, times: Floats) -> Floats:
        """Rows of numbers that tell where the rig is, each in about the pixels that it moves things."""
        stage, frames = self.stage, self.span.start + times * self.tick
        if stage.is_constrained:
            return (self._moves_at(frames)[:, :, :2] * (stage.extent, stage.extent, 0, 1)).reshape(
                len(frames), -1
            )
        columns = [
            evaluate(curve, frames)
            * (np.abs(stage.to_game[0, :3]).max() if target.attribute == "location" else stage.extent)
            for target, curve in self.curves.items()
            if len(curve.keyframe_points) > 1
            and target.bone in stage.skeleton.index
            and not is_stepped(stage.rig, target)
        ]
        return np.column_stack([np.zeros(len(frames)), *columns])

    @cached_property
    def frames(self) -> Floats:
        return self.span.start + self.timeline.times * self.tick

    def values(self, target: Target) -> Floats:
        if curve := self.curves.get(target):
            return evaluate(curve, self.frames)
        return np.full(len(self.frames), self.stage.player.unkeyed_value(target))

    def key_times(self, is_wanted: Callable[[Target], bool]) -> Floats:
        keyed = [read_keys(curve).frames for target, curve in self.curves.items() if is_wanted(target)]
        return self.times_of(np.concatenate([np.empty(0), *keyed]))

    def authored_times(self, bone: str | None) -> Floats:
        """When the artist keyed a bone's transform. A key on every frame was baked, and may be thinned."""
        times = np.unique(self.key_times(lambda target: target.bone == bone and not target.custom_name))
        return times if len(times) < 8 or np.median(np.diff(times)) * self.tick > 1.01 else times[:0]

    @cached_property
    def moves(self) -> Floats:
        """For each time, the deformation of each pose bone and last of the rig, in pixels."""
        return self._moves_at(self.frames)

    def _moves_at(self, frames: Floats) -> Floats:
        stage = self.stage
        fresh = (
            stage.baker.up_to_date(stage.rig, self.action)
            if self.action and stage.baker
            else nullcontext(self.action)
        )
        with fresh as action:
            moves = stage.player.deformations(action, frames)
        return np.asarray(stage.to_game @ moves @ np.linalg.inv(stage.to_game))

    @property
    def was_sampled(self) -> bool:
        return "moves" in vars(self)

    def warn(self, bone: str, message: str) -> None:
        self.stage.report.warn(Place(within=f"bone {bone}, clip {self.name}"), message)

    def has_property(self, target: Target) -> bool:
        return has(pose_bone(self.stage.rig, target.bone), target.custom_name or "")

    def warn_of_cut_keys(self) -> None:
        times = self.key_times(lambda target: target.bone not in self.stage.helpers) * self.tick
        if len(times) and times.max() > self.span.length + 0.01:
            message = "it has keys after the end of its manual frame range, where it is cut"
            self.stage.report.warn(Place(within=f"clip {self.name}"), message)
