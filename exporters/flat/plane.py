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
"""How many times as much surface as the front another view has to show, to be taken in its place."""


def turn_to_front(rig: MeasuredRig, plane: str) -> Floats:
    """The turn that takes a view of the world to the front view. Any other name finds the view."""
    return _TO_FRONT[plane if plane in _TO_FRONT else _fullest_view(rig)]


def _fullest_view(rig: MeasuredRig) -> str:
    areas = dict(zip(_TO_FRONT, areas_seen(rig, rig.to_world).tolist(), strict=True))
    fullest = max(areas, key=lambda view: areas[view])
    return fullest if areas[fullest] > _CLEARLY_LARGER * areas["front"] else "front"


def areas_seen(rig: MeasuredRig, from_rig: Floats) -> Floats:
    """About how much surface shows along each axis of a space."""
    areas = np.zeros(3)
    for mesh in rig.meshes:
        first_corners = [polygon.vertices[:3] for polygon in mesh.polygons]
        corners = transformed(from_rig, mesh.points)[first_corners]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas += np.abs(normals).sum(axis=0)
    return areas
