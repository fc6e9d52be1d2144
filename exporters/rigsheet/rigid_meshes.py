"""Any other mesh as one stiff sprite, as it looks when it is first seen."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Flags, last_flagged
from ...core.geometry.planar import UNSCALED, Points, Pose, wrapped
from ...formats.rigsheet.dialects import Slack
from ...formats.rigsheet.document import Bone
from ...formats.rigsheet.pose import heading
from ..flat.pieces import Piece
from ..flat.sampled_clip import SampledClip
from ..flat.steps import steps_of_samples
from .drawing import SpriteAssigner
from .tree import OutputBone, Trajectory

_BENDS = 4
"""A bent mesh may be this many times further off than it has to be, if that spares it bones."""
_SAME_ANGLE = 1e-4
"""In radians. A texture that is turned less from its bone's frame is upright in it."""
_ON_BONE_SHARE = 1 / 4
"""Of the tolerance. A piece that slides no further from its bone needs none of its own."""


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
        """How far the piece slides from the start of its bone at worst, with `points` around that."""
        slides = np.abs(self.best_fit(points).pos - self.bone.start)
        return float(slides[self.shown].max(initial=0))

    def miss(self, frames: Pose, points: Points) -> float:
        """How far off the piece would be at worst, as a stiff sprite in these frames."""
        errors = np.abs(frames[:, None].carry(points) - self.places)
        return float(errors[self.shown].max(initial=0))

    def riding(self, turn: float) -> Pose:
        """The frames of something that is fixed at the tip of the piece's bone, turned by some radians."""
        tips = Pose(self.bone.tip, -np.radians(self.bone.angle), np.full(len(self.shown), UNSCALED))
        return tips.then(Pose(0j, turn))

    def riding_trajectory(self, turn: float) -> Trajectory:
        """That of a bone which has the frames of `riding`."""
        return Trajectory(self.bone.tip, self.bone.angle - np.degrees(turn), self.bone.tip)

    def own_trajectory(self, points: Points) -> Trajectory:
        """That of a bone which follows the piece. While that is not drawn, it stays as it was on its bone."""
        bone = self.bone
        if not self.shown.any():
            return Trajectory(bone.tip, bone.angle, bone.tip)
        frames = self.best_fit(points)
        last_shown = last_flagged(self.shown)
        offset = ((frames.pos - bone.tip) / heading(bone.angle))[last_shown]
        angle = (-np.degrees(frames.rot) - bone.angle)[last_shown]
        start = bone.tip + offset * heading(bone.angle)
        return Trajectory(start, bone.angle + angle, start)


def add_rigid_mesh(assigner: SpriteAssigner, looks: list[Piece]) -> None:
    """Make the looks of a part the sprites of a bone that follows it. One that is never drawn is left out."""
    piece = looks[0]
    sampled_clips = assigner.tree.sampled_clips
    trajectories = assigner.bones.trajectories(piece.carrying_bone(assigner.flat))
    # For each clip: a row for each look, with a column for each time.
    is_drawn = [np.array([look.is_drawn(sampled) for look in looks]) for sampled in sampled_clips]
    motions = [
        _PieceMotion(sampled, piece.positions(sampled), np.asarray(shown.any(axis=0)), trajectory)
        for sampled, shown, trajectory in zip(sampled_clips, is_drawn, trajectories, strict=True)
    ]
    first = next((each for each in motions if each.shown.any()), None)
    if first is None:
        return
    output, points = _bone_for(assigner, piece, motions, first)
    sprites = np.array([assigner.add(look, output, points) for look in looks])
    in_setup, *in_clips = (np.where(each.any(axis=0), sprites[each.argmax(axis=0)], "") for each in is_drawn)
    output.bone.texture = str(in_setup[0])
    for sampled, textures, motion in zip(assigner.tree.clips, in_clips, output.motions, strict=True):
        motion.textures = steps_of_samples(sampled, textures.tolist(), output.bone.texture).by_time()


def _bone_for(
    assigner: SpriteAssigner, piece: Piece, motions: list[_PieceMotion], first: _PieceMotion
) -> tuple[OutputBone, Points]:
    """The piece's bone itself if that can draw it, else a new bone at its tip; and the vertices around it."""
    number = piece.carrying_bone(assigner.flat)
    moment = int(first.shown.argmax())
    seen = first.places[moment]
    tilt = assigner.sheet_builder.tilt(piece, seen)
    output = assigner.bones.outputs[number] if number >= 0 else assigner.tree.top
    frame = Pose(first.bone.start[moment], -np.radians(first.bone.angle[moment]))
    turn = tilt - frame.rot
    is_free = number >= 0 and output not in assigner.assigned
    if is_free and len(piece.shares) == 1 and abs(wrapped(turn)) < _SAME_ANGLE:
        points = frame.locate(seen)
        if all(each.strays_from_bone(points) < assigner.flat.tolerance * _ON_BONE_SHARE for each in motions):
            return output, points
    points = Pose(first.bone.tip[moment], tilt).locate(seen)
    child = OutputBone(Bone(piece.name), output, output.slack, output.pixels, output.source)
    return _add_follower(assigner, child, motions, points, turn), points


def _add_follower(
    assigner: SpriteAssigner, child: OutputBone, motions: list[_PieceMotion], points: Points, turn: float
) -> OutputBone:
    """Add a piece's own bone, which is turned by `turn` from its parent when the piece is first seen."""
    # What bends is off by that much anyway, so following it more closely would only cost bones and keys.
    bend = max(each.miss(each.best_fit(points), points) for each in motions)
    is_bent = bend > assigner.flat.tolerance
    if is_bent and all(each.miss(each.riding(turn), points) < _BENDS * bend for each in motions):
        own = [each.riding_trajectory(turn) for each in motions]
    else:
        own = [each.own_trajectory(points) for each in motions]
    looser = bend / _BENDS / child.pixels
    if is_bent and looser > 1:
        child.pixels *= looser
        child.slack = Slack(child.slack.degrees * looser, child.slack.length_scale * looser)
    return assigner.tree.add_measured(child, own, [each.bone for each in motions])
