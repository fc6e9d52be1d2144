"""All the boxes of a rig, in the order that a file should have them."""

import numpy as np

from ...core.geometry.box import UNITS_PER_BLOCK, Numbers
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Report, RigportError
from ...scene.blender.stored import read_record
from ...scene.boxes.records import TO_BLENDER
from ...scene.rig.objects import RigRecord
from ..measured import MeasuredRig
from .finding import ListRotations, as_its_object, find_boxes
from .found import FoundBox

_LEFT_OUT = Cause("left out", "make it a box to have it", Harm.MISSING)


def block_size_of(rig: MeasuredRig, stated: float) -> float:
    """Blender units in one block: as an option has stated, else as the rig was made or imported."""
    if stated:
        return stated
    record = read_record(rig, RigRecord)
    is_of_boxes = rig.conventions.floor_middle_of(rig) is not None
    return record.unit if record and is_of_boxes else 1.0


def to_game_space(rig: MeasuredRig, block_size: float, floor_middle: Numbers) -> Floats:
    """The matrix from a rig's space to the game's, in blocks of `block_size` Blender units.

    The game has the middle of a block's floor at `floor_middle`. A rig from a game that has it elsewhere is
    moved, so that it stands on the same spot of the block.
    """
    to_game = np.asarray(_scaling(1 / block_size) @ TO_BLENDER.T @ rig.to_world)
    to_game[:3, 3] += np.subtract(floor_middle, rig.conventions.floor_middle_of(rig) or floor_middle)
    return to_game


def in_sixteenths(to_game: Floats) -> Floats:
    """The same matrix for the units that a model's file counts in."""
    return _scaling(UNITS_PER_BLOCK) @ to_game


def gather_boxes(
    rig: MeasuredRig,
    to_game: Floats,
    report: Report,
    *,
    tolerance: float,
    skips_non_boxes: bool,
    list_rotations: ListRotations = as_its_object,
) -> list[FoundBox]:
    """Imported boxes in their old order, then copies of them and new ones.

    A part that is more than `tolerance` blocks from any box is refused, or else left out with a warning.
    """
    to_model = in_sixteenths(to_game)
    boxes = []
    for mesh in rig.meshes:
        for found in find_boxes(mesh, to_model, tolerance, list_rotations):
            if isinstance(found, FoundBox):
                boxes.append(found)
            elif skips_non_boxes:
                report.warn_of(_LEFT_OUT, mesh.place, found.detail, found.distance)
            else:
                advice = tr("a model has only boxes; Leave Out Non-Boxes exports the rest")
                raise RigportError(mesh.place, f"{found.detail}; {advice}")
    return _in_file_order(boxes)


def _in_file_order(boxes: list[FoundBox]) -> list[FoundBox]:
    imported: dict[int, FoundBox] = {}
    new = []
    for box in boxes:
        index = box.record.index
        if index is None or index in imported:
            new.append(box)
        else:
            imported[index] = box
    return [imported[index] for index in sorted(imported)] + new


def _scaling(factor: float) -> Floats:
    return np.diag([factor, factor, factor, 1.0])
