"""Any other mesh as one stiff sprite, as it looks when it is first seen."""

from dataclasses import astuple, dataclass

import numpy as np

from ...core.geometry.numbers import Flags
from ...core.geometry.planar import UNSCALED, Points, Pose, wrapped
from ...core.reporting.report import Cause, Harm
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import Bone
from ...formats.rigsheet.pose import heading
from ...scene.blender.curves import CurveTarget
from ...scene.flat.records import DRAW_ORDER
from ..flat.pieces import Piece
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_samples
from .drawing import SpriteAssigner
from .tracks import property_states
from .tree import OutputBone, Trajectory

_FIXED_ORDER = Cause(
    "its draw order changes, which is left out", "show a second sprite at the other depth instead", Harm.LOOKS
)
_BENDS = 4
"""A bent mesh may be this many times further off than it has to be, if that spares it bones."""


@dataclass
class _PieceMotion:
    """Where a piece is throughout one clip, with the trajectory of the bone that moves most of it."""

    sampled: SampledClip
    places: Points
    shown: Flags
    bone: Trajectory

    def best_fit(self, points: Points) -> Pose:
        """For each moment, the turn and shift that take `points` closest to where the piece is."""
        middles = self.places.mean(axis=1)
        rot = np.angle((self.places - middles[:, None]) @ (points - points.mean()).conjugate())
        return Pose(middles - points.mean() * np.exp(1j * rot), rot, np.full(len(rot), UNSCALED))

    def strays_from_bone(self, points: Points) -> float:
        return float(np.abs(self.best_fit(points).pos - self.bone.start)[self.shown].max(initial=0))

    def miss(self, frames: Pose, points: Points) -> float:
        """How far off the piece would be at worst, as a stiff sprite in these frames."""
        return float(np.abs(frames[:, None].carry(points) - self.places)[self.shown].max(initial=0))

    def riding(self, local: Pose) -> Pose:
        """The frames of something that is fixed at the tip of the piece's bone."""
        return Pose(self.bone.tip, -np.radians(self.bone.angle), np.full(len(self.shown), UNSCALED)).then(
            local
        )

    def trajectory(self, points: Points) -> Trajectory:
        """While the piece is not drawn, it stays as it was on its bone."""
        frames, bone, shown = self.best_fit(points), self.bone, self.shown
        held = np.maximum.accumulate(np.where(shown, np.arange(len(shown)), shown.argmax()))
        offset = ((frames.pos - bone.tip) / heading(bone.angle))[held] * shown.any()
        angle = (-np.degrees(frames.rot) - bone.angle)[held] * shown.any()
        start = bone.tip + offset * heading(bone.angle)
        return Trajectory(start, bone.angle + angle, start)


def add_rigid_mesh(assigner: SpriteAssigner, piece: Piece) -> None:
    number = piece.carrying_bone(assigner.flat)
    motions = [
        _PieceMotion(sampled, piece.positions(sampled), piece.is_drawn(sampled), trajectory)
        for sampled, trajectory in zip(
            assigner.sampled_clips, assigner.bones.trajectories(number), strict=True
        )
    ]
    first = next((each for each in motions if each.shown.any()), None)
    if first is None:
        return
    output, points = _bone_for(assigner, piece, motions, first)
    sprite = assigner.add(piece, output, points)
    output.bone.texture = sprite if motions[0].shown[0] else ""
    output.depth = float(piece.depths_over(first.sampled)[first.shown.argmax()].mean())
    for each, motion in zip(motions[1:], output.motions, strict=True):
        textures = np.where(each.shown, sprite, "").tolist()
        motion.textures = steps_of_samples(each.sampled, textures, output.bone.texture).by_time()
        if (slot := piece.slot_bone(assigner.flat)) and _changes_order(each.sampled, slot):
            each.sampled.warn_of(_FIXED_ORDER, slot)


def _changes_order(sampled: SampledClip, bone: str) -> bool:
    return len(set(property_states(sampled, CurveTarget.custom(bone, DRAW_ORDER)).values())) > 1


def _bone_for(
    assigner: SpriteAssigner, piece: Piece, motions: list[_PieceMotion], first: _PieceMotion
) -> tuple[OutputBone, Points]:
    """The piece's bone itself if that can draw it, else a new bone at its tip; and the vertices around it."""
    number = piece.carrying_bone(assigner.flat)
    moment = int(first.shown.argmax())
    seen = first.places[moment]
    tilt = assigner.sheet_builder.tilt(piece, first.places[moment])
    output = assigner.bones.outputs[number] if number >= 0 else assigner.tree.top
    frame = Pose(first.bone.start[moment], -np.radians(first.bone.angle[moment]))
    is_free = number >= 0 and output not in assigner.assigned
    if is_free and len(piece.shares) == 1 and abs(wrapped(tilt - frame.rot)) < 1e-4:
        points = frame.locate(seen)
        if all(each.strays_from_bone(points) < assigner.flat.tolerance / 4 for each in motions):
            return output, points
    points = Pose(first.bone.tip[moment], tilt).locate(seen)
    child = OutputBone(Bone(piece.name), output, output.slack, output.pixels, output.source)
    # What bends is off by that much anyway, so following it more closely would only cost bones and keys.
    bend, fixed = (
        max(each.miss(each.best_fit(points), points) for each in motions),
        Pose(0j, tilt - frame.rot),
    )
    if bend > assigner.flat.tolerance and all(
        each.miss(each.riding(fixed), points) < _BENDS * bend for each in motions
    ):
        own = [
            Trajectory(each.bone.tip, each.bone.angle - np.degrees(fixed.rot), each.bone.tip)
            for each in motions
        ]
    else:
        own = [each.trajectory(points) for each in motions]
    if (looser := bend / _BENDS / child.pixels) > 1 and bend > assigner.flat.tolerance:
        child.pixels, child.slack = (
            child.pixels * looser,
            Slack(*(each * looser for each in astuple(child.slack))),
        )
    above = [each.bone for each in motions]
    return assigner.tree.add_measured(child, own, above), points
