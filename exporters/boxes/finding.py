"""Finding the boxes in one mesh. Lengths are in sixteenths of a block, unless they are said to be blocks."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...core.geometry import box_fitting
from ...core.geometry.box import OPPOSITE_SIDES, SIDE_AXES, SIDES, UNITS_PER_BLOCK, BoxRotation
from ...core.geometry.box_fitting import ROUNDING_NOISE, SLACK, Shape
from ...core.geometry.numbers import Floats, tidy
from ...core.geometry.spatial import euler_angles, transformed
from ...core.reporting.language import tr
from ...scene.blender.stored import read_record
from ...scene.boxes.records import FLAT_THICKNESS, TO_BLENDER, BoxRecord
from ..islands import islands_of
from ..measured import MeasuredMesh, Polygon
from .faces import has_plain_sides
from .found import FoundBox, Misfit
from .touching import split_into_boxes

ListRotations = Callable[[MeasuredMesh, BoxRotation], Iterable[BoxRotation | None]]
"""Given a mesh and its object's own rotation, the rotations that a format would have, the best first.

None stands for upright. A box that fits none of them is found all the same, at the angles that it has.
"""

_POLYGONS_TRIED = 3
"""How many polygons are asked for a box's axes, as the first may have the vertex that is off."""

_WELD_DECIMALS = 3
"""Vertices whose places agree to this many decimals of a sixteenth are one."""

_NO_AREA = 1e-7
"""In square sixteenths. A smaller polygon draws nothing, and has no side to be on."""

_NO_LENGTH = 1e-12
"""The least length that an object's axis is divided by, for an object that is scaled to nothing."""

_RIGHT_ANGLE_SLACK = 1e-5
"""The cosine between two of an object's axes up to which it is turned, and not sheared."""

_ANGLE_NOISE = 1e-4
"""In degrees: what 32-bit floats may have added to an angle that was typed."""

_LEAST_INSIDE_OUT = SLACK / 100
"""How far a box's start has to be beyond its end for that to be more than rounding."""

_THICKEST_PLANE = 4 * FLAT_THICKNESS * UNITS_PER_BLOCK
"""A thinner box is a plane that was given a thickness for Blender's sake, and may have been scaled since."""


def as_its_object(mesh: MeasuredMesh, own: BoxRotation) -> list[BoxRotation | None]:
    """The `ListRotations` of a format that can state any: a box turns as its object does, or is upright."""
    return [own, None] if any(own.angles) else [None]


def find_boxes(
    mesh: MeasuredMesh, to_model: Floats, tolerance: float, list_rotations: ListRotations = as_its_object
) -> list[FoundBox | Misfit]:
    """The one box that a mesh is, or the several that are joined in it, to within `tolerance` blocks."""
    finder = _BoxFinder(mesh, to_model, tolerance * UNITS_PER_BLOCK, list_rotations)
    whole = finder.numbered_box() or finder.box(mesh.polygons)
    if whole and has_plain_sides(whole):
        return list(_by_facing(whole))
    found: list[FoundBox | Misfit] = []
    # Formats such as glTF part a box's faces, so those are welded.
    for welded in islands_of(mesh.polygons, finder.weld_key):
        found += finder.boxes_of_island(welded) or [finder.misfit(welded)]
    if whole and any(isinstance(each, Misfit) for each in found):
        found = [whole]
    return [part for each in found for part in (_by_facing(each) if isinstance(each, FoundBox) else [each])]


def _by_facing(box: FoundBox) -> Iterator[FoundBox]:
    """The box, but its sides that are seen only from within as one that is inside out.

    A game draws one side of a face. Where Blender draws both, the outer one is what can be seen.
    """
    shape = box.shape
    inward = [side for side, members in shape.sides.items() if _faces_inwards(box, side, members[0])]
    outward = [side for side in shape.sides if side not in inward]
    if not inward:
        yield box
        return
    if outward:
        yield with_sides(box, shape, {side: side for side in outward})
    reversed_shape = replace(shape, start=shape.end, end=shape.start)
    yield with_sides(box, reversed_shape, {side: OPPOSITE_SIDES[side] for side in inward})


def _faces_inwards(box: FoundBox, side: str, number: int) -> bool:
    material = box.polygons[number].material
    size = box.shape.end - box.shape.start
    axis = SIDE_AXES[side]
    # One that was imported inside out has its start beyond its end already.
    if material is None or not material.hides_backs or size[axis] < SLACK or size.min() < 0:
        return False
    facing = box_fitting.area_vector(box.rings[number]) @ box.shape.frame[:, axis]
    return bool(facing != 0 and (facing > 0) == (side == SIDES[axis][0]))


