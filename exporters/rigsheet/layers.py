"""Depth as layers. Within a layer the game draws in file order, and there are ten."""

from collections.abc import Iterable

from ...formats.report import Place, Report
from ...formats.rigsheet.dialects import TEN_LAYERS
from ...formats.rigsheet.document import TOP_LAYER
from .tree import Limb


def assign_layers(limbs: list[Limb], drawing: Iterable[Limb], report: Report) -> None:
    """Keep the layers while the game's order is Blender's. Else use as few as give that order."""
    order = {limb: index for index, limb in enumerate(limbs)}
    in_blender = sorted(drawing, key=lambda limb: (round(limb.depth, 2), order[limb]))
    in_game = sorted(in_blender, key=lambda limb: (limb.bone.layer or 0, order[limb]))
    if in_blender == in_game and all(0 <= (limb.bone.layer or 0) <= TOP_LAYER for limb in in_game):
        return
    layer, misplaced = 0, []
    for behind, limb in zip([in_blender[0], *in_blender], in_blender, strict=False):
        layer += order[limb] < order[behind]
        limb.bone.layer = min(layer, TOP_LAYER)
        if layer > TOP_LAYER:
            misplaced.append(limb.bone.name)
    if misplaced:
        report.warn_of(TEN_LAYERS, Place(), f"these may be out of order: {', '.join(misplaced)}")
