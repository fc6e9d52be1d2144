"""Actions as Forge clips."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats.forge import pose
from ...formats.forge.armature import ANGLE, AXES, SCALES, Channel, Channels, Clip
from ...formats.forge.decompose import fit_joint, has_shear
from ...formats.forge.fit import Probes, closing_gap, fit_channel
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import LINEAR
from ...scene.blender.stored import read_record
from ...scene.forge.records import ChannelsRecord, curve_mapping, variable_targets
from ...scene.rig.events import Events
from . import keys
from .joints import Joint
from .sampling import ProbedClip

_FINEST = 24
TOO_FAST = Cause(
    "it changes too fast for a joint to follow", "slow it down, or raise the tolerance", Harm.MOTION
)
_SHEARS = Cause("it shears, which a joint cannot", "scale evenly above bones that turn", Harm.MOTION)
_OPEN_LOOP = Cause("its last frame leads back", "end it on its first pose, or untick Loop", Harm.MOTION)
_EVENT_STEP = 1e-4
_NEVER_RESTING = 1e-4
"""A shift too small to see, which keeps a joint in an element's mean while it stands still."""


@dataclass
class ClipFitter:
    """Makes one Forge clip, from the artist's keys where it can and else from samples."""

    probed: ProbedClip
    tolerance: float
    report: Report
    is_too_coarse: bool = False
    limits: dict[str, Cause] = field(default_factory=dict)
    """For each joint that could not be fitted within the tolerance, the reason."""
    _gaps: dict[str, float] = field(default_factory=dict)
    """For each joint whose loop does not close, by how much."""

    def __post_init__(self) -> None:
        probed = self.probed
        self.rig, self.clip, self.to_game, self.span = probed.rig, probed.clip, probed.to_game, probed.span

    @property
    def probes(self) -> Probes:
        return self.probed.probes

    @property
    def judged_frames(self) -> Floats:
        """The frames on which the fitted clip is meant to play as Blender does."""
        probes = self.probes.left_open() if self._gaps else self.probes
        return self.span.frames(probes.times[probes.judged & ((probes.times < 1) | (not probes.loop))])

    def is_keyed_as_in_game(self, bone: str) -> bool:
        return self._holds_variables(Joint("", bone, bone)) or self.rig.nodes[bone].is_driven

    def fit(self, joints: list[Joint]) -> Clip:
        clip = self._fit(joints)
        if not self.is_too_coarse:
            return clip
        return replace(self, probed=replace(self.probed, fineness=_FINEST), is_too_coarse=False)._fit(joints)

    def _fit(self, joints: list[Joint]) -> Clip:
        record = read_record(self.clip, ChannelsRecord) or ChannelsRecord()
        clip = Clip(self.probes.loop, events=_firing(self.clip.events), extra=record.extra)
        noted = {joint.name: record.joints.get(joint.record.joint) for joint in joints if joint.record}
        order = {name: index for index, name in enumerate(record.joints)}
        for joint in sorted(
            joints, key=lambda joint: order.get(joint.record.joint if joint.record else "", np.inf)
        ):
            notes = noted.get(joint.name)
            if self._holds_variables(joint):
                channels = keys.as_noted(self._from_curves(joint), notes or {}, self._pivot(joint))
            else:
                channels = self._from_matrices(joint)
            if channels or notes is not None:
                clip.joints[joint.name] = channels
            if gap := self._gaps.get(joint.name):
                detail = tr("the loop ends {:.2g} block from where it starts", gap)
                self.report.warn_of(_OPEN_LOOP, self._place(joint), detail, gap)
        return clip

    def _holds_variables(self, joint: Joint) -> bool:
        """Whether the joint's bones are still as the importer makes them: upright, free and in axis-angle."""
        if joint.bone is None or joint.part is not None or joint.never_rests or self.rig.moves_as_a_whole:
            return False
        if joint.deform_bone != joint.bone and joint.origin_bone is None:
            return False
        chain = [self.rig.nodes[name] for name in (joint.origin_bone, joint.bone) if name]
        for node in chain:
            is_upright = np.allclose(
                self.to_game[:3, :3] @ node.rest[:3, :3] * self._unit, np.eye(3), atol=1e-5
            )
            if not (is_upright and node.is_free and node.has_local_location) or node.own_constraints:
                return False
        is_together = np.linalg.norm(chain[0].head - chain[-1].head) < 1e-6
        return bool(chain[0].parent is None and is_together and chain[-1].rotation_mode == "AXIS_ANGLE")

    @cached_property
    def _unit(self) -> float:
        return float(1 / np.linalg.norm(self.to_game[:3, 0]))

    def _pivot(self, joint: Joint) -> Floats:
        head = self.rig.nodes[joint.bone].head if joint.bone else np.zeros(3)
        return np.asarray(self.to_game @ np.append(head, 1))[:3]

    def _points(self, joint: Joint) -> Floats:
        """Where errors are measured: on what the joint carries, else a block away."""
        return np.concatenate(joint.corners) if joint.corners else self._pivot(joint) + np.eye(3)

    def _from_curves(self, joint: Joint) -> Channels:
        assert joint.bone is not None
        channels, pivot = {}, self._pivot(joint)
        for variable, target in variable_targets(joint.bone, joint.origin_bone).items():
            zero, factor = mapping = curve_mapping(variable, pivot, self._unit)
            if curve := self.clip.curves.get(target):
                exact = keys.samples_of(curve, self.span, self.probes.loop, variable, mapping)
                channels[variable] = exact or self._fitted(joint, variable, curve, mapping)
            else:
                channels[variable] = Channel.constant(
                    float(tidy(self.rig.unkeyed_value(target) / factor + zero, 4e-7))
                )
        return channels

    def _fitted(self, joint: Joint, variable: str, curve: CurveData, mapping: tuple[float, float]) -> Channel:
        probes, is_angle = self.probes, variable == ANGLE
        values = curve.evaluate(self.span.frames(probes.times)) / mapping[1] + mapping[0]
        reach = max(float(np.linalg.norm(self._points(joint) - self._pivot(joint), axis=1).max()), 1e-3)
        blocks_per_unit = (
            np.radians(reach) if is_angle else 2 * reach if variable in (*AXES, *SCALES) else 1.0
        )
        likely = keys.exact_intervals(curve, self.span) if (curve.interpolations[:-1] == LINEAR).all() else 0
        channel = fit_channel(probes, values, self.tolerance / 3 / blocks_per_unit, is_angle, likely)
        if (
            probes.loop
            and (gap := closing_gap(values[0], values[-1], is_angle) * blocks_per_unit) > self.tolerance
        ):
            probes = self._opened(joint, gap)
        off = pose.sample(channel, probes.loop, is_angle, probes.times) - values
        off = (off + 180) % 360 - 180 if is_angle else off
        self._note_error(joint, float(np.abs(off)[probes.judged].max(initial=0) * blocks_per_unit), TOO_FAST)
        return channel

    def _from_matrices(self, joint: Joint) -> Channels:
        part, probed = joint.part, self.probed
        is_reshaped = part is not None and part.is_reshaped
        matrices = (
            probed.matrices_of_box(part.box)
            if part and is_reshaped
            else probed.matrices_of(joint.deform_bone).copy()
        )
        origin = self._pivot(joint)
        points = self._points(joint)
        probes = self.probes
        if part and part.placement is not None:
            matrices = matrices @ part.placement
            origin = np.linalg.solve(part.placement, (*origin, 1))[:3]
        if joint.never_rests:
            matrices[:, 0, 3] += _NEVER_RESTING
        ends = (matrices[-1] - matrices[0])[:3] @ np.column_stack([points, np.ones(len(points))]).T
        if probes.loop and (gap := float(np.linalg.norm(ends, axis=0).max())) > self.tolerance:
            probes = self._opened(joint, gap)
        is_shown = probed.visibility_of(part.mesh) if part and part.mesh.may_hide else True
        channels, error = fit_joint(probes, matrices, origin, points, self.tolerance, is_shown)
        self._note_error(joint, error, _SHEARS if has_shear(matrices) else TOO_FAST)
        return channels

    def _opened(self, joint: Joint, gap: float) -> Probes:
        self._gaps[joint.name] = max(self._gaps.get(joint.name, 0), gap)
        return self.probes.left_open()

    def _note_error(self, joint: Joint, error: float, cause: Cause) -> None:
        if error > self.tolerance and cause == TOO_FAST and self.probed.fineness < _FINEST:
            self.is_too_coarse = True
        elif error > self.tolerance:
            self.limits[joint.name] = cause
            if not joint.corners:  # Else its elements show it when the file is played.
                self.report.warn_of(
                    cause, self._place(joint), tr("it is up to {:.3g} block off", error), error
                )

    def _place(self, joint: Joint) -> Place:
        return Place.of_bone(joint.bone or joint.name, self.clip.name)


def _firing(events: Events) -> Events:
    """The game never reaches t = 1, so the events of the last frame come just before it, in their order."""
    late = [time for time in events if 1 <= float(time) < 1 + 10 * _EVENT_STEP]
    taken = set(map(float, events))
    earlier = (round(1 - number * _EVENT_STEP, 6) for number in count(1))
    moved = dict(zip(reversed(late), (repr(time) for time in earlier if time not in taken), strict=False))
    return {moved.get(time, time): text for time, text in events.items()}
