"""Any other mesh as one stiff sprite, as it looks when it is first seen."""

from dataclasses import dataclass

import numpy as np

from ...formats.numbers import Flags
from ...formats.planar import Points, Pose, wrapped
from ...formats.report import Cause, Harm
from ...formats.rigsheet.document import Bone
from ...formats.rigsheet.pose import heading
from ...scene.blender.curves import Target
from ...scene.flat.records import DRAW_ORDER
from ..flat.pieces import Piece
from ..flat.source import Take
from .drawing import Looks
from .tracks import changes, property_states
from .tree import Limb, Path

_FIXED_ORDER = Cause(
    "its draw order changes, which is left out", "show a second sprite at the other depth instead", Harm.LOOKS
)


@dataclass
class _Sighting:
    """A piece through one take, with the path of the bone that carries most of it."""

    take: Take
    places: Points
    shown: Flags
    bone: Path

    def frames(self, points: Points) -> Pose:
        """For each moment, the turn and shift that take `points` closest to where the piece is."""
        middles = self.places.mean(axis=1)
        rot = np.angle((self.places - middles[:, None]) @ (points - points.mean()).conjugate())
        return Pose(middles - points.mean() * np.exp(1j * rot), rot)

    def strays_from_bone(self, points: Points) -> float:
        return float(np.abs(self.frames(points).pos - self.bone.start)[self.shown].max(initial=0))

    def path(self, points: Points) -> Path:
        """While the piece is not drawn, it stays as it was on its bone."""
        frames, bone, shown = self.frames(points), self.bone, self.shown
        held = np.maximum.accumulate(np.where(shown, np.arange(len(shown)), shown.argmax()))
        offset = ((frames.pos - bone.tip) / heading(bone.angle))[held] * shown.any()
        angle = (-np.degrees(frames.rot) - bone.angle)[held] * shown.any()
        start = bone.tip + offset * heading(bone.angle)
        return Path(start, bone.angle + angle, start)


def add_loose(looks: Looks, piece: Piece) -> None:
    number = piece.carrying_bone(looks.stage)
    sightings = [
        _Sighting(take, piece.positions(take), piece.is_drawn(take), path)
        for take, path in zip(looks.takes, looks.bones.paths(number), strict=True)
    ]
    first = next((each for each in sightings if each.shown.any()), None)
    if first is None:
        return
    limb, points = _limb_for(looks, piece, sightings, first)
    sprite = looks.add(piece, limb, points)
    limb.bone.texture = sprite if sightings[0].shown[0] else ""
    limb.depth = float(piece.depths_over(first.take)[first.shown.argmax()].mean())
    for each, motion in zip(sightings[1:], limb.motions, strict=True):
        motion.textures = changes(each.take, np.where(each.shown, sprite, "").tolist(), limb.bone.texture)
        if (slot := piece.slot_bone(looks.stage)) and _changes_order(each.take, slot):
            each.take.warn_of(_FIXED_ORDER, slot)


def _changes_order(take: Take, bone: str) -> bool:
    return len(set(property_states(take, Target.custom(bone, DRAW_ORDER)).values())) > 1


def _limb_for(
    looks: Looks, piece: Piece, sightings: list[_Sighting], first: _Sighting
) -> tuple[Limb, Points]:
    """The piece's bone itself if that can draw it, else a new limb at its tip; and the vertices around it."""
    number = piece.carrying_bone(looks.stage)
    moment = int(first.shown.argmax())
    seen = first.places[moment]
    tilt = looks.book.tilt(piece, first.places[moment])
    limb = looks.bones.limbs[number] if number >= 0 else looks.bones.tree.top
    frame = Pose(first.bone.start[moment], -np.radians(first.bone.angle[moment]))
    is_free = number >= 0 and limb not in looks.drawn
    if is_free and len(piece.shares) == 1 and abs(wrapped(tilt - frame.rot)) < 1e-4:
        points = frame.locate(seen)
        if all(each.strays_from_bone(points) < looks.stage.tolerance / 4 for each in sightings):
            return limb, points
    points = Pose(first.bone.tip[moment], tilt).locate(seen)
    child = Limb(Bone(piece.name), limb, limb.slack, limb.pixels, limb.source)
    own = [each.path(points) for each in sightings]
    above = [each.bone for each in sightings]
    return looks.bones.tree.add_measured(child, own, above), points
