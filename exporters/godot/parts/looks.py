"""When a piece shows, whichever styles are on, and in what tint."""

from dataclasses import dataclass

import numpy as np

from ....core.geometry.numbers import Flags, Floats
from ....scene.blender.curves import CurveTarget
from ....scene.flat.records import HIDDEN, TEXTURE, TINT, CardRecord
from ...flat.pieces import Piece
from ..moments import Moments


@dataclass(frozen=True, eq=False)
class Look:
    """What a piece does at each moment besides moving."""

    card: CardRecord | None
    """The card that it is hidden with. That is its own, or that of the draw bone which it is weighted to."""
    hides_whole: bool
    """False if only some of its vertices are hidden with a card, which no game can do."""
    is_shown: Flags
    tints: Floats
    tint_channels: tuple[CurveTarget, ...]
    """For each part of its tint, the artist's channel that gives it, if it takes its slot's."""

    def is_like(self, other: "Look") -> bool:
        return np.array_equal(self.is_shown, other.is_shown) and np.array_equal(self.tints, other.tints)


class LookReader:
    """Works out from the slots' properties what the cards' drivers would."""

    def __init__(self, moments: Moments) -> None:
        self._moments = moments
        self._flat = moments.flat
        skeleton = self._flat.skeleton
        is_hidden = np.zeros((moments.count, len(skeleton.names)), bool)
        for number, name in enumerate(skeleton.names):
            if (hidden := moments.setting(name, HIDDEN)) is not None:
                is_hidden[:, number] = hidden
        self._is_hidden = skeleton.ancestry.passed_down(is_hidden)
        switched = (self._flat.helpers[name] for name in moments.setup.motion.settings.switches)
        self._switched = {(each.slot, each.texture, each.style) for each in switched}

    def look_of(self, piece: Piece) -> Look:
        card = self._card_of(piece.main_bone)
        hides_whole = all(self._card_of(bone) == card for bone in piece.mesh.shares)
        is_shown = self._is_chosen(card) if card else np.full(self._moments.count, True)
        if piece.mesh.may_hide:
            is_shown = is_shown & self._moments.over_all(lambda clip: clip.drawn[piece.mesh].is_visible)
        return Look(card, hides_whole, is_shown, *self._tints(piece))

    def _card_of(self, bone: str | None) -> CardRecord | None:
        """The card with which a node is scaled to nothing."""
        above = self._flat.nodes[bone].with_ancestors() if bone else ()
        for node in above:
            record = self._flat.helpers.get(node.name)
            if record and (record.slot, record.texture, record.style) in self._switched:
                return record.card if record.slot in self._flat.skeleton.by_slot else None
        return None

    def _is_chosen(self, card: CardRecord) -> Flags:
        """Whether a card's slot shows its texture, and is not hidden."""
        skeleton = self._flat.skeleton
        number = skeleton.by_slot[card.slot]
        bone = skeleton.names[number]
        offered = skeleton.slots[bone].textures
        chosen = self._moments.setting(bone, TEXTURE)
        if chosen is None or card.texture not in offered:
            return np.full(self._moments.count, False)
        return np.asarray((chosen == offered.index(card.texture)) & ~self._is_hidden[:, number])

    def _tints(self, piece: Piece) -> tuple[Floats, tuple[CurveTarget, ...]]:
        bone = piece.slot_bone(self._flat)
        of_slot = self._moments.setting(bone, TINT) if bone and piece.follows_slot_tint else None
        if bone and of_slot is not None:
            return of_slot, tuple(CurveTarget.custom(bone, TINT, part) for part in range(4))
        if piece.takes_tint and piece.mesh.may_change_tint:
            return self._moments.over_all(lambda clip: clip.drawn[piece.mesh].tints), ()
        return np.tile(piece.mesh.tint if piece.takes_tint else np.ones(4), (self._moments.count, 1)), ()
