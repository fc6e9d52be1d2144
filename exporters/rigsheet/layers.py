"""Depth as layers. Within a layer the game draws in file order, and there are ten."""

from collections.abc import Iterable

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.rigsheet.dialects import TEN_LAYERS
from ...formats.rigsheet.document import TOP_LAYER
from ..flat.pieces import DEPTH_DECIMALS
from .tree import OutputBone


def assign_layers(outputs: list[OutputBone], drawing: Iterable[OutputBone], report: Report) -> None:
    """Keep the layers while the game's order is Blender's. Else use as few as give that order."""
    order = {output: index for index, output in enumerate(outputs)}
    in_blender = sorted(drawing, key=lambda output: (round(output.depth, DEPTH_DECIMALS), order[output]))
    in_game = sorted(in_blender, key=lambda output: (output.bone.layer or 0, order[output]))
    are_layers_valid = all(0 <= (output.bone.layer or 0) <= TOP_LAYER for output in in_game)
    if in_blender == in_game and are_layers_valid:
        return
    layer = 0
    behind = in_blender[0]
    misplaced = []
    for output in in_blender:
        if order[output] < order[behind]:
            layer += 1
        output.bone.layer = min(layer, TOP_LAYER)
        if layer > TOP_LAYER:
            misplaced.append(output.bone.name)
        behind = output
    if misplaced:
        report.warn_of(TEN_LAYERS, Place(), tr("these may be out of order: {}", ", ".join(misplaced)))
