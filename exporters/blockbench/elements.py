"""Parts as the cubes and the meshes of their groups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.spatial import euler_turns, transformed
from ...core.reporting.report import Cause, Harm, Report
from ...formats.blockbench.box_uv import box_uv_of
from ...formats.blockbench.fitting.upright_faces import with_upright_faces
from ...formats.blockbench.model import Cube, Face, Mesh, MeshFace
from ...formats.blockbench.project.elements import in_ring_order
from ...formats.blockbench.spelling import ZERO, Dialect
from ..boxes.faces import faces_of, is_shaded
from ..boxes.finding import with_sides
from ..boxes.found import FoundBox
from ..measured import Polygon
from ..triangles import triangles_of
from .groups import PLACE_NOISE, Mount, angles_of, as_numbers
from .output import Output
from .parts import Part
from .textures import TextureTable

_NO_TINT = Cause(
    "only a Java block's faces have a tint index", "paint the colour into the texture", Harm.LOOKS
)

_SAME_TURN = 2e-5
"""As a part of an axis."""

_UV_NOISE = 1e-4
"""In texels."""


@dataclass(frozen=True)
class Piece:
    """One element of the file, with what it was made from."""

    element: Cube | Mesh
    part: Part
    mount: Mount | None
    box: FoundBox | None = None
    """For a cube: the part's box, with its axes and its sides as the cube has them."""

    @property
    def vertices(self) -> Ints:
        """Those of Blender's mesh."""
        return self.box.vertices if self.box else self.part.vertices

    def points_in(self, element: Cube | Mesh) -> Floats:
        """Where its element, as that was read back, has each of the `vertices` in its group."""
        return self.box.corner_shares @ element.points() if self.box else element.points()


@dataclass(frozen=True)
class ElementMaker:
    """Makes the elements of one export."""

    to_model: Floats
    textures: TextureTable
    output: Output
    report: Report

    def pieces_of(self, part: Part, mount: Mount | None) -> list[Piece]:
        from_model = np.linalg.inv(mount.matrix) if mount else np.eye(4)
        group = mount.group.key if mount else None
        if part.box is None:
            return [Piece(self._mesh(part, group, from_model @ self.to_model), part, mount)]
        cube = self._bare_cube(part, part.box, group, from_model)
        cube = self._with_faces(cube, part, part.box)
        if self.output.turns_faces or self._came_with_its_turns(cube, part):
            return [Piece(cube, part, mount, part.box)]
        return [
            Piece(each.cube, part, mount, with_sides(part.box, part.box.shape.turned(each.turn), each.sides))
            for each in with_upright_faces(cube)
        ]

    def _came_with_its_turns(self, cube: Cube, part: Part) -> bool:
        turned = [side for side, face in cube.faces.items() if face.rotation]
        notes = part.record.faces
        is_own_dialect = (
            bool(cube.source.dialect) and Dialect(cube.source.dialect).is_project == self.output.is_project
        )
        may_keep = is_own_dialect and self.output.keeps_what_came
        return all(may_keep and side in notes and notes[side].rotation for side in turned)

    def _bare_cube(self, part: Part, box: FoundBox, group: str | None, from_model: Floats) -> Cube:
        record = part.record
        shape = box.shape
        turn = from_model[:3, :3] @ shape.frame
        rotation = next(
            (
                each
                for each in (record.rotation, ZERO)
                if np.abs(euler_turns(np.radians(each)) - turn).max() < _SAME_TURN
            ),
            None,
        ) or angles_of(turn, near=record.rotation)
        middle = transformed(from_model, ((shape.start + shape.end) / 2 @ shape.frame.T)[None])[0]
        pivot = (from_model @ self.to_model @ part.mesh.matrix)[:3, 3]
        stretch = (
            record.stretch if self.output.is_java_block and rotation == record.rotation else (1.0, 1.0, 1.0)
        )
        if any(rotation):
            middle = (middle - pivot) @ turn / stretch + pivot
        half = (shape.end - shape.start) / stretch / 2
        is_too_thin = half.min() >= 0 and half.min() - record.inflate < -PLACE_NOISE
        inflate = 0.0 if is_too_thin else record.inflate
        return Cube(
            name=part.name,
            group=group,
            pivot=as_numbers(pivot, PLACE_NOISE),
            rotation=rotation,
            is_visible=not part.mesh.is_out_of_the_way,
            source=record.source,
            start=as_numbers(middle - half + inflate, PLACE_NOISE),
            end=as_numbers(middle + half - inflate, PLACE_NOISE),
            faces={},
            inflate=inflate,
            stretch=stretch,
            is_shaded=is_shaded(box),
        )

    def _with_faces(self, cube: Cube, part: Part, box: FoundBox) -> Cube:
        is_java = self.output.is_java_block
        found = faces_of(
            box, self.textures.materials, self.report, self.textures.uv_size_of, game_draws_backs=not is_java
        )
        for side, face in found.items():
            texture, uv = self.textures.placed(face.material.texture, face.uv)
            cube.faces[side] = Face(texture, uv, face.rotation, face.tint_index, face.cull_side)
        if not is_java and any(face.tint_index is not None for face in found.values()):
            self.report.warn_of(_NO_TINT, part.mesh.place)
        if not (part.record.has_face_uvs or is_java):
            # A project can also hide some faces of a cube with box UV.
            may_lack_faces = self.output.is_project and bool(cube.source.for_project())
            cube.box_uv = box_uv_of(cube.size, cube.faces, part.record.is_mirrored, may_lack_faces)
        return cube

    def _mesh(self, part: Part, group: str | None, to_group: Floats) -> Mesh:
        matrix = to_group @ part.mesh.matrix
        mesh = Mesh(
            name=part.name,
            group=group,
            pivot=as_numbers(matrix[:3, 3], PLACE_NOISE),
            rotation=part.record.rotation,
            is_visible=not part.mesh.is_out_of_the_way,
            source=part.record.source,
            vertices=np.empty((0, 3)),
            faces=[],
        )
        mesh.vertices = (
            (transformed(to_group, part.mesh.points[part.vertices]) - mesh.pivot) @ mesh.turn
        ).round(4)
        places = {vertex: place for place, vertex in enumerate(part.vertices.tolist())}
        # Blender keeps a mirrored object's faces pointing outwards.
        step = -1 if np.linalg.det(matrix) < 0 else 1
        for polygon in part.polygons:
            for face in self._mesh_faces(
                polygon, [places[vertex] for vertex in polygon.vertices], mesh.vertices
            ):
                mesh.faces.append(replace(face, vertices=face.vertices[::step], uvs=face.uvs[::step]))
        return mesh

    def _mesh_faces(self, polygon: Polygon, places: list[int], vertices: Floats) -> Iterator[MeshFace]:
        """A project has only triangles, and quads whose order the editor finds again."""
        material = self.textures.materials.material_for(polygon.material)
        size = self.textures.uv_size_of(material.texture)
        shares = np.zeros((len(places), 2)) if polygon.uvs is None else (polygon.uvs - (0, 1)) * (1, -1)
        texture, uv = self.textures.placed(material.texture, as_numbers((shares * size).ravel(), _UV_NOISE))
        uvs = list(zip(uv[::2], uv[1::2], strict=True))
        corners = list(range(len(places)))
        is_plain = len(places) <= 4 and in_ring_order(corners, vertices[places]) == corners
        for ring in [corners] if is_plain else triangles_of(vertices[places]):
            yield MeshFace([places[each] for each in ring], [uvs[each] for each in ring], texture)
