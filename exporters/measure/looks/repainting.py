"""Giving meshes what was baked of their materials."""

from dataclasses import replace

import numpy as np
from bpy.types import Action, Object

from ...measured import MeasuredMaterial, MeasuredMesh, Polygon
from ..materials import MaterialReader
from .charts import Chart
from .materials import BakedMaterials
from .shown import LookKeys, ShownMesh
from .subjects import Subject
from .textures import BakedLooks


class Repainter:
    """Gathers the meshes that stand for each part, as its subjects are baked one by one."""

    def __init__(self, meshes: dict[Object, MeasuredMesh], reader: MaterialReader) -> None:
        self._meshes = meshes
        self._reader = reader
        self._materials = BakedMaterials(reader)
        self._steady: dict[Object, dict[int, Polygon]] = {
            part: dict(enumerate(mesh.polygons)) for part, mesh in meshes.items()
        }
        """By number, the polygons that keep one look."""
        self._changing: dict[Object, list[ShownMesh]] = {part: [] for part in meshes}

    def take(self, subject: Subject, baked: BakedLooks, keys: dict[Action | None, LookKeys]) -> None:
        """Let a subject's polygons show its textures. `keys` say when, for each clip and the setup pose."""
        takes_tint = self._is_sheet(subject) or baked.has_tints
        materials = self._materials.materials_for(subject, baked.textures, takes_tint)
        if subject.part is None:  # Cards are cut from what the rig has as their sheet.
            self._reader.measured[subject.material] = materials[keys[None].textures[0]]
        for part in subject.users:
            if baked.changes:
                self._split_off(subject, part, baked, materials, keys)
            else:
                self._steady[part] |= self._painted(subject, part, baked.chart, materials[0])

    def shown(self) -> dict[Object, list[ShownMesh]]:
        found = {}
        for part, mesh in self._meshes.items():
            polygons = list(self._steady[part].values())
            steady = [ShownMesh(replace(mesh, polygons=polygons))] if polygons else []
            found[part] = steady + self._changing[part]
        return found

    def _is_sheet(self, subject: Subject) -> bool:
        """Whether it is baked without its cards' tints, which then stay theirs."""
        return subject.part is None and self._reader.is_sheet(subject.material)

    def _split_off(
        self,
        subject: Subject,
        part: Object,
        baked: BakedLooks,
        materials: list[MeasuredMaterial],
        keys: dict[Action | None, LookKeys],
    ) -> None:
        """Make a mesh of a subject's polygons for each texture. One that is all clear needs none."""
        is_sheet = self._is_sheet(subject)
        used = sorted({number for each in keys.values() for number in each.textures.tolist()})
        drawn = [number for number in used if baked.textures[number][..., 3].any()] or used[:1]
        mesh = self._meshes[part]
        in_turn = replace(
            mesh,
            tint=keys[None].tints[0] * (mesh.tint if is_sheet else 1),
            has_own_tint=mesh.has_own_tint or baked.has_tints or not is_sheet,
            may_change_tint=mesh.may_change_tint or baked.has_tints,
            may_hide=mesh.may_hide or len(used) > 1,
            look_of=(subject, part),
        )
        for number in drawn:
            polygons = self._painted(subject, part, baked.chart, materials[number])
            look = replace(in_turn, polygons=list(polygons.values()))
            self._changing[part].append(ShownMesh(look, keys, number, takes_object_colour=is_sheet))
        for number in subject.users[part]:
            del self._steady[part][number]

    def _painted(
        self, subject: Subject, part: Object, chart: Chart, material: MeasuredMaterial
    ) -> dict[int, Polygon]:
        """A part's polygons of a subject, with a baked material and their places on it."""
        polygons = self._meshes[part].polygons
        ends = np.cumsum([len(polygon.vertices) for polygon in polygons])
        painted = {}
        for number in subject.users[part]:
            polygon = polygons[number]
            uvs = polygon.uvs
            if subject.part and material.image:
                uvs = chart.places[ends[number] - len(polygon.vertices) : ends[number]] / chart.size
            painted[number] = replace(polygon, uvs=uvs, material=material)
        return painted
