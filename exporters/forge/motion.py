"""Actions as Forge clips."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats.forge import pose
from ...formats.forge.armature import ANGLE, AXES, SCALES, Channel, Channels, Clip
from ...formats.forge.fitting.channels import Probes, closing_gap, fit_channel
from ...formats.forge.fitting.joints import LEAST_REACH, farthest_apart, fit_joint, has_shear
from ...scene.blender.curve_data import CurveData
from ...scene.blender.curves import LINEAR
from ...scene.blender.stored import read_record
from ...scene.forge.records import ChannelsRecord, curve_mapping, variable_targets
from ...scene.rig.events import Events
from ...scene.rig.nodes import Node
from . import keys
from .joints import Joint
from .sampling import ProbedClip

TOO_FAST = Cause(
    "it changes too fast for a joint to follow", "slow it down, or raise the tolerance", Harm.MOTION
)
_SHEARS = Cause("it shears, which a joint cannot", "scale evenly above bones that turn", Harm.MOTION)
_OPEN_LOOP = Cause("its last frame leads back", "end it on its first pose, or untick Loop", Harm.MOTION)

_FINEST = 24
"""The most samples to a frame, for a clip that cannot be fitted with the usual number."""
_CURVES_THAT_ADD_UP = 3
"""A curve that is fitted by itself gets the tolerance divided by this, as others err beside it."""
_UPRIGHT_SLACK = 1e-5
"""How far a bone's unit axes may be from the game's, for its channels to be a joint's variables."""
_SAME_HEAD = 1e-6
"""In Blender units: two bones whose heads are nearer start at one point."""
_EVENT_STEP = 1e-4
"""Of a clip's length: the time between events that are moved to just before its end."""
_ON_LAST_FRAME = 10 * _EVENT_STEP
"""Of a clip's length: an event that is no further beyond its end is on its last frame."""
_NEVER_RESTING = 1e-4
"""In blocks: a shift too small to see, which keeps a joint in an element's mean while it stands still."""


