"""The scene's boxes as the shared part of the box exporters finds them, with no format's rules."""

import bpy
import numpy as np

from rigport.core.files.options import WriteSettings
from rigport.core.reporting.report import Report
from rigport.exporters.boxes.gather import gather_boxes, to_game_space
from rigport.exporters.choice import whole_model
from rigport.exporters.measure import measure
from rigport.exporters.measured import LookOptions
from rigport.exporters.select import select


def measured():
    bpy.context.view_layer.update()
    selection = select(whole_model(), WriteSettings(), Report())
    return measure(selection, Report(), reads_events=False, options=LookOptions(16))


def found(report=None, block_size=1.0, tolerance=0.002, skips_non_boxes=False, **options):
    rig = measured()
    to_game = to_game_space(rig, block_size, (0, 0, 0))
    return gather_boxes(
        rig, to_game, report or Report(), tolerance=tolerance, skips_non_boxes=skips_non_boxes, **options
    )


def in_sixteenths(points):
    """Points of the scene along the game's axes."""
    return np.array([(x, z, -y) for x, y, z in points]) * 16


def corners_of(part):
    bpy.context.view_layer.update()
    return in_sixteenths(part.matrix_world @ vertex.co for vertex in part.data.vertices)
