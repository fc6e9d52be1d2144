"""The plane that 2D art lies in."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ..measured import MeasuredRig

_TO_FRONT: dict[str, Floats] = {
    "side": np.array([[0.0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]),
    "front": np.eye(4),
    "top": np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]),
}
"""In the order of the axes that they look along. The side view is from the right."""
_CLEARLY_LARGER = 3


def turn_to_front(rig: MeasuredRig, plane: str) -> Floats:
    """The turn that takes a view of the world to the front view. Any other name finds the view."""
    if plane not in _TO_FRONT:
        areas = _areas_seen(rig)
        plane = list(_TO_FRONT)[areas.argmax()] if areas.max() > _CLEARLY_LARGER * areas[1] else "front"
    return _TO_FRONT[plane]


def _areas_seen(rig: MeasuredRig) -> Floats:
    """About how much surface shows along each of the world's axes."""
    areas = np.zeros(3)
    for mesh in rig.meshes:
        corners = transformed(rig.to_world, mesh.points)[[polygon.vertices[:3] for polygon in mesh.polygons]]
        areas += np.abs(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).sum(axis=0)
    return areas
