"""A rig's meshes as flat, textured pieces."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from bpy.types import Image, Material
from mathutils.geometry import tessellate_polygon

from ...formats import png
from ...formats.numbers import Flags, Floats, Ints
from ...formats.pictures import Region
from ...formats.planar import Points, stretched
from ...formats.png import Pixels
from ...formats.report import Place, RigportError
from ...scene.flat.records import SHEET_MATERIALS, CardRecord, TextureNote
from ...scene.flat.skeleton import moved
from ...scene.images import pixels_of, saved_bytes
from ...scene.materials import image_of, plain_colour
from ...scene.meshes import has_moving_shape, transformed
from ...scene.stored import has, recall
from ...scene.surface import Polygon, Surface
from ..common import surfaces_of
from .stage import Stage, Take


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

    def positions(self, take: Take) -> Points:
        """Where Blender has the vertices at each of a take's times."""
        return np.asarray(
            sum(shares * moved(moves, self.points, self.depths) for shares, moves in self.carriers(take))
        )

    def depth(self, stage: Stage, order: int) -> float:
        """How near it is at a draw order. That of a card is worked out, as its wiring may be behind."""
        if self.card is None:
            return float(self.depths.mean())
        bone = stage.skeleton.names[stage.skeleton.by_slot[self.card.slot]]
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


class Images:
    """The pixels behind materials, each decoded once."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.pixels, self.size, self.sheet = cache(pixels_of), cache(self._size), cache(self._sheet)

    def _sheet(self, number: int) -> Image:
        material = self._stage.rig.get(SHEET_MATERIALS, {}).get(str(number))
        image = image_of(material) if material else None
        if image is None:
            raise RigportError(
                Place(within=self._stage.rig.name), f"the material of its image {number} has lost the image"
            )
        return image

    def region(self, texture: TextureNote) -> Region:
        """Where a texture is now, as its image may have been replaced by a larger or smaller one."""
        was, now = self._stage.sheets.sheets[texture.sheet].size, self.size(self.sheet(texture.sheet))
        return Region(
            *(value * now[index % 2] / was[index % 2] for index, value in enumerate(texture.region))
        )

    def _size(self, image: Image) -> tuple[int, int]:
        data = saved_bytes(image)
        return (
            png.stated_size(data)
            if data and data.startswith(png.SIGNATURE)
            else self.pixels(image).shape[1::-1]
        )

    def texels(self, piece: Piece) -> tuple[Pixels, Points]:
        """A piece's image, and its UVs in that image's pixels."""
        image = image_of(piece.material) if piece.material else None
        pixels = self.pixels(image) if image else plain_colour(piece.material)
        return pixels, stretched(piece.uvs, complex(pixels.shape[1], pixels.shape[0]))


def tint_of(piece: Piece) -> Floats:
    """The object's colour, if its material uses that, as ours do."""
    nodes = piece.material.node_tree.nodes if piece.material and piece.material.node_tree else ()
    return (
        np.array(piece.surface.part.color)
        if any(node.type == "OBJECT_INFO" for node in nodes)
        else np.ones(4)
    )


def gather_pieces(stage: Stage) -> list[Piece]:
    pieces: list[Piece] = []
    variants, materials = stage.sheets.variants(), stage.rig.get(SHEET_MATERIALS, {})
    for surface in surfaces_of(stage.rig, stage.report):
        card = recall(surface.part, CardRecord)
        if card and card.slot not in stage.skeleton.by_slot:
            continue  # Its bone was deleted, so it is scaled to nothing.
        texture = variants.get(card.texture, {}).get(card.style) if card else None
        for piece in _pieces_of(surface, stage):
            is_cut_from_sheet = texture and piece.material == materials.get(str(texture.sheet))
            piece.card, piece.texture = card, texture if is_cut_from_sheet else None
            pieces.append(piece)
    return pieces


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
        if (thickness := np.ptp(piece.depths)) > max(
            stage.tolerance, 1e-3 * np.abs(piece.points - piece.points[0]).max()
        ):
            stage.report.warn(
                surface.place, f"it is {thickness:.3g} px deep, and is flattened as seen from the front"
            )
    return pieces


def _piece(surface: Surface, places: Floats, polygons: list[Polygon], is_whole: bool) -> Piece:
    """Vertices keep their numbers where they can. One on a UV seam gets copies, which come last."""
    used = sorted({vertex for polygon in polygons for vertex in polygon.vertices})
    sources = list(range(len(places))) if is_whole and has(surface.part, CardRecord.KEY) else used
    first, uvs = (
        {vertex: number for number, vertex in enumerate(sources)},
        np.zeros(len(sources), complex).tolist(),
    )
    numbers: dict[tuple[int, complex], int] = {}
    triangles = []
    for polygon in polygons:
        ring = []
        corner_uvs = polygon.uvs.tolist() if polygon.uvs is not None else [(0.5, 0.5)] * len(polygon.vertices)
        for vertex, (u, v) in zip(polygon.vertices, corner_uvs, strict=True):
            key = vertex, complex(round(u, 6), round(v, 6))
            if key not in numbers:
                numbers[key] = first.pop(vertex, len(sources))
                if numbers[key] == len(sources):
                    sources.append(vertex)
                    uvs.append(0j)
                uvs[numbers[key]] = complex(u, 1 - v)
            ring.append(numbers[key])
        triangles += [
            [ring[corner] for corner in corners] for corners in _triangles(places[polygon.vertices])
        ]
    x, y, depths = places[sources].T
    return Piece(
        surface,
        polygons[0].material,
        x + 1j * y,
        depths,
        np.array(uvs),
        np.array(triangles),
        _shares(surface, sources),
    )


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
