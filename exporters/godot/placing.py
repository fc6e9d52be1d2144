"""From where nodes are in the scene to their position, rotation, scale and skew within their parents."""

from dataclasses import dataclass

import numpy as np

from ...core.geometry.affine import Placement, inverses, placements_of
from ...core.geometry.numbers import Flags, Floats, last_flagged
from ...formats.godot.document import PLACEMENT, Node
from ...formats.godot.values import Properties, vector
from ...scene.blender.curves import CurveTarget
from ..flat.tolerances import STILL_SHARE
from .channels import Channels, NumberChannel
from .moments import Moments

PIXEL_DECIMALS = 3
UNIT_DECIMALS = 6
"""For angles and scales."""

_KINDS = ("location", "location", "rotation", "scale", "scale", "skew")
"""For each number of a `Placement`: how the names of the artist's channels for it begin."""


@dataclass(frozen=True, eq=False)
class Mover:
    """A node with all that it takes to key its transform."""

    node: Node
    in_scene: Floats
    """Its matrix at each moment."""
    parent_in_scene: Floats
    likely_angles: Floats
    """What its rotation is near, in whole turns too."""
    pixels: float
    """How far each of its tracks may move what it carries."""
    reach: float
    """How many pixels away the farthest of that is."""
    own_channels: tuple[CurveTarget, ...] = ()
    """The keyed channels of the artist's bone that it stands for."""
    inherited_scales: tuple[CurveTarget, ...] = ()
    """Those of scales that Blender has above it, and the scene does not."""


def place(movers: list[Mover], moments: Moments, channels: Channels) -> None:
    """Give each node its setup transform, and a channel for each number of that which ever changes."""
    to_parents, is_known = inverses(np.stack([mover.parent_in_scene for mover in movers], axis=1))
    local = _filled_in(to_parents @ np.stack([mover.in_scene for mover in movers], axis=1), is_known, moments)
    likely_angles = np.column_stack([mover.likely_angles for mover in movers])
    placement = placements_of(local, likely_angles, moments.run_starts)
    numbers = np.array(placement)
    slacks = np.array([_slacks(mover) for mover in movers]).T
    changes = np.abs(numbers - numbers[:, :1]).max(axis=1) > slacks * STILL_SHARE
    for column, mover in enumerate(movers):
        mover.node.properties |= setup_transform(numbers[:, 0, column].tolist())
    for column, row in np.argwhere(changes.T).tolist():
        mover = movers[column]
        own = tuple(each for each in mover.own_channels if each.attribute.startswith(_KINDS[row]))
        path = f"{mover.node.path}:{PLACEMENT[row]}"
        values = numbers[row, :, column]
        sources = own + mover.inherited_scales
        drops_turns = _KINDS[row] == "rotation" and np.abs(values - values[0]).max() > np.pi
        known = is_known[:, column]
        channels.numbers.append(
            NumberChannel(path, values, slacks[row, column], sources, own, known, drops_turns)
        )


def _slacks(mover: Mover) -> list[float]:
    return [mover.pixels] * 2 + [mover.pixels / mover.reach] * 4


def _filled_in(local: Floats, is_known: Flags, moments: Moments) -> Floats:
    """Matrices with each that is not known replaced by the last that was, from the same clip if any is."""
    if is_known.all():
        return local
    local = np.where(is_known[..., None, None], local, np.eye(3))
    rows = last_flagged(is_known)
    for clip in moments.clips:
        own = is_known[clip.rows]
        rows[clip.rows] = np.where(own.any(axis=0), clip.rows.start + last_flagged(own), rows[clip.rows])
    return np.take_along_axis(local, rows[..., None, None], axis=0)


def setup_transform(numbers: list[float]) -> Properties:
    """The properties for the numbers of a `Placement`. Those that have Godot's default are left out."""
    x, y = (round(each, PIXEL_DECIMALS) for each in numbers[:2])
    angle, scale_x, scale_y, skew = (round(each, UNIT_DECIMALS - 1) for each in numbers[2:])
    properties: Properties = {}
    if x or y:
        properties["position"] = vector(complex(x, y))
    if angle:
        properties["rotation"] = angle
    if (scale_x, scale_y) != (1, 1):
        properties["scale"] = vector(complex(scale_x, scale_y))
    if skew:
        properties["skew"] = skew
    return properties


def transform_of(matrix: Floats) -> Properties:
    """The properties that give a node one matrix."""
    placement: Placement = placements_of(matrix[None, None], np.zeros((1, 1)), np.zeros(1, int))
    return setup_transform([float(each[0, 0]) for each in placement])