def with_sides(box: FoundBox, shape: Shape, names: dict[str, str]) -> FoundBox:
    """A box of another shape with only some of the sides, each under a new name."""
    numbers = [number for side in names for number in box.shape.sides[side]]
    sides = {name: list(map(numbers.index, box.shape.sides[side])) for side, name in names.items()}
    notes = {name: box.record.faces[side] for side, name in names.items() if side in box.record.faces}
    return replace(
        box,
        record=replace(box.record, faces=notes),
        polygons=[box.polygons[number] for number in numbers],
        rings=[box.rings[number] for number in numbers],
        shape=replace(shape, sides=sides),
    )


class _BoxFinder:
    """Tries polygons of one mesh against the frames that a box could have."""

    def __init__(
        self, mesh: MeasuredMesh, to_model: Floats, slack: float, list_rotations: ListRotations
    ) -> None:
        self._mesh = mesh
        self._slack = slack
        self._list_rotations = list_rotations
        self._record = read_record(mesh, BoxRecord) or BoxRecord()
        self._points = transformed(to_model, mesh.points)
        matrix = to_model @ mesh.matrix
        self._origin = tuple(tidy(matrix[:3, 3], ROUNDING_NOISE).tolist())
        self._is_mirrored = bool(np.linalg.det(matrix) < 0)
        self._own_frame = None if self._is_mirrored else _frame_of_object(matrix)
        self._own_rotation = self._rotation_into(self._own_frame)

    def weld_key(self, vertex: int) -> Hashable:
        """What vertices share if they are in one place, and stay so."""
        weights = [each[vertex] for each in self._mesh.weights.values()]
        return (*self._points[vertex].round(_WELD_DECIMALS), *weights)

    def numbered_box(self) -> FoundBox | None:
        """The mesh as the box that it was imported as, if its vertices are still numbered so."""
        if self._record.index is None:
            return None
        polygons = self._mesh.polygons
        numbers = [polygon.vertices for polygon in polygons]
        for frame, rotation in self._listed_frames():
            shape = box_fitting.numbered_shape(frame, self._points, numbers)
            if shape and tuple(shape.start > shape.end + _LEAST_INSIDE_OUT) == self._record.inside_out:
                return self._found(polygons, self._rings_of(polygons), shape, rotation, is_listed=True)
        return None

    def boxes_of_island(self, welded: list[Polygon]) -> list[FoundBox]:
        """The box that welded polygons make, or the several that only touch. Empty if any part is no box."""
        together = self.box(welded)
        if together and has_plain_sides(together):
            return [together]
        if several := self._separate_boxes(welded) or self._touching_boxes(welded):
            return several
        return [together] if together else []

    def _separate_boxes(self, polygons: list[Polygon]) -> list[FoundBox]:
        """Boxes that each have vertices of their own. Where each face has, those are the sides of boxes."""
        parts = islands_of(polygons, lambda vertex: vertex)
        boxes = self._boxes_of(parts) if len(parts) > 1 else []
        if not boxes or not all(map(has_plain_sides, boxes)):
            return []
        if all(len(box.shape.sides) == 1 for box in boxes):
            return self._touching_boxes(polygons) or boxes
        return boxes

    def _touching_boxes(self, polygons: list[Polygon]) -> list[FoundBox]:
        drawn = [polygon for polygon in polygons if self._has_area(polygon)]
        # A mirrored object's polygons face inwards here, and mirroring its points once more undoes that.
        points = self._points * (-1 if self._is_mirrored else 1)
        return self._boxes_of(split_into_boxes(drawn, points, self.weld_key, self._slack))

    def _boxes_of(self, parts: list[list[Polygon]]) -> list[FoundBox]:
        """The box that each part makes. Empty if any is none."""
        boxes = []
        for part in parts:
            box = self.box(part)
            if box is None:
                return []
            boxes.append(box)
        return boxes

    def box(self, polygons: list[Polygon]) -> FoundBox | None:
        """The one box that some polygons make, if they do."""
        if self._is_mirrored:  # Blender keeps a mirrored object's faces pointing outwards.
            polygons = [_turned_over(polygon) for polygon in polygons]
        polygons = [polygon for polygon in polygons if self._has_area(polygon)]
        if not polygons:
            return None
        rings = self._rings_of(polygons)
        # A listed rotation that nearly fits is better than another that fits exactly, but only just.
        return (
            self._box_at_listed_angles(polygons, rings, SLACK)
            or self._box_at_listed_angles(polygons, rings, self._slack / 4)
            or self._box_at_any_angles(polygons, rings, SLACK)
            or self._box_at_listed_angles(polygons, rings, self._slack)
            or self._box_at_any_angles(polygons, rings, self._slack)
        )

    def misfit(self, polygons: list[Polygon]) -> Misfit:
        """Some polygons that are no box, with how far they are from the nearest."""
        rings = self._rings_of(polygons)
        distance = np.inf
        for frame in (np.eye(3), *self._free_frames(rings)):
            _, error = box_fitting.nearest_shape(frame, rings, distance)
            distance = min(distance, error)
        distance /= UNITS_PER_BLOCK
        if len(polygons) == len(self._mesh.polygons):
            part = tr("it")
        else:
            part = tr("its part with vertex {}", min(min(polygon.vertices) for polygon in polygons))
        detail = tr(
            "{} is not a box: its {} faces are {:.2g} block from the nearest", part, len(polygons), distance
        )
        return Misfit(self._mesh, detail, distance)

    def _box_at_listed_angles(
        self, polygons: list[Polygon], rings: list[Floats], slack: float
    ) -> FoundBox | None:
        for frame, rotation in self._listed_frames():
            if fitted := _fit(frame, rings, slack):
                shape, settled_rings = fitted
                return self._found(polygons, settled_rings, shape, rotation, is_listed=True)
        return None

    def _box_at_any_angles(
        self, polygons: list[Polygon], rings: list[Floats], slack: float
    ) -> FoundBox | None:
        for frame in self._free_frames(rings):
            if fitted := _fit(frame, rings, slack):
                shape, settled_rings = fitted
                return self._found(
                    polygons, settled_rings, shape, self._rotation_into(frame), is_listed=False
                )
        return None

    def _found(
        self,
        polygons: list[Polygon],
        rings: list[Floats],
        shape: Shape,
        rotation: BoxRotation | None,
        is_listed: bool,
    ) -> FoundBox:
        return FoundBox(self._mesh, self._record, polygons, rings, _unthickened(shape), rotation, is_listed)

    def _listed_frames(self) -> Iterator[tuple[Floats, BoxRotation | None]]:
        for rotation in self._list_rotations(self._mesh, self._own_rotation):
            yield rotation.turn if rotation else np.eye(3), rotation

    def _free_frames(self, rings: list[Floats]) -> Iterator[Floats]:
        # Along its object's axes, an imported box's sides have the names that its record knows them by.
        if self._own_frame is not None:
            yield self._own_frame
        for ring in rings[:_POLYGONS_TRIED]:
            yield from box_fitting.frames_along(ring)

    def _rotation_into(self, frame: Floats | None) -> BoxRotation:
        """The rotation about the object's origin that has this frame. Without one, it turns nothing."""
        if frame is None:
            return BoxRotation(self._origin, (0.0, 0.0, 0.0))
        degrees = np.degrees(euler_angles(frame[None])[0])
        return BoxRotation(self._origin, tuple(tidy(degrees, _ANGLE_NOISE).tolist()))

    def _rings_of(self, polygons: list[Polygon]) -> list[Floats]:
        return [self._points[polygon.vertices] for polygon in polygons]

    def _has_area(self, polygon: Polygon) -> bool:
        return bool(np.linalg.norm(box_fitting.area_vector(self._points[polygon.vertices])) > _NO_AREA)


