"""Telling a 3D model from 2D art."""

import numpy as np

from ...core.reporting.language import tr
from ...core.reporting.report import RigportError
from ..flat.plane import areas_seen
from ..flat.rig import FlatRig

_MOST_SIDEWAYS = 1 / 4
"""How much surface may show from the side and from above, as a share of what shows from the front."""


def require_flat(flat: FlatRig) -> None:
    """Refuse a rig that has depth. A few parts that are not quite flat are only warned of, later."""
    side, top, front = areas_seen(flat.rig, flat.to_game)
    if side + top > _MOST_SIDEWAYS * front and not np.isclose(side + top, 0):
        cause = tr(
            "it is not flat, and a Godot scene is for 2D art; export it as .glb, which Godot opens in 3D"
        )
        raise RigportError(flat.rig.place, cause)
