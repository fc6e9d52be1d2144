"""Blender's depths as Godot's draw order: the order of the tree where that will do, and else `z_index`.

A `z_index` counts against all else on the canvas, so the fewer of them a character has, the better it sorts.
"""

import numpy as np

from ....core.geometry.numbers import Floats, Ints
from ....formats.godot.document import HIGHEST_Z, Node
from ...flat.depths import depths_of
from ..channels import Channels
from ..moments import Moments
from .nodes import Part


def order_by_depth(skeleton: Node, parts: list[Part], moments: Moments, channels: Channels) -> None:
    """Sort the nodes below the skeleton, and give parts a `z_index` where that is not enough."""
    if not parts:
        return
    depths = {part.node: _depths(part, moments) for part in parts}
    _sort_children(skeleton, {node: float(own[0]) for node, own in depths.items()})
    in_tree = [node for node in skeleton.with_descendants() if node in depths]
    levels = _levels(np.column_stack([depths[node] for node in in_tree])).clip(0, HIGHEST_Z)
    for node, own in zip(in_tree, levels.T, strict=True):
        distinct, chosen = np.unique(own, return_inverse=True)
        channels.set_stepped(node, "z_index", distinct.tolist(), chosen, default=0)


def _depths(part: Part, moments: Moments) -> Floats:
    return moments.over_all(lambda clip: depths_of(part.first.piece, clip))


def _sort_children(skeleton: Node, depths: dict[Node, float]) -> None:
    """Sort each node's children by the mean depth of what they draw. Those that draw nothing come first."""
    totals = dict(depths)
    counts = dict.fromkeys(depths, 1)
    for node in reversed(list(skeleton.with_descendants())):
        drawing = [child for child in node.children if child in counts]
        node.children.sort(key=lambda child: totals[child] / counts[child] if child in counts else -np.inf)
        if drawing:
            totals[node] = sum(totals[child] for child in drawing)
            counts[node] = sum(counts[child] for child in drawing)


def _levels(depths: Floats) -> Ints:
    """The lowest `z_index` for each moment and part. The parts are in the order of the tree."""
    from_back = depths.argsort(axis=1, kind="stable")
    goes_back_in_tree = np.diff(from_back, axis=1, prepend=-1) < 0
    levels = np.empty(depths.shape, int)
    np.put_along_axis(levels, from_back, goes_back_in_tree.cumsum(axis=1), axis=1)
    return levels
