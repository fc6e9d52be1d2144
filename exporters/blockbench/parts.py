"""The boxes and the other shapes of a rig, each with the node that carries it. Lengths are in sixteenths."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...core.geometry.box import BoxRotation
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.spatial import euler_angles, euler_turns
from ...core.reporting.report import Report
from ...formats.blockbench.settings import ExportSettings
from ...scene.blender.stored import name_before_copying, read_record
from ...scene.blockbench.records import ElementRecord, GroupRecord
from ...scene.rig.nodes import Nodes
from ..boxes.finding import ListRotations, as_its_object, find_boxes
from ..boxes.found import FoundBox
from ..boxes.gather import gather_boxes, in_sixteenths
from ..measured import MeasuredMesh, MeasuredRig, Polygon

_WHOLE_SHARE = 1 - 1e-3
"""A node with this share in moving each of a part's vertices is all that moves it."""


@dataclass(frozen=True, eq=False)
class Part:
    """Some polygons of a mesh that become one element."""

    mesh: MeasuredMesh
    polygons: list[Polygon]
    box: FoundBox | None = None
    """None for what is to be a mesh."""

    @cached_property
    def record(self) -> ElementRecord:
        """That of a cube is of no use for a mesh, nor the other way round."""
        record = _record_of(self.mesh)
        return record if record.is_mesh == (self.box is None) else ElementRecord(index=record.index)

    @property
    def name(self) -> str:
        return name_before_copying(self.mesh) or self.mesh.name

    @cached_property
    def vertices(self) -> Ints:
        """A mesh that stays whole also keeps the vertices which are in no face."""
        if self.box is None and len(self.polygons) == len(self.mesh.polygons):
            return np.arange(len(self.mesh.points))
        return np.unique(np.concatenate([polygon.vertices for polygon in self.polygons]))

    @cached_property
    def carrier(self) -> str | None:
        """The node that has the largest share in moving it."""
        return _heaviest_node(self.mesh, self.vertices)

    @property
    def has_one_carrier(self) -> bool:
        return bool(self.mesh.shares[self.carrier][self.vertices].min() > _WHOLE_SHARE)


def gather_parts(
    rig: MeasuredRig, to_game: Floats, settings: ExportSettings, has_meshes: bool, report: Report
) -> list[Part]:
    """Those that were imported come first, in their old order."""
    rotations = partial(_likely_rotations, rig.nodes)
    if not has_meshes:
        boxes = gather_boxes(
            rig,
            to_game,
            report,
            tolerance=settings.tolerance,
            skips_non_boxes=settings.skip_non_boxes,
            list_rotations=rotations,
        )
        return [Part(box.mesh, box.polygons, box) for box in boxes]
    to_model = in_sixteenths(to_game)
    parts = [part for mesh in rig.meshes for part in _parts_of(mesh, to_model, settings.tolerance, rotations)]
    return sorted(parts, key=lambda part: math.inf if part.record.index is None else part.record.index)


def _record_of(mesh: MeasuredMesh) -> ElementRecord:
    return read_record(mesh, ElementRecord) or ElementRecord()


def _likely_rotations(nodes: Nodes, mesh: MeasuredMesh, own: BoxRotation) -> Iterator[BoxRotation | None]:
    """After Apply Transforms, an object no longer has its cube's axes, but the records still tell them."""
    yield from as_its_object(mesh, own)
    carrier = _heaviest_node(mesh, np.arange(len(mesh.points)))
    turn = euler_turns(np.radians(_record_of(mesh).rotation))
    for node in nodes[carrier].with_ancestors() if carrier else ():
        if record := read_record(node, GroupRecord):
            turn = euler_turns(np.radians(record.rotation)) @ turn
    yield BoxRotation(own.origin, tuple(np.degrees(euler_angles(turn[None])[0]).tolist()))


def _parts_of(mesh: MeasuredMesh, to_model: Floats, tolerance: float, rotations: ListRotations) -> list[Part]:
    """Boxes, if a mesh has nothing else. Otherwise it stays a mesh, with a part for each carrying node."""
    if not _record_of(mesh).is_mesh:
        found = find_boxes(mesh, to_model, tolerance, rotations)
        boxes = [Part(mesh, each.polygons, each) for each in found if isinstance(each, FoundBox)]
        if len(boxes) == len(found):
            return boxes
    by_node: dict[str | None, list[Polygon]] = defaultdict(list)
    for polygon in mesh.polygons:
        by_node[_heaviest_node(mesh, np.array(polygon.vertices))].append(polygon)
    return [Part(mesh, polygons) for polygons in by_node.values()]


def _heaviest_node(mesh: MeasuredMesh, vertices: Ints) -> str | None:
    if len(mesh.shares) == 1:
        return next(iter(mesh.shares))
    return max(mesh.shares, key=lambda name: float(mesh.shares[name][vertices].sum()))
