"""How near each piece is through a clip. In a 2D game, that is its place in the draw order."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.motion.grid import past_jumps
from ...scene.blender.curves import CurveTarget
from ...scene.flat.records import DRAW_ORDER
from .pieces import DEPTH_DECIMALS, Piece
from .rig import FlatRig
from .sampled_clip import SampledClip

SAME_DEPTH = 10.0**-DEPTH_DECIMALS / 2
"""In pixels. Rounded depths that differ by no more are equal."""


def may_move_in_depth(piece: Piece, flat: FlatRig) -> bool:
    """Whether anything but its slot's draw order may change how near a piece is."""
    return bool(flat.skeleton.needs_sampling or flat.moves_as_a_whole or piece.mesh.other_movers)


def depths_of(piece: Piece, sampled: SampledClip) -> Floats:
    """How near a piece's middle is at each of a clip's times that can have a key."""
    flat = sampled.flat
    can_key = sampled.timeline.can_key
    depths = _layer_depths(piece, sampled)
    if may_move_in_depth(piece, flat):
        depths = _moved(piece, sampled, depths)
    return depths[can_key].round(DEPTH_DECIMALS)


def _layer_depths(piece: Piece, sampled: SampledClip) -> Floats:
    """The depth that a piece has at rest or, for a card, by its draw order."""
    target = CurveTarget.custom(piece.slot_bone(sampled.flat) or "", DRAW_ORDER)
    orders: Floats = np.zeros(len(sampled.frames))
    if piece.card and (curve := sampled.curve(target)):
        orders = curve.whole_values(past_jumps(sampled.frames, sampled.clip.jump_frames))
    elif piece.card and sampled.has_property(target):
        orders += round(sampled.unkeyed_value(target))
    distinct, places = np.unique(orders.astype(int), return_inverse=True)
    return np.take([piece.depth(sampled.flat, order) for order in distinct.tolist()], places)


def _moved(piece: Piece, sampled: SampledClip, layer_depths: Floats) -> Floats:
    """Those depths, as the artist's bones and the mesh's own motion change them."""
    flat = sampled.flat
    raised = layer_depths - piece.depths.mean()
    places = np.stack([piece.points.real, piece.points.imag, piece.depths, np.ones(len(piece.depths))])
    depths = np.zeros(len(raised))
    for name, shares in piece.shares.items():
        # A card's helper is passed over, as it moves in depth only for the draw order.
        carrier = flat.skeleton.carrier_of(flat.nodes[name]) if name else -1
        rows = sampled.moves_of(flat.skeleton.names[carrier] if carrier >= 0 else None)[:, 2]
        depths += rows @ (places * shares).mean(axis=1) + rows[:, 2] * raised * shares.mean()
    if piece.mesh.other_movers:
        depths += sampled.drawn[piece.mesh].offsets[:, piece.vertices, 2].mean(axis=1)
    return depths