@dataclass
class ClipFitter:
    """Makes one Forge clip, from the artist's keys where it can and else from samples."""

    probed: ProbedClip
    tolerance: float
    report: Report
    is_too_coarse: bool = False
    """Whether a joint missed the tolerance, and finer probes may help."""
    limits: dict[str, Cause] = field(default_factory=dict)
    """For each joint that could not be fitted within the tolerance, the reason."""
    _gaps: dict[str, float] = field(default_factory=dict)
    """For each joint whose loop does not close, by how much."""

    def __post_init__(self) -> None:
        self.rig = self.probed.rig
        self.clip = self.probed.clip
        self.to_game = self.probed.to_game
        self.span = self.probed.span

    @property
    def probes(self) -> Probes:
        return self.probed.probes

    @property
    def judged_frames(self) -> Floats:
        """The frames on which the fitted clip is meant to play as Blender does."""
        probes = self.probes.left_open() if self._gaps else self.probes
        times = probes.times[probes.judged]
        if probes.loop:
            times = times[times < 1]  # At its end, a loop has started over.
        return self.span.frames(times)

    def is_keyed_as_in_game(self, bone: str) -> bool:
        """Whether a bone's motion is a joint's own variables, so that it cannot shear."""
        return self._holds_variables(Joint("", bone, bone)) or self.rig.nodes[bone].is_driven

    def fit(self, joints: list[Joint]) -> Clip:
        """The clip, fitted a second time on finer probes if the first was too coarse."""
        clip = self._fit(joints)
        if not self.is_too_coarse:
            return clip
        finer = replace(self, probed=replace(self.probed, fineness=_FINEST), is_too_coarse=False)
        return finer._fit(joints)

    def _fit(self, joints: list[Joint]) -> Clip:
        record = read_record(self.clip, ChannelsRecord) or ChannelsRecord()
        clip = Clip(self.probes.loop, events=_firing(self.clip.events), extra=record.extra)
        for joint in _in_noted_order(joints, record):
            notes = record.joints.get(joint.record.joint) if joint.record else None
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
        bone = self.rig.nodes[joint.bone]
        top = self.rig.nodes[joint.origin_bone] if joint.origin_bone else bone
        return (
            top.parent is None
            and bone.rotation_mode == "AXIS_ANGLE"
            and bool(np.linalg.norm(top.head - bone.head) < _SAME_HEAD)
            and all(self._is_upright_and_free(node) for node in {top, bone})
        )

    def _is_upright_and_free(self, node: Node) -> bool:
        axes = self.to_game[:3, :3] @ node.rest[:3, :3] * self._unit
        is_upright = np.allclose(axes, np.eye(3), atol=_UPRIGHT_SLACK)
        return is_upright and node.is_free and node.has_local_location and not node.own_constraints

    @cached_property
    def _unit(self) -> float:
        """The length of a block in the rig's space."""
        return float(1 / np.linalg.norm(self.to_game[:3, 0]))

    def _pivot(self, joint: Joint) -> Floats:
        """The point that a joint turns about, in the game's space."""
        head = self.rig.nodes[joint.bone].head if joint.bone else np.zeros(3)
        return np.asarray(self.to_game @ np.array([*head, 1.0]))[:3]

    def _points(self, joint: Joint) -> Floats:
        """Where errors are measured: on what the joint carries, else a block away."""
        return np.concatenate(joint.corners) if joint.corners else self._pivot(joint) + np.eye(3)

    def _from_curves(self, joint: Joint) -> Channels:
        """Each variable from its own curve: key for key where the game can play it so."""
        assert joint.bone is not None
        pivot = self._pivot(joint)
        channels = {}
        for variable, target in variable_targets(joint.bone, joint.origin_bone).items():
            mapping = curve_mapping(variable, pivot, self._unit)
            if curve := self.clip.curves.get(target):
                exact = keys.samples_of(curve, self.span, self.probes.loop, variable, mapping)
                channels[variable] = exact or self._fitted(joint, variable, curve, mapping)
            else:
                zero, factor = mapping
                channels[variable] = keys.constant_channel(self.rig.unkeyed_value(target) / factor + zero)
        return channels

    def _fitted(self, joint: Joint, variable: str, curve: CurveData, mapping: tuple[float, float]) -> Channel:
        """Even samples for a curve whose keys are not."""
        probes = self.probes
        is_angle = variable == ANGLE
        zero, factor = mapping
        values = curve.evaluate(self.span.frames(probes.times)) / factor + zero
        leverage = self._blocks_per_unit(joint, variable)
        is_linear = (curve.interpolations[:-1] == LINEAR).all()
        likely = keys.exact_intervals(curve, self.span) if is_linear else 0
        budget = self.tolerance / _CURVES_THAT_ADD_UP / leverage
        channel = fit_channel(probes, values, budget, is_angle, likely)
        gap = closing_gap(values[0], values[-1], is_angle) * leverage
        if probes.loop and gap > self.tolerance:
            probes = self._opened(joint, gap)
        off = pose.sample(channel, probes.loop, is_angle, probes.times) - values
        if is_angle:
            off = pose.short_way(off)
        self._note_error(joint, float(np.abs(off)[probes.judged].max(initial=0) * leverage), TOO_FAST)
        return channel

    def _blocks_per_unit(self, joint: Joint, variable: str) -> float:
        """How far a change of 1 in a variable may move what a joint carries."""
        distances = np.linalg.norm(self._points(joint) - self._pivot(joint), axis=1)
        reach = max(float(distances.max()), LEAST_REACH)
        if variable == ANGLE:
            return math.radians(reach)
        if variable in (*AXES, *SCALES):
            return 2 * reach
        return 1.0

    def _from_matrices(self, joint: Joint) -> Channels:
        """All variables together, from the motion that Blender evaluates."""
        part = joint.part
        if part and part.is_reshaped:
            matrices = self.probed.matrices_of_box(part.box)
        else:
            matrices = self.probed.matrices_of(joint.deform_bone).copy()
        origin = self._pivot(joint)
        if part and part.placement is not None:
            matrices = matrices @ part.placement
            origin = np.linalg.solve(part.placement, (*origin, 1))[:3]
        if joint.never_rests:
            matrices[:, 0, 3] += _NEVER_RESTING
        points = self._points(joint)
        probes = self.probes
        gap = farthest_apart(matrices[-1], matrices[0], points)
        if probes.loop and gap > self.tolerance:
            probes = self._opened(joint, gap)
        is_shown = self.probed.visibility_of(part.mesh) if part and part.mesh.may_hide else True
        channels, error = fit_joint(probes, matrices, origin, points, self.tolerance, is_shown)
        self._note_error(joint, error, _SHEARS if has_shear(matrices) else TOO_FAST)
        return channels

    def _opened(self, joint: Joint, gap: float) -> Probes:
        """Note that a joint's loop does not close, and give the probes that still count for it."""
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


def _in_noted_order(joints: list[Joint], record: ChannelsRecord) -> list[Joint]:
    """The joints as the clip's file had them, and then those that it lacked."""
    places = {name: place for place, name in enumerate(record.joints)}
    return sorted(joints, key=lambda joint: places.get(joint.record.joint if joint.record else "", math.inf))


def _firing(events: Events) -> Events:
    """The events, with those of the last frame just before it and in order, as the game never reaches it."""
    late = [time for time in events if 1 <= float(time) < 1 + _ON_LAST_FRAME]
    taken = set(map(float, events))
    earlier_times = (round(1 - steps * _EVENT_STEP, 6) for steps in count(1))
    free_times = (time for time in earlier_times if time not in taken)
    moved = {time: repr(next(free_times)) for time in reversed(late)}
    return {moved.get(time, time): text for time, text in events.items()}
