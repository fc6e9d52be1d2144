"""The bones of the file: the artist's, and those that carry what a rig sheet cannot place by itself.

Every bone starts at its parent's tip. One that rests elsewhere gets a bone without a sprite that reaches
over to it. One that moves gets two, at a right angle, whose lengths scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.planar import Points
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import ENGINE, ROOT, Bone, Curve, Motion
from ...formats.rigsheet.pose import heading
from ...scene.blender.stored import distinct
from ..flat.sampled_clip import SampledClip
from ..flat.tolerances import STILL_SHARE
from .tracks import fitted_curve

_TOP_DEGREES_PER_PIXEL = 1 / 1000
"""With `_TOP_LENGTH_SCALE`: the slack of the added root. It never moves, so any small one does."""
_TOP_LENGTH_SCALE = 1e-4
_MEASURED_ANGLE_NOISE = 2e-4
"""In degrees: the rounding in an angle that was taken from single-precision matrices."""
_OFFSET_ANGLE_NOISE = 1e-5
"""In degrees. With `_OFFSET_LENGTH_NOISE`, in pixels: so fine that an offset bone's tip stays in place."""
_OFFSET_LENGTH_NOISE = 1e-4
_SUBTRACTION_NOISE = 1e-6
"""In degrees: the digits that appear when one short decimal is taken from another."""
_SLIDE_SHARE = STILL_SHARE / 2
"""Of a bone's slack in pixels. It slides along two axes, and each gets half of what counts as still."""
_SLIDE_ANGLES = {"y": 180.0, "x": 270.0}
"""In degrees: the way that each axis points."""


@dataclass
class Trajectory:
    """Where a bone is in the world at each of a clip's sampled times."""

    start: Points
    angle: Floats
    tip: Points


@dataclass(eq=False)
class OutputBone:
    """One bone of the file that is being written, with its motion in every clip."""

    bone: Bone
    parent: "OutputBone | None"
    slack: Slack
    pixels: float
    """How far its place may stray."""
    source: str | None = None
    """The artist's bone whose keys it follows."""
    is_artists: bool = False
    """Whether it is that very bone."""
    motions: list[Motion] = field(default_factory=list)
    """One for each clip."""
    children: list["OutputBone"] = field(default_factory=list)


