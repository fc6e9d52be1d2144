"""A rig's meshes as flat, textured pieces."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Material
from mathutils.geometry import tessellate_polygon

from ...formats.numbers import Flags, Floats, Ints
from ...formats.planar import Points
from ...formats.report import Place, RigportError
from ...scene.blender.armatures import pose_bone
from ...scene.blender.meshes import has_moving_shape, transformed
from ...scene.blender.stored import has, recall
from ...scene.flat.records import SHEET_MATERIALS, CardRecord, TextureNote
from ...scene.flat.skeleton import moved
from ..common import surfaces_of
from ..surface import Polygon, Surface
from .source import Stage, Take


@dataclass
class Piece:
    """The part of a mesh that has one material. Each of its vertices has one UV."""

    surface: Surface
    material: Material | None
    points: Points
    """At rest, in the game's pixels."""
    depths: Floats
    uvs: Points
    """0..1 across the image, v down."""
    triangles: Ints
    shares: dict[str | None, Floats]
    """Each bone's part in moving each vertex. None stands for the armature object."""
    card: CardRecord | None = None
    texture: TextureNote | None = None
    """With `card`: set while it is still cut from its sheet."""

    @property
    def name(self) -> str:
        return self.surface.part.name

    @property
    def main_bone(self) -> str | None:
        return max(self.shares, key=lambda bone: self.shares[bone].sum())

    def carrying_bone(self, stage: Stage) -> int:
        """The artist's bone that moves most of it, or -1."""
        return stage.skeleton.carrier_of(pose_bone(stage.rig, self.main_bone)) if self.main_bone else -1

    def slot_bone(self, stage: Stage) -> str | None:
        """The bone that it is a card of."""
        return stage.skeleton.names[stage.skeleton.by_slot[self.card.slot]] if self.card else None

    def positions(self, take: Take) -> Points:
        """Where Blender has the vertices at each of a take's times."""
        return np.asarray(
            sum(shares * moved(moves, self.points, self.depths) for shares, moves in self.carriers(take))
        )

    def depth(self, stage: Stage, order: int) -> float:
        """How near it is at a draw order. That of a card is worked out, as its wiring may be behind."""
        if (bone := self.slot_bone(stage)) is None:
            return float(self.depths.mean())
        wired = (
            -self.surface.part.delta_location[1] - stage.nearness.get((bone, order), 0) * stage.sheets.unit
        )
        return float(self.depths.mean() - wired * abs(stage.to_game[2, 1]))

    def is_drawn(self, take: Take) -> Flags:
        """At each time, whether it has an area."""
        corners = self.positions(take)[:, self.triangles]
        sides = corners[..., 1:] - corners[..., :1]
        return np.asarray(np.abs((sides[..., 0].conjugate() * sides[..., 1]).imag).sum(axis=1) > 1e-2)

    def depths_over(self, take: Take) -> Floats:
        places = np.stack([self.points.real, self.points.imag, self.depths, np.ones(len(self.depths))])
        return np.asarray(sum(shares * (moves[:, 2] @ places) for shares, moves in self.carriers(take)))

    def carriers(self, take: Take) -> list[tuple[Floats, Floats]]:
        columns = take.stage.player.bones
        return [
            (shares, take.moves[:, -1 if bone is None else columns[bone]])
            for bone, shares in self.shares.items()
        ]


def tint_of(piece: Piece) -> Floats:
    """The object's colour, if its material uses that, as ours do."""
    nodes = piece.material.node_tree.nodes if piece.material and piece.material.node_tree else ()
    return (
        np.array(piece.surface.part.color)
        if any(node.type == "OBJECT_INFO" for node in nodes)
        else np.ones(4)
    )


def gather_pieces(stage: Stage, has_clips: bool) -> list[Piece]:
    pieces: list[Piece] = []
    variants = stage.sheets.variants()
    materials = stage.rig.get(SHEET_MATERIALS, {})
    for surface in surfaces_of(stage.player, stage.report):
        card = recall(surface.part, CardRecord)
        if card and card.slot not in stage.skeleton.by_slot:
            continue  # Its bone was deleted, so it is scaled to nothing.
        if card and _is_joined(surface, card, stage):
            message = "another card is joined to it, and the game cannot swap or bind the two apart"
            stage.report.warn(surface.place, message)
        texture = variants.get(card.texture, {}).get(card.style) if card else None
        for piece in _pieces_of(surface, stage):
            is_cut_from_sheet = texture and piece.material == materials.get(str(texture.sheet))
            piece.card, piece.texture = card, texture if is_cut_from_sheet else None
            pieces.append(piece)
    if not (pieces or (stage.skeleton.names and (has_clips or stage.format))):
        raise RigportError(
            Place(within=stage.rig.name), "there is nothing to export: no meshes, and no clips"
        )
    return pieces


