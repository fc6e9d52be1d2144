"""Playing an .fbx by the rules of FBX."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.skinning import world_matrices
from .document import PERCENT, ROTATION, SCALING, TRANSLATION, Fbx


def vertices(document: Fbx, clip: str | None, seconds: Floats) -> list[Floats]:
    """For each mesh, its vertices at each of some times of a take. None plays no take."""
    values = {key: np.tile(rest, (len(seconds), 1)) for key, rest in document.rest.items()}
    if clip is not None:
        take = document.takes[clip]
        times = np.minimum(take.start + seconds, take.stop)
        for key, curves in take.curves.items():
            values[key] = np.column_stack([np.interp(times, each.seconds, each.values) for each in curves])

    def of_all_nodes(name: str) -> Floats:
        return np.stack([values[node.id, name] for node in document.nodes], axis=1)

    parents = [node.parent for node in document.nodes]
    rotations = _rotation_matrices(of_all_nodes(ROTATION))
    worlds = world_matrices(parents, of_all_nodes(TRANSLATION), rotations, of_all_nodes(SCALING))
    worlds = document.to_metres @ worlds
    posed = []
    for mesh, channels in zip(document.meshes, document.shape_channels, strict=True):
        percents = np.reshape([values[channel, PERCENT] for channel in channels], (-1, len(seconds)))
        posed.append(mesh.posed(worlds, percents.T / 100))
    return posed


def _rotation_matrices(degrees: Floats) -> Floats:
    """The matrices that turn about x, then y, then z."""
    radians = np.moveaxis(np.radians(degrees), -1, 0)
    sin_x, sin_y, sin_z = np.sin(radians)
    cos_x, cos_y, cos_z = np.cos(radians)
    rows = [
        [cos_y * cos_z, sin_x * sin_y * cos_z - cos_x * sin_z, cos_x * sin_y * cos_z + sin_x * sin_z],
        [cos_y * sin_z, sin_x * sin_y * sin_z + cos_x * cos_z, cos_x * sin_y * sin_z - sin_x * cos_z],
        [-sin_y, sin_x * cos_y, cos_x * cos_y],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
