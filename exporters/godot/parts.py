"""The nodes that draw. One shows a slot's texture in all styles, so that a game's changes to it hold."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.affine import columns_of
from ...formats.godot.document import REMOTE, TINT, Node
from ...formats.godot.values import colour, node_path
from ...scene.blender.stored import name_of
from ..flat.pieces import Piece
from ..flat.tolerances import SAME_PLACE, TINT_TOLERANCE
from .atlases import Atlases
from .channels import Channels, NumberChannel, ShapeChannel
from .looks import Look, LookReader
from .moments import Moments
from .naming import ChildNames
from .placing import Mover, transform_of
from .shapes import BEND_SHARE, Shape, shape_of
from .skeleton import GodotSkeleton

_TINT_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Variant:
    """A piece, as one of the things that a node can show."""

    piece: Piece
    shape: Shape
    look: Look

    @property
    def style(self) -> int | None:
        return self.look.card.style if self.look.card else None

    def can_share_with(self, other: "Variant") -> bool:
        """Whether one node can show either, with the same keys."""
        own, others = self.shape, other.shape
        if own.kind != others.kind or own.joint is not others.joint or not self.look.is_like(other.look):
            return False
        if own.bends is not None or others.bends is not None:
            return False
        if own.in_scene is None or others.in_scene is None:
            return True
        x_axes, y_axes, origins = np.abs(columns_of(own.in_scene - others.in_scene))
        return bool(((x_axes + y_axes) * own.reach + origins).max() < SAME_PLACE)


@dataclass(eq=False)
class Part:
    """A node that draws, with what it shows in each style."""

    node: Node
    variants: list[Variant]

    @property
    def first(self) -> Variant:
        return self.variants[0]


class PartBuilder:
    """Adds the nodes that draw to a skeleton."""

    def __init__(self, skeleton: GodotSkeleton, moments: Moments, names: ChildNames, is_listed: bool) -> None:
        """With `is_listed`, all are children of the skeleton, and those that ride on a bone follow it."""
        self._skeleton = skeleton
        self._moments = moments
        self._flat = moments.flat
        self._names = names
        self._is_listed = is_listed
        self.movers: list[Mover] = []
        """The parts that ride on a bone, or what they follow there."""

    def add(self, pieces: list[Piece], atlases: Atlases, channels: Channels) -> list[Part]:
        looks = LookReader(self._moments)
        groups: dict[object, list[list[Variant]]] = {}
        for piece in sorted(pieces, key=_naming_order):
            look = looks.look_of(piece)
            shape = shape_of(
                piece, self._owner_name(piece), atlases.cutout(piece), self._skeleton, self._moments
            )
            key = (look.card.slot, look.card.texture) if look.card else id(piece)
            _join(groups.setdefault(key, []), Variant(piece, shape, look))
        parts = [self._part(variants) for own in groups.values() for variants in own]
        for part in parts:
            self._add_channels(part, channels)
        return parts

    def _owner_name(self, piece: Piece) -> str:
        return piece.slot_bone(self._flat) or name_of(piece.mesh)

    def _name(self, piece: Piece, is_on_bone: bool) -> str:
        """A card is named after its texture, and also after its slot unless it is a child of that."""
        if piece.card is None:
            return name_of(piece.mesh)
        slot = self._owner_name(piece)
        return (
            piece.card.texture if is_on_bone or slot == piece.card.texture else f"{slot} {piece.card.texture}"
        )

    def _part(self, variants: list[Variant]) -> Part:
        piece, shape = variants[0].piece, variants[0].shape
        skeleton = self._skeleton.node
        is_on_bone = shape.joint is not None and not (self._is_listed and shape.joint.node is not skeleton)
        parent = shape.joint.node if shape.joint and is_on_bone else skeleton
        node = self._names.add(parent, self._name(piece, is_on_bone), shape.kind)
        if shape.joint is None or shape.in_scene is None:
            node.properties["skeleton"] = node_path("..")
            return Part(node, variants)
        placed = node
        if not is_on_bone:
            placed = self._names.add(shape.joint.node, self._name(piece, is_on_bone=True), REMOTE)
            placed.properties["remote_path"] = node_path(placed.path_to(node))
            node.properties |= transform_of(
                np.linalg.pinv(self._skeleton.joints[-1].mover.in_scene[0]) @ shape.in_scene[0]
            )
        x_axes, y_axes, _ = columns_of(shape.in_scene)
        reach = max(each.shape.reach for each in variants) * np.abs([x_axes, y_axes]).max(initial=1)
        setup_x_axis, _, _ = columns_of(np.linalg.pinv(shape.joint.mover.in_scene[0]) @ shape.in_scene[0])
        self.movers.append(shape.joint.follower(placed, shape.in_scene, float(np.angle(setup_x_axis)), reach))
        return Part(node, variants)

    def _add_channels(self, part: Part, channels: Channels) -> None:
        node = part.node
        look = part.first.look
        channels.set_stepped(node, "visible", [False, True], look.is_shown.astype(int), default=True)
        setup_tint = look.tints[0].round(_TINT_DECIMALS)
        if (setup_tint != 1).any():
            node.properties["self_modulate"] = colour(setup_tint)
        always = np.full(self._moments.count, True)
        for number in np.flatnonzero(np.ptp(look.tints, axis=0) > TINT_TOLERANCE).tolist():
            sources = look.tint_channels[number : number + 1]
            path = f"{node.path}:{TINT[number]}"
            channels.numbers.append(
                NumberChannel(path, look.tints[:, number], TINT_TOLERANCE, sources, sources, always)
            )
        if (bends := part.first.shape.bends) is not None:
            channels.shapes.append(
                ShapeChannel(f"{node.path}:polygon", bends, self._flat.tolerance * BEND_SHARE)
            )


def _naming_order(piece: Piece) -> tuple[bool, int, int, str]:
    """Cards first, and among them those of the base style, so that a new style takes no name from another."""
    card = piece.card
    return (False, -card.style, card.slot, card.texture) if card else (True, 0, 0, "")


def _join(nodes: list[list[Variant]], variant: Variant) -> None:
    """Put a variant with the first that it can share a node with, or else by itself."""
    for variants in nodes:
        if all(each.style != variant.style for each in variants) and variants[0].can_share_with(variant):
            variants.append(variant)
            return
    nodes.append([variant])
