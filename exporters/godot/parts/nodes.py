"""The nodes that draw. One shows a slot's texture in all styles, so that a game's changes to it hold."""

from dataclasses import dataclass

import numpy as np

from ....core.geometry.affine import columns_of, inverses
from ....formats.godot.document import REMOTE, TINT, Node
from ....formats.godot.values import colour, node_path
from ....scene.blender.stored import name_of
from ...flat.pieces import Piece
from ...flat.tolerances import SAME_PLACE, TINT_TOLERANCE
from ..channels import Channels, NumberChannel, ShapeChannel
from ..moments import Moments
from ..naming import ChildNames
from ..placing import Mover, transform_of
from ..skeleton import GodotSkeleton
from .atlases import Atlases
from .binding import BEND_SHARE, BoundPiece
from .looks import Look, LookReader
from .shapes import Ride, Shape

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
        own = self.shape
        others = other.shape
        if own.kind != others.kind or own.bends is not None or others.bends is not None:
            return False
        return self.look.is_like(other.look) and _move_alike(own.ride, others.ride)


def _move_alike(first: Ride | None, second: Ride | None) -> bool:
    if first is None or second is None:
        return first is second
    x_axes, y_axes, origins = np.abs(columns_of(first.in_scene - second.in_scene))
    return first.joint is second.joint and ((x_axes + y_axes) * first.reach + origins).max() < SAME_PLACE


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
            bound = BoundPiece(piece, atlases.cutout(piece), self._skeleton, self._moments)
            key = (look.card.slot, look.card.texture) if look.card else id(piece)
            _join(groups.setdefault(key, []), Variant(piece, bound.shape(self._owner_name(piece)), look))
        parts = [Part(self._node(variants), variants) for own in groups.values() for variants in own]
        for part in parts:
            self._add_channels(part, channels)
        return parts

    def _owner_name(self, piece: Piece) -> str:
        return piece.slot_bone(self._flat) or name_of(piece.mesh)

    def _listed_name(self, piece: Piece) -> str:
        """Away from its bone, a card is named after that as well as after its texture."""
        owner = self._owner_name(piece)
        own = _own_name(piece)
        return own if own == owner else f"{owner} {own}"

    def _node(self, variants: list[Variant]) -> Node:
        piece = variants[0].piece
        shape = variants[0].shape
        skeleton = self._skeleton.node
        ride = shape.ride
        if ride is None:
            node = self._names.add(skeleton, self._listed_name(piece), shape.kind)
            node.properties["skeleton"] = node_path("..")
            return node
        is_remote = self._is_listed and ride.joint.node is not skeleton
        on_bone = self._names.add(ride.joint.node, _own_name(piece), REMOTE if is_remote else shape.kind)
        self.movers.append(ride.joint.follower(on_bone, ride.in_scene, _reach_in_scene(variants)))
        if not is_remote:
            return on_bone
        node = self._names.add(skeleton, self._listed_name(piece), shape.kind)
        on_bone.properties["remote_path"] = node_path(on_bone.path_to(node))
        to_skeleton, _ = inverses(self._skeleton.carrier_of(None).mover.in_scene[0])
        node.properties |= transform_of(to_skeleton @ ride.in_scene[0])
        return node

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


def _own_name(piece: Piece) -> str:
    return piece.card.texture if piece.card else name_of(piece.mesh)


def _reach_in_scene(variants: list[Variant]) -> float:
    """The most pixels that any of a node's variants reaches from its origin, were it never made smaller."""
    rides = [variant.shape.ride for variant in variants if variant.shape.ride]
    x_axes, y_axes, _ = columns_of(rides[0].in_scene)
    return float(max(ride.reach for ride in rides) * np.abs([x_axes, y_axes]).max(initial=1))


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