def _frame_of_object(matrix: Floats) -> Floats | None:
    """The game's axes as an object has turned them. None if it shears them."""
    axes = matrix[:3, :3] @ TO_BLENDER[:3, :3]
    axes = axes / np.maximum(np.linalg.norm(axes, axis=0), _NO_LENGTH)
    return axes if np.allclose(axes.T @ axes, np.eye(3), atol=_RIGHT_ANGLE_SLACK) else None


def _fit(frame: Floats, rings: list[Floats], slack: float) -> tuple[Shape, list[Floats]] | None:
    """The box along these axes, and the rings as they lie on it. None if they are `slack` or more off."""
    shape = box_fitting.shape_in(frame, rings, slack)
    if shape is None:
        return None
    return box_fitting.settled(shape, rings, slack) if slack > SLACK else (shape, rings)


def _turned_over(polygon: Polygon) -> Polygon:
    uvs = None if polygon.uvs is None else polygon.uvs[::-1]
    return replace(polygon, vertices=polygon.vertices[::-1], uvs=uvs)


def _unthickened(shape: Shape) -> Shape:
    """A shape without the thickness that an import gives a plane."""
    is_plane = np.abs(shape.end - shape.start) < _THICKEST_PLANE
    middle = (shape.start + shape.end) / 2
    start = np.where(is_plane, middle, shape.start)
    end = np.where(is_plane, middle, shape.end)
    return replace(shape, start=start, end=end)
