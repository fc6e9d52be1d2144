"""Finding the boxes in a mesh."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, product

import numpy as np

from ...core.geometry import box_fitting
from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.geometry.box_fitting import Shape
from ...core.geometry.numbers import Floats, Ints, tidy
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...formats.forge import boxes
from ...formats.forge.model import HIGHEST, LOWEST, ROTATION_ANGLES, Element, Rotation
from ...scene.blender.stored import read_record
from ...scene.boxes.records import FLAT_THICKNESS, TO_BLENDER
from ...scene.forge.records import ElementRecord
from ..islands import islands_of
from ..measured import MeasuredMesh, Polygon

_POLYGONS_TRIED = 3


@dataclass
class Box:
    """Some polygons of a mesh that make one box."""

    mesh: MeasuredMesh
    record: ElementRecord
    polygons: list[Polygon]
    rings: list[Floats]
    """Each polygon's corners, in the model's space."""
    shape: Shape
    rotation: Rotation | None
    is_legal: bool
    """Whether the shape's frame is that of `rotation`, and so one that a model can state."""

    @property
    def vertices(self) -> Ints:
        """The mesh's vertex at each corner of each of its polygons."""
        return np.concatenate([polygon.vertices for polygon in self.polygons])

    def corner_shares(self) -> Floats:
        """For each of its `vertices`, the weights that mix it from the box's eight corners."""
        shape = self.shape
        size = shape.end - shape.start
        along = (np.concatenate(self.rings) @ shape.frame - shape.start) / np.where(size == 0, np.inf, size)
        takes_end = Element((0, 0, 0), (1, 1, 1)).corners()
        return np.asarray(np.where(takes_end, along[:, None], 1 - along[:, None]).prod(axis=2))

    def element(self) -> Element | None:
        """The element that lies where the box does, if the format has one."""
        if not self.is_legal:
            return None
        middle = tuple(tidy(self.shape.corners().mean(axis=0), 1e-4).tolist())
        for rotation in (self.rotation, self.rotation and replace(self.rotation, origin=middle)):
            element = boxes.element_of(self.shape, rotation)
            if all(LOWEST <= value <= HIGHEST for value in (*element.start, *element.end)):
                return element
        return None


@dataclass(frozen=True)
class Misfit:
    """Some polygons of a mesh that are no box."""

    mesh: MeasuredMesh
    detail: str
    distance: float


def find_boxes(mesh: MeasuredMesh, to_model: Floats, tolerance: float) -> list[Box | Misfit]:
    """A mesh is one box, or several joined. Formats such as glTF part a box's faces, so those are welded."""
    finder = _BoxFinder(mesh, to_model, tolerance * UNITS_PER_BLOCK)
    if whole := finder.numbered_box() or finder.box(mesh.polygons):
        return [whole]
    found: list[Box | Misfit] = []
    for welded in islands_of(mesh.polygons, finder.weld_key):
        together = finder.box(welded)
        parts = (
            [together]
            if together
            else [finder.box(part) for part in islands_of(welded, lambda vertex: vertex)]
        )
        found += [finder.misfit(welded)] if None in parts else filter(None, parts)
    return found


