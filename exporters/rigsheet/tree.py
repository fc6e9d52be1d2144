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
from ..flat.sampled_clip import SampledClip
from ..naming import distinct
from .tracks import fitted_curve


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
    depth: float = 0.0
    motions: list[Motion] = field(default_factory=list)
    """One for each clip."""
    children: list["OutputBone"] = field(default_factory=list)


class BoneTree:
    """The hierarchy of the file's bones. It adds the bones that reach over to one that starts elsewhere."""

    def __init__(self, sampled_clips: list[SampledClip], dialect: str, tolerance: float) -> None:
        """The first clip is the setup pose."""
        self.sampled_clips, self.dialect = sampled_clips, dialect
        self.top = OutputBone(
            Bone(ROOT), None, Slack(tolerance / 1000, 1e-4), tolerance, motions=self.empty_motions()
        )

    def empty_motions(self) -> list[Motion]:
        return [Motion() for _ in self.sampled_clips[1:]]

    def add(self, output: OutputBone) -> OutputBone:
        output.parent = output.parent or self.top
        output.motions = output.motions or self.empty_motions()
        output.parent.children.append(output)
        return output

    def curves(self, values: Sequence[Floats], usual: float, slack: float, source: str | None) -> list[Curve]:
        """A curve for each clip in which a measured value leaves its usual one."""
        return [
            fitted_curve(sampled, each, slack, sampled.authored_times(source), self.dialect)
            if np.abs(each - usual).max() > slack / 10
            else Curve()
            for sampled, each in zip(self.sampled_clips[1:], values[1:], strict=True)
        ]

    def add_measured(
        self,
        output: OutputBone,
        own: list[Trajectory],
        above: list[Trajectory],
        length_scales: list[Floats] | None = None,
    ) -> OutputBone:
        """Add a bone so that it follows its trajectories, given its parent's."""
        offsets = [
            (trajectory.start - parent.tip) / heading(parent.angle) * heading(0)
            for trajectory, parent in zip(own, above, strict=True)
        ]
        turn = self._add_offset_bones(output, offsets)
        angles = [
            trajectory.angle - parent.angle - turn for trajectory, parent in zip(own, above, strict=True)
        ]
        output.bone.angle = float(
            tidy((angles[0][0] - output.bone.angle + 180) % 360 - 180 + output.bone.angle, 2e-4)
        )
        angles = [np.unwrap(np.append(output.bone.angle, each), period=360)[1:] for each in angles]
        self.add(output)
        for motion, curve in zip(
            output.motions,
            self.curves(angles, output.bone.angle, output.slack.degrees, output.source),
            strict=True,
        ):
            motion.angle = curve
        if length_scales:
            self._stretch(output, length_scales)
        return output

    def add_beside(self, output: OutputBone, offset: complex) -> None:
        """Add a bone that has its motions already, and rests at an offset from its parent's tip."""
        turn = self._add_offset_bones(output, [np.array([offset])])
        output.bone.angle = float(tidy(output.bone.angle - turn, 1e-6))
        for motion in output.motions if turn else ():
            motion.angle.values = tidy(np.subtract(motion.angle.values, turn), 1e-6).tolist()
        self.add(output)

    def _stretch(self, output: OutputBone, scales: list[Floats]) -> None:
        for motion, curve in zip(
            output.motions, self.curves(scales, 1, output.slack.length_scale, output.source), strict=True
        ):
            motion.length_scale = curve

    def _add_offset_bones(self, output: OutputBone, offsets: list[Points]) -> float:
        """Put offset bones above a bone, if it needs any. The angle that they add up to is returned."""
        rest, everywhere = complex(offsets[0][0]), np.concatenate(offsets)
        turn = 0.0
        if abs(rest) > output.pixels / 10:
            turn = float(tidy(-np.degrees(np.angle(rest / heading(0))), 1e-5))
            self._add_offset_bone(output, "offset", turn, float(tidy(abs(rest), 1e-4)))
        if np.abs(everywhere - rest).max() <= output.pixels / 10:
            return turn
        for name, angle in (("y", 180.0), ("x", 270.0)):
            shifts = [((each - rest) / heading(angle)).real for each in offsets]
            if (reach := max(np.abs(each).max() for each in shifts)) > output.pixels / 20:
                # There and back, so that it adds nothing at rest and no scale is ever below zero.
                length = float(np.ceil(reach) + 1)
                self._add_offset_bone(output, f"{name} back", (angle + 180 - turn) % 360, length)
                self._stretch(
                    self._add_offset_bone(output, name, 180.0, length), [1 + each / length for each in shifts]
                )
                turn = angle
        return turn

    def _add_offset_bone(self, output: OutputBone, role: str, angle: float, length: float) -> OutputBone:
        slack = Slack(output.slack.degrees, output.pixels / length)
        offset_bone = OutputBone(
            Bone(f"{output.bone.name} {role}", angle=angle, length=length),
            output.parent,
            slack,
            output.pixels,
            output.source,
        )
        output.parent = self.add(offset_bone)
        return offset_bone

    def flattened(self, top_name: str = ROOT) -> list[OutputBone]:
        """Depth first, from one root, with names that siblings do not share."""
        is_own_root = (
            len(self.top.children) == 1
            and self.top.children[0].is_artists
            and self.top.children[0].bone.name in (ROOT, top_name)
        )
        outputs: list[OutputBone] = []
        waiting = [(self.top.children[0] if is_own_root else self.top, -1)]
        while waiting:
            output, parent = waiting.pop()
            output.bone.parent = parent
            names: set[str] = set()
            for child in output.children:
                child.bone.name = distinct(
                    child.bone.name.replace("/", "_") if self.dialect == ENGINE else child.bone.name, names
                )
            waiting += [(child, len(outputs)) for child in output.children[::-1]]
            outputs.append(output)
        return outputs
