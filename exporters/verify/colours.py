"""Comparing the colours that a file has on a part with those that Blender shows there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points, pairs, stretched
from ...core.images.looks import SAME_COLOUR, over_black
from ...core.images.png import Pixels
from ...scene.blender.shading import OWN_MATERIAL
from ...scene.flat.materials import UV_MAX, UV_MIN
from ..fitted import Paint, PlayedPart
from ..measured import MeasuredMaterial, MeasuredMesh, Polygon, pixels_shown_by

_MOST_TRIANGLES = 64
_SAMPLES = 256
"""For one image on one part."""
_FORGIVEN_SHARE = 1 / 50
"""Of the samples. At the edge of a face, a pixel may have been drawn for its neighbour."""
_TEXEL_ROUNDING = 0.02
"""In texels. A point that is nearer to the edge of a texel may show either side."""
_NO_AREA = 1e-6
"""In square texels, and in square units of a mesh that is a unit across."""
_EVEN_STEPS = np.array([0.7548776662, 0.5698402910])
"""Multiples of these two, without their whole part, spread evenly over a square. See the plastic ratio."""


@dataclass(frozen=True)
class Mismatch:
    """How a part's colours differ."""

    share: float
    """Of its samples."""
    worst: float
    """As a share of full colour."""


@dataclass(frozen=True)
class _Samples:
    """Points on the faces of one material."""

    texels: Points
    """In the file's image."""
    uvs: Floats
    """In Blender's, v up."""