def _is_joined(surface: Surface, card: CardRecord, stage: Stage) -> bool:
    marks = (stage.helpers.get(bone) for bone, weights in surface.weights.items() if weights.any())
    return any(CardRecord(mark.slot, mark.texture, mark.style) != card for mark in marks if mark)


def _pieces_of(surface: Surface, stage: Stage) -> list[Piece]:
    if has_moving_shape(surface.part):
        raise RigportError(
            surface.place, "its shape keys are animated, which the format lacks; move it with bones"
        )
    by_material: dict[Material | None, list[Polygon]] = {}
    for polygon in surface.polygons:
        by_material.setdefault(polygon.material, []).append(polygon)
    places = transformed(stage.to_game, surface.points)
    pieces = [_piece(surface, places, polygons, len(by_material) == 1) for polygons in by_material.values()]
    for piece in pieces:
        thickness = np.ptp(piece.depths)
        breadth = np.abs(piece.points - piece.points[0]).max()
        if thickness > max(stage.tolerance, breadth / 1000):
            stage.report.warn(surface.place, f"it is {thickness:.3g} px deep, and is flattened")
    return pieces


def _piece(surface: Surface, places: Floats, polygons: list[Polygon], is_whole: bool) -> Piece:
    used = sorted({vertex for polygon in polygons for vertex in polygon.vertices})
    keeps_numbers = is_whole and has(surface.part, CardRecord.KEY)  # Its record names vertices by number.
    vertices = _Vertices(range(len(places)) if keeps_numbers else used)
    triangles = []
    for polygon in polygons:
        uvs = [(0.5, 0.5)] * len(polygon.vertices) if polygon.uvs is None else polygon.uvs.tolist()
        ring = [vertices.number(vertex, *uv) for vertex, uv in zip(polygon.vertices, uvs, strict=True)]
        triangles += [[ring[corner] for corner in each] for each in _triangles(places[polygon.vertices])]
    x, y, depths = places[vertices.sources].T
    shares = _shares(surface, vertices.sources)
    material = polygons[0].material
    return Piece(surface, material, x + 1j * y, depths, np.array(vertices.uvs), np.array(triangles), shares)


class _Vertices:
    """A mesh's vertices, each with one UV. One on a seam gets copies, which come last."""

    def __init__(self, sources: Iterable[int]) -> None:
        self.sources = list(sources)
        self.uvs = [0j] * len(self.sources)
        self._unclaimed = {vertex: number for number, vertex in enumerate(self.sources)}
        self._numbers: dict[tuple[int, float, float], int] = {}

    def number(self, vertex: int, u: float, v: float) -> int:
        key = vertex, round(u, 6), round(v, 6)
        if key not in self._numbers:
            if vertex not in self._unclaimed:
                self._unclaimed[vertex] = len(self.sources)
                self.sources.append(vertex)
                self.uvs.append(0j)
            self._numbers[key] = self._unclaimed.pop(vertex)
            self.uvs[self._numbers[key]] = complex(u, 1 - v)
        return self._numbers[key]


def _triangles(ring: Floats) -> Any:
    if len(ring) == 3:
        return [(0, 1, 2)]
    return sorted(sorted(corners) for corners in tessellate_polygon([ring.tolist()]))


def _shares(surface: Surface, vertices: list[int]) -> dict[str | None, Floats]:
    """As Blender's Armature modifier takes them: in proportion, and a vertex with next to none stays."""
    weights = {bone: each[vertices] for bone, each in surface.weights.items()}
    total = sum(weights.values(), np.zeros(len(vertices)))
    stays = total <= 1e-4
    shares: dict[str | None, Floats] = {
        bone: np.where(stays, 0, each / np.maximum(total, 1e-4)) for bone, each in weights.items()
    }
    return {bone: each for bone, each in (shares | {None: stays.astype(float)}).items() if each.any()}