class _BoxFinder:
    """Tries polygons of one mesh against the frames that a box could have."""

    def __init__(self, mesh: MeasuredMesh, to_model: Floats, slack: float) -> None:
        self.mesh, self.slack = mesh, slack
        self.record = read_record(mesh, ElementRecord) or ElementRecord()
        self.points = transformed(to_model, mesh.points)
        matrix = to_model @ mesh.matrix
        self.origin = tuple(tidy(matrix[:3, 3], 2e-5).tolist())
        self.is_mirrored = np.linalg.det(matrix) < 0
        axes = matrix[:3, :3] @ TO_BLENDER[:3, :3]
        axes = axes / np.maximum(np.linalg.norm(axes, axis=0), 1e-12)
        is_turn = not self.is_mirrored and np.allclose(axes.T @ axes, np.eye(3), atol=1e-5)
        # Along its object's axes, an imported box's sides have the names that its record knows them by.
        self.own_frames = [axes] if is_turn else []

    def weld_key(self, vertex: int) -> Hashable:
        return (
            *self.points[vertex].round(3),
            *(weights[vertex] for weights in self.mesh.weights.values()),
        )

    def numbered_box(self) -> Box | None:
        polygons = self.mesh.polygons
        for rotation in self._rotations() if self.record.index is not None else ():
            shape = box_fitting.numbered_shape(
                _frame(rotation), self.points, [each.vertices for each in polygons]
            )
            if shape and tuple(shape.start > shape.end + box_fitting.SLACK / 100) == self.record.inside_out:
                rings = [self.points[each.vertices] for each in polygons]
                return Box(self.mesh, self.record, polygons, rings, self._unthickened(shape), rotation, True)
        return None

    def box(self, polygons: list[Polygon]) -> Box | None:
        if self.is_mirrored:  # Blender keeps a mirrored object's faces pointing outwards.
            polygons = [
                replace(p, vertices=p.vertices[::-1], uvs=None if p.uvs is None else p.uvs[::-1])
                for p in polygons
            ]
        areas = [np.linalg.norm(box_fitting.area_vector(self.points[each.vertices])) for each in polygons]
        polygons = [polygon for polygon, area in zip(polygons, areas, strict=True) if area > 1e-7]
        rings = [self.points[polygon.vertices] for polygon in polygons]
        if not rings:
            return None
        legal = [(_frame(rotation), rotation, True) for rotation in self._rotations()]
        free = ((frame, None, False) for frame in self._free_frames(rings))
        tries = chain(
            product([box_fitting.SLACK], legal),
            product([self.slack / 4], legal),
            ((box_fitting.SLACK, each) for each in free),
            product([self.slack], legal),
            ((self.slack, (frame, None, False)) for frame in self._free_frames(rings)),
        )
        for slack, (frame, rotation, is_legal) in tries:
            if shape := box_fitting.shape_in(frame, rings, slack):
                if slack > box_fitting.SLACK:
                    shape, rings = box_fitting.settled(shape, rings, slack)
                return Box(
                    self.mesh, self.record, polygons, rings, self._unthickened(shape), rotation, is_legal
                )
        return None

    def _free_frames(self, rings: list[Floats]) -> Iterator[Floats]:
        """From more than one polygon, as the first may have the vertex that is off."""
        return chain(self.own_frames, *map(box_fitting.frames_along, rings[:_POLYGONS_TRIED]))

    def misfit(self, polygons: list[Polygon]) -> Misfit:
        rings = [self.points[polygon.vertices] for polygon in polygons]
        distance = np.inf
        for frame in (np.eye(3), *self._free_frames(rings)):
            distance = min(distance, box_fitting.nearest_shape(frame, rings, distance)[1])
        distance /= UNITS_PER_BLOCK
        vertex = min(min(polygon.vertices) for polygon in polygons)
        part = tr("it") if len(polygons) == len(self.mesh.polygons) else tr("its part with vertex {}", vertex)
        return Misfit(
            self.mesh,
            tr(
                "{} is not a box: its {} faces are {:.2g} block from the nearest",
                part,
                len(polygons),
                distance,
            ),
            distance,
        )

    def _rotations(self) -> Iterator[Rotation | None]:
        if self.record.axis and self.record.angle in ROTATION_ANGLES:
            yield Rotation(self.origin, self.record.axis, self.record.angle, self.record.rescale)
        yield None
        yield from boxes.legal_rotations(self.origin)

    def _unthickened(self, shape: Shape) -> Shape:
        is_sheet = np.abs(shape.end - shape.start) < 4 * FLAT_THICKNESS * UNITS_PER_BLOCK
        middle = (shape.start + shape.end) / 2
        return replace(
            shape, start=np.where(is_sheet, middle, shape.start), end=np.where(is_sheet, middle, shape.end)
        )


def _frame(rotation: Rotation | None) -> Floats:
    return rotation.turn if rotation else np.eye(3)
