"""What each limb draws, and on which layer."""

from dataclasses import dataclass

import numpy as np

from ...formats.numbers import Flags, Floats
from ...formats.planar import Points, Pose, wrapped
from ...formats.report import Place
from ...formats.rigsheet.document import TOP_LAYER, Bone
from ...formats.rigsheet.pose import heading, stepped
from ...scene.curves import Target
from ...scene.flat.records import DRAW_ORDER, HIDDEN, TEXTURE, TINT, is_active
from ...scene.rig import pose_bone
from ...scene.rigsheet import FORMAT, BoneRecord
from ...scene.stored import recall
from ..flat.pieces import Piece, tint_of
from ..flat.stage import Take
from .bones import BoneExporter
from .limbs import Limb, Path
from .sprites import SpriteBook, rigid_frames
from .tracks import changes, property_steps


@dataclass
class Drawn:
    """A piece on its limb, for playing the file beside Blender."""

    piece: Piece
    limb: Limb
    sprite: str
    points: Points
    """Around the limb's start, at angle 0."""


class Dresser:
    def __init__(self, bones: BoneExporter, book: SpriteBook) -> None:
        self.bones, self.book = bones, book
        self.stage, self.tree, self.skeleton = bones.stage, bones.tree, bones.skeleton
        self.drawn: list[Drawn] = []

    def dress(self, pieces: list[Piece]) -> None:
        cards: dict[int, dict[str, Piece]] = {}
        loose = []
        for piece in pieces:
            number = self.skeleton.by_slot[piece.card.slot] if piece.card else -1
            if (
                piece.card
                and self._rides_on(piece, number)
                and cards.setdefault(number, {}).setdefault(piece.card.texture, piece) is piece
            ):
                continue
            loose.append(piece)
        for number, name in enumerate(self.skeleton.names) if self.stage.format == FORMAT else ():
            if name in self.skeleton.slots and self.tree.takes[0].has_property(Target.custom(name, TEXTURE)):
                self._add_cards(number, cards.get(number, {}))
        for piece in loose:
            self._add_loose(piece)
        self._warn_of_styles()

    def _rides_on(self, piece: Piece, number: int) -> bool:
        """Whether a card still follows its bone alone and is upright on it, as the rig sheet importer makes them."""
        carrier = (
            pose_bone(self.stage.rig, piece.main_bone)
            if piece.main_bone in self.stage.helpers and piece.main_bone
            else None
        )
        is_alone = (
            len(piece.shares) == 1 and carrier is not None and self.skeleton.carrier_of(carrier) == number
        )
        if not is_alone or self.stage.format != FORMAT:
            return False
        tilt = self.book.tilt(piece, piece.points) - self.skeleton.rest.rot[number] - np.pi / 2
        return bool(abs(np.sin(tilt)) < 1e-3)

    def _add_cards(self, number: int, cards: dict[str, Piece]) -> None:
        name, limb, rest = self.skeleton.names[number], self.bones.limbs[number], self.skeleton.rest[number]
        offered, known = self.skeleton.slots[name].textures, self.stage.sheets.variants()
        sprites = {texture: texture for texture in offered if texture not in known}
        for texture, piece in cards.items():
            points = Pose(rest.pos, rest.rot + np.pi / 2).locate(piece.points)
            sprites[texture] = self.book.add(piece, points, self._tint(piece, name))
            self.drawn.append(Drawn(piece, limb, sprites[texture], points))
        names = [sprites.get(texture, "") for texture in offered]
        limb.bone.texture = self._textures(self.tree.takes[0], number, names).get(
            0.0, self._setup_texture(name, names)
        )
        layer = round(self.stage.player.unkeyed_value(order := Target.custom(name, DRAW_ORDER)))
        record = recall(pose_bone(self.stage.rig, name).bone, BoneRecord) or BoneRecord()
        limb.bone.layer = layer if layer or record.states_layer else None
        limb.depth = max((piece.depth(self.stage, layer) for piece in cards.values()), default=0.0)
        for take, motion in zip(self.tree.takes[1:], limb.motions, strict=True):
            motion.textures, motion.layers = self._textures(take, number, names), property_steps(take, order)
            if limb.bone.texture != self._setup_texture(name, names):
                motion.textures = {0.0: self._setup_texture(name, names)} | motion.textures

    def _setup_texture(self, bone: str, names: list[str]) -> str:
        return names[round(self.stage.player.unkeyed_value(Target.custom(bone, TEXTURE))) % len(names)]

    def _textures(self, take: Take, number: int, names: list[str]) -> dict[float, str]:
        """The texture's keys. The format cannot hide a bone, so that becomes a change of texture too."""
        name = self.skeleton.names[number]
        steps = {
            time: names[value % len(names)]
            for time, value in property_steps(take, Target.custom(name, TEXTURE)).items()
        }
        lineage = (name, *(bone.name for bone in pose_bone(self.stage.rig, name).parent_recursive))
        hiders = [hidden for each in lineage if (hidden := self._hidden(take, each))]
        if not hiders:
            return steps
        times = np.array(sorted({*steps}.union(*hiders)))
        is_hidden = np.any([stepped(each, times, 0) for each in hiders], axis=0)
        shown = stepped(steps, times, self._setup_texture(name, names))
        return {
            time: "" if hidden else texture
            for time, hidden, texture in zip(times.tolist(), is_hidden, shown, strict=True)
        }

    def _hidden(self, take: Take, bone: str) -> dict[float, int]:
        target = Target.custom(bone, HIDDEN)
        if not take.has_property(target):
            return {}
        steps = {0.0: round(self.stage.player.unkeyed_value(target))} | property_steps(take, target)
        return steps if any(steps.values()) else {}

    def _tint(self, piece: Piece, bone: str | None) -> Floats:
        """The format has no tint, so the setup pose's is painted in."""
        if bone is None or not self.tree.takes[0].has_property(Target.custom(bone, TINT)):
            return tint_of(piece)
        targets = [Target.custom(bone, TINT, part) for part in range(4)]
        tint = np.array([self.stage.player.unkeyed_value(target) for target in targets])
        for take in self.tree.takes[1:]:
            keyed = [(each, value) for each, value in zip(targets, tint, strict=True) if each in take.curves]
            off = max((np.abs(take.values(each) - value).max() for each, value in keyed), default=0)
            if off > 1 / 255:
                take.warn(bone, f"its tint changes by up to {off:.2g}, which a rig sheet cannot show")
        return tint

    def _add_loose(self, piece: Piece) -> None:
        """Any other mesh becomes one stiff sprite, as it looks when it is first seen."""
        takes = self.tree.takes
        places, shown = [piece.positions(take) for take in takes], [piece.is_drawn(take) for take in takes]
        first = next((index for index, each in enumerate(shown) if each.any()), None)
        if first is None:
            return
        moment = int(shown[first].argmax())
        number = (
            self.skeleton.carrier_of(pose_bone(self.stage.rig, piece.main_bone)) if piece.main_bone else -1
        )
        above, seen = self.bones.paths(number), places[first][moment]
        limb = self.bones.limbs[number] if number >= 0 else self.tree.top
        frame = Pose(above[first].start[moment], -np.radians(above[first].angle[moment]))
        is_taken = number < 0 or any(each.limb is limb for each in self.drawn)
        if (
            is_taken
            or len(piece.shares) > 1
            or not self._moves_with(frame.locate(seen), above, places, shown)
            or abs(wrapped(self.book.tilt(piece, seen) - frame.rot)) > 1e-4
        ):
            frame = Pose(above[first].tip[moment], self.book.tilt(piece, seen))
            own = [_path_of(frame.locate(seen), *each) for each in zip(places, shown, above, strict=True)]
            limb = self.tree.add_measured(
                Limb(Bone(piece.name), limb, limb.slack, limb.pixels, limb.source), own, above
            )
        owner = self.skeleton.names[self.skeleton.by_slot[piece.card.slot]] if piece.card else None
        sprite = self.book.add(piece, frame.locate(seen), self._tint(piece, owner))
        self.drawn.append(Drawn(piece, limb, sprite, frame.locate(seen)))
        limb.bone.texture, limb.depth = (
            sprite if shown[0][0] else "",
            float(piece.depths_over(takes[first])[moment].mean()),
        )
        for take, motion, each in zip(takes[1:], limb.motions, shown[1:], strict=True):
            motion.textures = changes(
                take, [sprite if is_shown else "" for is_shown in each], limb.bone.texture
            )
            if (
                piece.card
                and each.any()
                and np.abs(piece.depths_over(take)[each].mean(axis=1) - limb.depth).max() > 0.1
            ):
                take.warn(owner or piece.name, "its draw order changes, which is left out")

    def _moves_with(
        self, points: Points, paths: list[Path], places: list[Points], shown: list[Flags]
    ) -> bool:
        """Whether a bone's start and angle carry a piece as well as any stiff frame could."""
        for path, each, is_shown in zip(paths, places, shown, strict=True):
            frames = rigid_frames(points, each)
            if np.abs(frames.pos - path.start)[is_shown].max(initial=0) > self.stage.tolerance / 4:
                return False
        return True

    def _warn_of_styles(self) -> None:
        styles = self.stage.sheets.styles
        if len(styles) > 1:
            shown = ", ".join(style.name for style in styles if is_active(self.stage.rig, style)) or "none"
            self.stage.report.warn(Place(), f"a rig sheet has no styles, so it gets what these show: {shown}")

    def assign_layers(self, limbs: list[Limb]) -> None:
        """Keep the layers while the game's order is Blender's. Else start a new one wherever it would not be."""
        order = {limb: index for index, limb in enumerate(limbs)}
        drawing = sorted(
            {each.limb for each in self.drawn}, key=lambda limb: (round(limb.depth, 2), order[limb])
        )
        in_game = sorted(drawing, key=lambda limb: (limb.bone.layer or 0, order[limb]))
        if drawing == in_game and all(0 <= (limb.bone.layer or 0) <= TOP_LAYER for limb in drawing):
            return
        layer, misplaced = 0, []
        for behind, limb in zip([drawing[0], *drawing], drawing, strict=False):
            layer += order[limb] < order[behind]
            limb.bone.layer = min(layer, TOP_LAYER)
            misplaced += [limb.bone.name] * (layer > TOP_LAYER)
        if misplaced:
            self.stage.report.warn(
                Place(), f"there are ten layers, so these may be drawn out of order: {', '.join(misplaced)}"
            )


def _path_of(points: Points, places: Points, shown: Flags, above: Path) -> Path:
    """The stiff frame that follows a piece. While it is not drawn, it stays as it was on its parent."""
    frames = rigid_frames(points, places)
    held = np.maximum.accumulate(np.where(shown, np.arange(len(shown)), shown.argmax()))
    offset = ((frames.pos - above.tip) / heading(above.angle))[held] * shown.any()
    angle = (-np.degrees(frames.rot) - above.angle)[held] * shown.any()
    start = above.tip + offset * heading(above.angle)
    return Path(start, above.angle + angle, start)