class ColourComparison:
    """Compares the parts of one file. An image is decoded once, and only if it is not Blender's own."""

    def __init__(self, decode: Callable[[bytes], Pixels]) -> None:
        self._decode = cache(decode)
        self._pixels_of = cache(pixels_shown_by)
        self._polygons_at = cache(_polygons_by_vertex)
        self._compared: set[tuple[MeasuredMesh, bytes]] = set()

    def mismatches(self, part: PlayedPart) -> list[Mismatch]:
        """One for each of a part's images that is wrong. A part that was asked about before has none."""
        key = (part.mesh, part.vertices.tobytes())
        if key in self._compared:
            return []
        self._compared.add(key)
        found = (self._mismatch(part.mesh, paint) for paint in part.paints())
        return [mismatch for mismatch in found if mismatch]

    def _mismatch(self, mesh: MeasuredMesh, paint: Paint) -> Mismatch | None:
        """None if the file shows on some triangles what Blender does."""
        if self._has_same_corners(mesh, paint):
            return None
        errors: list[Floats] = [np.empty(0)]
        for material, samples in self._samples(mesh, paint).items():
            errors.append(self._errors(paint, material, samples))
        found = np.concatenate(errors)
        wrong = np.count_nonzero(found > SAME_COLOUR)
        return (
            Mismatch(wrong / len(found), float(found.max())) if wrong > _FORGIVEN_SHARE * len(found) else None
        )

    def _has_same_corners(self, mesh: MeasuredMesh, paint: Paint) -> bool:
        """Whether the corners of the triangles show that there is no need to look between them."""
        looked_at = _some_triangles(paint)
        triangles = paint.triangles[looked_at].tolist()
        polygons = [polygon for corners in triangles if (polygon := self._polygon_with(mesh, corners))]
        if len(polygons) < len(triangles) or len({polygon.material for polygon in polygons}) != 1:
            return False
        uvs = np.vstack([_uvs_at(*pair) for pair in zip(polygons, triangles, strict=True)])
        return _is_same_image(paint, polygons[0].material, _Samples(paint.texels[looked_at].ravel(), uvs))

    def _samples(self, mesh: MeasuredMesh, paint: Paint) -> dict[MeasuredMaterial | None, _Samples]:
        looked_at = _some_triangles(paint)
        triangles = paint.triangles[looked_at]
        has_area = _has_area(mesh.points, triangles)
        found: dict[MeasuredMaterial | None, list[tuple[Points, Floats]]] = {}
        for triangle, corners in zip(triangles[has_area], paint.texels[looked_at][has_area], strict=True):
            polygon = self._polygon_with(mesh, triangle.tolist())
            if polygon:
                weights = _weights_on_texels(corners, _SAMPLES // len(triangles))
                if paint.is_flattened:
                    weights = weights[_cover_counts(weights @ corners, paint.texels) <= 1]
                uvs = weights @ _uvs_at(polygon, triangle.tolist())
                is_shown = _is_within_art(uvs, polygon.material, mesh)
                found.setdefault(polygon.material, []).append(((weights @ corners)[is_shown], uvs[is_shown]))
        return {
            material: _Samples(
                np.concatenate([each[0] for each in own]), np.vstack([each[1] for each in own])
            )
            for material, own in found.items()
        }

    def _polygon_with(self, mesh: MeasuredMesh, corners: list[int]) -> Polygon | None:
        """The polygon that a triangle is a part of."""
        near = self._polygons_at(mesh).get(corners[0], [])
        return next((each for each in near if set(corners) <= set(each.vertices)), None)

    def _errors(self, paint: Paint, material: MeasuredMaterial | None, samples: _Samples) -> Floats:
        if _is_same_image(paint, material, samples):
            return np.zeros(len(samples.texels))
        in_game = _colours_at(self._decode(paint.image), samples.texels)
        if paint.cutoff is not None:
            in_game[:, 3] = in_game[:, 3] >= paint.cutoff
        pixels = self._pixels_of(material, paint.is_alpha_as_stored)
        texels = _texels_of(samples.uvs, material, (pixels.shape[1], pixels.shape[0]))
        errors = []
        for nudge in (1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j):
            in_blender = _colours_at(pixels, texels + nudge * _TEXEL_ROUNDING) * paint.tint.clip(0, 1)
            errors.append(np.abs(over_black(in_game) - over_black(in_blender)).max(axis=1))
        return np.asarray(np.min(errors, axis=0))


def _some_triangles(paint: Paint) -> slice:
    """Those of a paint's triangles that are compared, spread evenly over all."""
    return slice(None, None, len(paint.triangles) // _MOST_TRIANGLES + 1)


def _polygons_by_vertex(mesh: MeasuredMesh) -> dict[int, list[Polygon]]:
    found: dict[int, list[Polygon]] = {}
    for polygon in mesh.polygons:
        for vertex in polygon.vertices:
            found.setdefault(vertex, []).append(polygon)
    return found


def _has_area(points: Floats, triangles: Ints) -> Flags:
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    return np.asarray(areas > _NO_AREA * np.ptp(points, axis=0).max() ** 2)


def _weights_on_texels(corners: Points, count: int) -> Floats:
    """Points across a triangle, as weights of its corners. Each is in the middle of a texel, if any is."""
    spread = (0.5 + np.arange(1, count + 1)[:, None] * _EVEN_STEPS) % 1
    shares = np.where(spread.sum(axis=1, keepdims=True) > 1, 1 - spread, spread)
    sides = pairs(corners[1:] - corners[0])
    if abs(np.linalg.det(sides)) > _NO_AREA:
        start = pairs(corners[0])
        middles = np.floor(start + shares @ sides) + 0.5
        shares = (middles - start) @ np.linalg.inv(sides)
        shares = shares[(shares.min(axis=1) >= 0) & (shares.sum(axis=1) <= 1)]
    return np.column_stack([1 - shares.sum(axis=1), shares])


def _cover_counts(texels: Points, triangles: Points) -> Ints:
    """For each of some points, how many triangles it is in."""
    sides = np.roll(triangles, -1, axis=1) - triangles
    turns = (sides.conjugate() * (texels[:, None, None] - triangles)).imag
    is_inside = (turns >= 0).all(axis=2) | (turns <= 0).all(axis=2)
    return np.asarray(np.count_nonzero(is_inside & turns.any(axis=2), axis=1))


def _uvs_at(polygon: Polygon, vertices: list[int]) -> Floats:
    if polygon.uvs is None:
        return np.zeros((len(vertices), 2))
    return polygon.uvs[[polygon.vertices.index(vertex) for vertex in vertices]]


def _is_within_art(uvs: Floats, material: MeasuredMaterial | None, mesh: MeasuredMesh) -> Flags:
    """False where an imported mesh reaches beyond its texture. There a game shows what lies beside it."""
    if material is None or material.image is None or material.repeats:
        return np.full(len(uvs), True)
    is_cropped = material.takes_tint and UV_MIN in mesh and UV_MAX in mesh and OWN_MATERIAL in material
    low, high = (mesh[UV_MIN][:2], mesh[UV_MAX][:2]) if is_cropped else ((0, 0), (1, 1))
    return np.asarray(((uvs >= low) & (uvs <= high)).all(axis=1))


def _texels_of(uvs: Floats, material: MeasuredMaterial | None, size: tuple[int, int]) -> Points:
    u, v = (material.mapped(uvs) if material else uvs).T
    return np.asarray(stretched(u + 1j * (1 - v), complex(*size)))


def _colours_at(pixels: Pixels, texels: Points) -> Floats:
    height, width = pixels.shape[:2]
    rows = np.floor(texels.imag).astype(int) % height
    columns = np.floor(texels.real).astype(int) % width
    return np.asarray(pixels[rows, columns] / 255)


def _is_same_image(paint: Paint, material: MeasuredMaterial | None, samples: _Samples) -> bool:
    """Whether the file has Blender's own image, and reads it at the same places."""
    if material is None or material.image is None or (paint.tint != 1).any():
        return False
    is_alpha_alike = paint.cutoff == (None if paint.is_alpha_as_stored else material.cutoff)
    if (
        not is_alpha_alike
        or material.image.saved_bytes() != paint.image
        or material.image.png() != paint.image
    ):
        return False
    gaps = _texels_of(samples.uvs, material, material.image.size()) - samples.texels
    return bool(np.abs(pairs(gaps)).max(initial=0) < 0.5 - _TEXEL_ROUNDING)


def tint_errors(in_game: Floats, in_blender: Floats) -> Floats:
    """For each frame, by what share of full colour two tints differ on white."""
    gaps = over_black(in_game.clip(0, 1)) - over_black(in_blender.clip(0, 1))
    return np.asarray(np.abs(gaps).max(axis=-1))
