"""The bones of the file: the artist's, and those that carry what a rig sheet cannot place by itself.

Every bone starts at its parent's tip. One that rests elsewhere gets a bone without a sprite that reaches
over to it. One that moves gets two, at a right angle, whose lengths scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...formats.numbers import Floats, tidy
from ...formats.planar import Points
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import ENGINE, ROOT, Bone, Curve, Motion
from ...formats.rigsheet.pose import heading
from ..flat.source import Take
from ..naming import distinct
from .tracks import fitted_curve


@dataclass
class Path:
    """Where a bone is in the world at each of a take's times."""

    start: Points
    angle: Floats
    tip: Points


@dataclass(eq=False)
class Limb:
    bone: Bone
    parent: "Limb | None"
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
    children: list["Limb"] = field(default_factory=list)


class Tree:
    def __init__(self, takes: list[Take], dialect: str, tolerance: float) -> None:
        """The first take is the setup pose."""
        self.takes, self.dialect = takes, dialect
        self.top = Limb(Bone(ROOT), None, Slack(tolerance / 1000, 1e-4), tolerance, motions=self.stillness())

    def stillness(self) -> list[Motion]:
        return [Motion() for _ in self.takes[1:]]

    def add(self, limb: Limb) -> Limb:
        limb.parent = limb.parent or self.top
        limb.motions = limb.motions or self.stillness()
        limb.parent.children.append(limb)
        return limb

    def curves(self, values: Sequence[Floats], usual: float, slack: float, source: str | None) -> list[Curve]:
        """A curve for each clip in which a measured value leaves its usual one."""
        return [
            fitted_curve(take, each, slack, take.authored_times(source), self.dialect)
            if np.abs(each - usual).max() > slack / 10
            else Curve()
            for take, each in zip(self.takes[1:], values[1:], strict=True)
        ]

    def add_measured(
        self, limb: Limb, own: list[Path], above: list[Path], length_scales: list[Floats] | None = None
    ) -> Limb:
        """Add a limb so that it follows its paths, given its parent's."""
        offsets = [
            (path.start - parent.tip) / heading(parent.angle) * heading(0)
            for path, parent in zip(own, above, strict=True)
        ]
        turn = self._carry(limb, offsets)
        angles = [path.angle - parent.angle - turn for path, parent in zip(own, above, strict=True)]
        limb.bone.angle = float(
            tidy((angles[0][0] - limb.bone.angle + 180) % 360 - 180 + limb.bone.angle, 2e-4)
        )
        angles = [np.unwrap(np.append(limb.bone.angle, each), period=360)[1:] for each in angles]
        self.add(limb)
        for motion, curve in zip(
            limb.motions, self.curves(angles, limb.bone.angle, limb.slack.degrees, limb.source), strict=True
        ):
            motion.angle = curve
        if length_scales:
            self._stretch(limb, length_scales)
        return limb

    def add_beside(self, limb: Limb, offset: complex) -> None:
        """Add a limb that has its motions already, and rests at an offset from its parent's tip."""
        turn = self._carry(limb, [np.array([offset])])
        limb.bone.angle = float(tidy(limb.bone.angle - turn, 1e-6))
        for motion in limb.motions if turn else ():
            motion.angle.values = tidy(np.subtract(motion.angle.values, turn), 1e-6).tolist()
        self.add(limb)

    def _stretch(self, limb: Limb, scales: list[Floats]) -> None:
        for motion, curve in zip(
            limb.motions, self.curves(scales, 1, limb.slack.length_scale, limb.source), strict=True
        ):
            motion.length_scale = curve

    def _carry(self, limb: Limb, offsets: list[Points]) -> float:
        """Put carriers above a limb, if it needs any. The angle that they add up to is returned."""
        rest, everywhere = complex(offsets[0][0]), np.concatenate(offsets)
        turn = 0.0
        if abs(rest) > limb.pixels / 10:
            turn = float(tidy(-np.degrees(np.angle(rest / heading(0))), 1e-5))
            self._add_carrier(limb, "offset", turn, float(tidy(abs(rest), 1e-4)))
        if np.abs(everywhere - rest).max() <= limb.pixels / 10:
            return turn
        for name, angle in (("y", 180.0), ("x", 270.0)):
            shifts = [((each - rest) / heading(angle)).real for each in offsets]
            if (reach := max(np.abs(each).max() for each in shifts)) > limb.pixels / 20:
                # There and back, so that it adds nothing at rest and no scale is ever below zero.
                length = float(np.ceil(reach) + 1)
                self._add_carrier(limb, f"{name} back", (angle + 180 - turn) % 360, length)
                self._stretch(
                    self._add_carrier(limb, name, 180.0, length), [1 + each / length for each in shifts]
                )
                turn = angle
        return turn

    def _add_carrier(self, limb: Limb, role: str, angle: float, length: float) -> Limb:
        slack = Slack(limb.slack.degrees, limb.pixels / length)
        carrier = Limb(
            Bone(f"{limb.bone.name} {role}", angle=angle, length=length),
            limb.parent,
            slack,
            limb.pixels,
            limb.source,
        )
        limb.parent = self.add(carrier)
        return carrier

    def flattened(self) -> list[Limb]:
        """Depth first, from one root, with names that siblings do not share."""
        is_own_root = (
            len(self.top.children) == 1
            and self.top.children[0].is_artists
            and self.top.children[0].bone.name == ROOT
        )
        limbs: list[Limb] = []
        waiting = [(self.top.children[0] if is_own_root else self.top, -1)]
        while waiting:
            limb, parent = waiting.pop()
            limb.bone.parent = parent
            names: set[str] = set()
            for child in limb.children:
                child.bone.name = distinct(
                    child.bone.name.replace("/", "_") if self.dialect == ENGINE else child.bone.name, names
                )
            waiting += [(child, len(limbs)) for child in limb.children[::-1]]
            limbs.append(limb)
        return limbs