class BoneTree:
    """The hierarchy of the file's bones. It adds the bones that reach over to one that starts elsewhere."""

    def __init__(self, sampled_clips: list[SampledClip], dialect: str, tolerance: float) -> None:
        """The first clip is the setup pose."""
        self.sampled_clips = sampled_clips
        self.clips = sampled_clips[1:]
        """Those that are written as clips: all but the setup pose."""
        self.dialect = dialect
        top_slack = Slack(tolerance * _TOP_DEGREES_PER_PIXEL, _TOP_LENGTH_SCALE)
        self.top = OutputBone(Bone(ROOT), None, top_slack, tolerance, motions=self._empty_motions())

    def _empty_motions(self) -> list[Motion]:
        return [Motion() for _ in self.clips]

    def _add(self, output: OutputBone) -> OutputBone:
        output.parent = output.parent or self.top
        output.motions = output.motions or self._empty_motions()
        output.parent.children.append(output)
        return output

    def _curves(
        self, values: Sequence[Floats], usual: float, slack: float, source: str | None
    ) -> list[Curve]:
        """A curve for each clip, which is empty unless a measured value leaves its usual one there."""
        curves = []
        for sampled, in_clip in zip(self.clips, values[1:], strict=True):
            if np.abs(in_clip - usual).max() > slack * STILL_SHARE:
                authored = sampled.authored_times(source)
                curves.append(fitted_curve(sampled, in_clip, slack, authored, self.dialect))
            else:
                curves.append(Curve())
        return curves

    def add_measured(
        self,
        output: OutputBone,
        own: list[Trajectory],
        above: list[Trajectory],
        length_scales: list[Floats] | None = None,
    ) -> OutputBone:
        """Add a bone so that it follows its trajectories, given its parent's."""
        with_parents = list(zip(own, above, strict=True))
        offsets = [
            (trajectory.start - parent.tip) / heading(parent.angle) * heading(0)
            for trajectory, parent in with_parents
        ]
        turn = self._add_offset_bones(output, offsets)
        self._add(output)
        self._turn(output, [trajectory.angle - parent.angle - turn for trajectory, parent in with_parents])
        if length_scales:
            self._stretch(output, length_scales)
        return output

    def add_beside(self, output: OutputBone, offset: complex) -> None:
        """Add a bone that has its motions already, and rests at an offset from its parent's tip."""
        turn = self._add_offset_bones(output, [np.array([offset])])
        output.bone.angle = float(tidy(output.bone.angle - turn, _SUBTRACTION_NOISE))
        if turn:
            for motion in output.motions:
                motion.angle.values = tidy(
                    np.subtract(motion.angle.values, turn), _SUBTRACTION_NOISE
                ).tolist()
        self._add(output)

    def _turn(self, output: OutputBone, angles: list[Floats]) -> None:
        """Give a bone its setup angle and its curves. It keeps the whole turns that its angle has."""
        bone = output.bone
        change = (angles[0][0] - bone.angle + 180) % 360 - 180
        bone.angle = float(tidy(change + bone.angle, _MEASURED_ANGLE_NOISE))
        unwrapped = [np.unwrap(np.append(bone.angle, each), period=360)[1:] for each in angles]
        curves = self._curves(unwrapped, bone.angle, output.slack.degrees, output.source)
        for motion, curve in zip(output.motions, curves, strict=True):
            motion.angle = curve

    def _stretch(self, output: OutputBone, scales: list[Floats]) -> None:
        curves = self._curves(scales, 1, output.slack.length_scale, output.source)
        for motion, curve in zip(output.motions, curves, strict=True):
            motion.length_scale = curve

    def _add_offset_bones(self, output: OutputBone, offsets: Sequence[Points]) -> float:
        """Put offset bones above a bone, if it needs any. The angle that they add up to is returned."""
        rest = complex(offsets[0][0])
        unseen = output.pixels * STILL_SHARE
        turn = 0.0
        if abs(rest) > unseen:
            turn = float(tidy(-np.degrees(np.angle(rest / heading(0))), _OFFSET_ANGLE_NOISE))
            self._add_offset_bone(output, "offset", turn, float(tidy(abs(rest), _OFFSET_LENGTH_NOISE)))
        if np.abs(np.concatenate(offsets) - rest).max() <= unseen:
            return turn
        for axis, angle in _SLIDE_ANGLES.items():
            shifts = [((each - rest) / heading(angle)).real for each in offsets]
            reach = max(np.abs(each).max() for each in shifts)
            if reach > output.pixels * _SLIDE_SHARE:
                # There and back, so that it adds nothing at rest and no scale is ever below zero.
                length = float(np.ceil(reach) + 1)
                self._add_offset_bone(output, f"{axis} back", (angle + 180 - turn) % 360, length)
                sliding = self._add_offset_bone(output, axis, 180.0, length)
                self._stretch(sliding, [1 + each / length for each in shifts])
                turn = angle
        return turn

    def _add_offset_bone(self, output: OutputBone, role: str, angle: float, length: float) -> OutputBone:
        """Put a new bone between a bone and its parent."""
        offset_bone = OutputBone(
            bone=Bone(f"{output.bone.name} {role}", angle=angle, length=length),
            parent=output.parent,
            slack=Slack(output.slack.degrees, output.pixels / length),
            pixels=output.pixels,
            source=output.source,
        )
        output.parent = self._add(offset_bone)
        return offset_bone

    def flattened(self, top_name: str = ROOT) -> list[OutputBone]:
        """All the bones, depth first from one root, with names that siblings do not share."""
        outputs: list[OutputBone] = []
        waiting = [(self._root(top_name), -1)]
        while waiting:
            output, parent = waiting.pop()
            output.bone.parent = parent
            self._name_children(output)
            waiting += [(child, len(outputs)) for child in reversed(output.children)]
            outputs.append(output)
        return outputs

    def _root(self, top_name: str) -> OutputBone:
        """The artist's own root if that can be the file's, or else the added one."""
        if len(self.top.children) == 1:
            only = self.top.children[0]
            if only.is_artists and only.bone.name in (ROOT, top_name):
                return only
        return self.top

    def _name_children(self, output: OutputBone) -> None:
        taken: set[str] = set()
        for child in output.children:
            name = child.bone.name
            if self.dialect == ENGINE:
                name = name.replace("/", "_")  # It finds a bone by a path of names.
            child.bone.name = distinct(name, taken)
