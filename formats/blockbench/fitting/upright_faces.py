"""Cubes whose textures are not turned on their faces, as a geometry file of version 1.12 cannot say that.

Half a turn is a rectangle that is given from its other corner. For a quarter turn, the cube itself is turned,
and its sides change places so that it fills the same room. If no one way suits all its faces, it becomes
several cubes that each have some of them.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....core.geometry.box import FACE_CORNERS, IS_AT_END, Numbers, bounds_along, corner_uvs
from ....core.geometry.numbers import Floats
from ....core.geometry.spatial import QUARTER_TURNS, euler_angles, euler_turns
from ..model import Cube, Face
from ..spelling import Source

_SIDE_OF_CORNERS = {frozenset(corners): side for side, corners in FACE_CORNERS.items()}
_BITS = (4, 2, 1)
"""What an end along each axis adds to the number of a corner."""


@dataclass(frozen=True)
class UprightCube:
    """A cube that stands in for some faces of another."""

    cube: Cube
    turn: Floats
    """Its axes, as columns along the other's."""
    sides: dict[str, str]
    """Its own name for each of the other's sides that it has."""


def with_upright_faces(cube: Cube) -> list[UprightCube]:
    """One cube or several that together draw the same, and have no face with a rotation."""
    choices = [(turn, _upright_faces(cube, turn)) for turn in QUARTER_TURNS]
    waiting = set(cube.faces)
    cubes = []
    while waiting:
        turn, faces = max(choices, key=lambda choice: len(waiting.intersection(choice[1])))
        own = {side: renamed for side, renamed in faces.items() if side in waiting}
        sides = {side: new_side for side, (new_side, _) in own.items()}
        cubes.append(UprightCube(_turned(cube, turn, dict(own.values())), turn, sides))
        waiting.difference_update(own)
    return cubes


def _upright_faces(cube: Cube, turn: Floats) -> dict[str, tuple[str, Face]]:
    """For each side that needs no rotation on a cube with these axes: its name and its face there."""
    new_numbers = (((IS_AT_END - 0.5) @ turn > 0) @ _BITS).tolist()
    faces = {}
    for side, face in cube.faces.items():
        corners = [new_numbers[corner] for corner in FACE_CORNERS[side]]
        new_side = _SIDE_OF_CORNERS[frozenset(corners)]
        uvs = corner_uvs(face.uv, face.rotation)[[corners.index(each) for each in FACE_CORNERS[new_side]]]
        uv = (*uvs[0].tolist(), *uvs[2].tolist())
        if np.array_equal(corner_uvs(uv, 0), uvs):
            faces[side] = new_side, replace(face, uv=uv, rotation=0)
    return faces


def _turned(cube: Cube, turn: Floats, faces: dict[str, Face]) -> Cube:
    """The same room, as a cube whose axes are the columns of `turn` along the old one's."""
    if np.array_equal(turn, np.eye(3)):
        return replace(cube, faces=faces)
    bounds = np.array([cube.start, cube.end])
    pivot = np.array(cube.pivot) if any(cube.rotation) else bounds.mean(axis=0)
    start, end = bounds_along(bounds - pivot, turn) + pivot
    angles = euler_angles((euler_turns(np.radians(cube.rotation)) @ turn)[None])[0]
    return replace(
        cube,
        start=_numbers(start),
        end=_numbers(end),
        pivot=_numbers(pivot),
        rotation=_numbers(np.degrees(angles)),
        faces=faces,
        source=Source(),
    )


def _numbers(values: Floats) -> Numbers:
    return tuple(values.tolist())
