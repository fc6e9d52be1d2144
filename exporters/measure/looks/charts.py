"""Laying a mesh's faces out on a picture, at the resolution of the art in its material.

Here pixels count from the bottom left, as Blender's do.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....core.geometry.box_fitting import area_vector
from ....core.geometry.numbers import Floats, Ints
from ....core.images.pictures import PADDING, Region, shelves
from ...islands import joined_by
from ...measured import Polygon

MOST_PIXELS = 4096**2
"""Of one baked picture: a size of texture that graphics cards commonly take."""
_MOST_PIXELS_WITHOUT_ART = 1024**2
"""For a look without images, on a mesh that is very large or in other units than metres."""
_PROBE_PIXELS = 2**14
_PROBE_SIDES = (4, 32)
"""In pixels: the least and the most that a patch gets while its coordinates are probed."""
_NO_UV_AREA = 1e-10
"""Of a whole image. A face with less shows one line of it, or one point."""
_NO_LENGTH = 1e-12
_DECIMALS = 4
"""UVs and normals that agree this far are the same."""
_ON_TEXEL = 0.1
"""In texels: the error of a probe. Coordinates that stray no further from a flat mapping have one."""
_UPRIGHT = 1e-3
"""A slope. An image that is turned less is read along a patch's axes."""
_NEARLY_LEVEL = 0.9
"""The height of a unit normal from which a face is a floor or a roof, and has no up of its own."""


@dataclass(frozen=True)
class Patch:
    """Faces that lie side by side in a plane of their own: that of their UVs, or else their own."""

    corners: Ints
    """The numbers of their corners in the mesh."""
    places: Floats
    """Each corner's place in that plane."""
    points: Floats
    """Each corner's place in the world."""
    is_on_uvs: bool

    @property
    def start(self) -> Floats:
        return np.asarray(self.places.min(axis=0))

    @property
    def span(self) -> Floats:
        return np.asarray(np.maximum(np.ptp(self.places, axis=0), _NO_LENGTH))

    def stretched_to(self, size: Floats) -> Floats:
        """Its corners, filling a rectangle of whole pixels."""
        return np.asarray((self.places - self.start) / self.span * size.round())


@dataclass(frozen=True)
class Chart:
    """Where each face corner of a mesh lies on a picture."""

    places: Floats
    """In pixels. The faces that are not on it are at one point beside it."""
    size: tuple[int, int]
    regions: list[Region]
    """Around each patch."""

    @property
    def pixel_count(self) -> int:
        return self.size[0] * self.size[1]

    def within(self, most_pixels: float) -> "Chart":
        """The same, made smaller if it has more pixels."""
        if self.pixel_count <= most_pixels:
            return self
        factor = math.sqrt(most_pixels / self.pixel_count)
        width, height = (max(math.floor(side * factor), 1) for side in self.size)
        return replace(self, places=self.places / self.size * (width, height), size=(width, height))


@dataclass(frozen=True)
class Reading:
    """How a material reads one image across one patch."""

    steps: Floats
    """For each axis of the patch's plane, how far a step of 1 goes in the image, in texels."""
    origin: Floats
    """The texel at the origin of that plane."""
    is_even: bool
    """Whether that holds all over the patch. It does not where the coordinates wrap or are distorted."""

    @property
    def density(self) -> Floats:
        """Texels for a step of 1 along each axis."""
        return np.asarray(np.linalg.norm(self.steps, axis=1))

    @property
    def is_aligned(self) -> bool:
        """Whether its rows and columns run along the patch's axes."""
        slopes = np.abs(self.steps).min(axis=1) / np.maximum(self.density, _NO_LENGTH)
        axes = np.abs(self.steps).argmax(axis=1)
        return self.is_even and bool(slopes.max() < _UPRIGHT and axes[0] != axes[1])


def patches_of(polygons: list[Polygon], chosen: list[int], points: Floats) -> list[Patch]:
    """The chosen ones of all a mesh's polygons, as patches that do not overlap themselves."""
    starts = np.cumsum([0, *(len(polygon.vertices) for polygon in polygons)])
    patches = []
    for numbers in joined_by(chosen, lambda number: _seams_of(polygons[number], points)):
        members = [polygons[number] for number in numbers]
        corners = np.concatenate([np.arange(starts[number], starts[number + 1]) for number in numbers])
        own_points = points[np.concatenate([polygon.vertices for polygon in members])]
        is_on_uvs = _uv_side(members[0]) != 0
        if is_on_uvs:
            places = np.concatenate([polygon.uvs for polygon in members if polygon.uvs is not None])
        else:
            places = own_points @ _plane_axes(points[members[0].vertices])
        patches.append(Patch(corners, places, own_points, is_on_uvs))
    return patches


def _uv_side(polygon: Polygon) -> int:
    """1 or -1 by the way that a polygon's UVs run round, and 0 if they enclose nothing."""
    if polygon.uvs is None:
        return 0
    area = area_vector(np.pad(polygon.uvs, ((0, 0), (0, 1))))[2]
    return 0 if abs(area) < _NO_UV_AREA else int(np.sign(area))


def _seams_of(polygon: Polygon, points: Floats) -> Iterator[Hashable]:
    """What a polygon has in common with each neighbour that goes on beside it, and not over it."""
    side = _uv_side(polygon)
    if side and polygon.uvs is not None:
        marks = polygon.uvs
    else:
        marks = np.tile(_unit(area_vector(points[polygon.vertices])), (len(polygon.vertices), 1))
    ends = list(zip(polygon.vertices, map(tuple, marks.round(_DECIMALS).tolist()), strict=True))
    for index, end in enumerate(ends):
        yield side, frozenset((ends[index - 1], end))


def _unit(vector: Floats) -> Floats:
    return np.asarray(vector / max(float(np.linalg.norm(vector)), _NO_LENGTH))


def _plane_axes(ring: Floats) -> Floats:
    """Right and up in a polygon's plane, as two columns. Those of a quad run along its edges."""
    normal = _unit(area_vector(ring))
    up = np.array([0.0, 1, 0] if abs(normal[2]) > _NEARLY_LEVEL else [0.0, 0, 1])
    right = _unit(np.cross(up, normal))
    if len(ring) == 4:
        right = max(map(_unit, np.roll(ring, 1, axis=0) - ring), key=lambda edge: float(edge @ right))
    return np.column_stack([right, np.cross(normal, right)])


def probe_chart(patches: list[Patch], corner_count: int) -> Chart:
    """A small chart, on which to see where a material reads its images."""
    side = np.clip(math.sqrt(_PROBE_PIXELS / len(patches)), *_PROBE_SIDES)
    return _packed(patches, [patch.stretched_to(np.full(2, side)) for patch in patches], corner_count)


def readings_of(probe: Chart, patches: list[Patch], baked: Floats, size: tuple[int, int]) -> list[Reading]:
    """How each patch reads an image of some size, given a bake of its coordinates."""
    readings = []
    for patch, region in zip(patches, probe.regions, strict=True):
        x, y, width, height = map(int, region)
        cell = baked[y : y + height, x : x + width]
        rows, columns = np.nonzero(cell[..., 3])
        if len(rows) < 3:
            readings.append(Reading(np.zeros((2, 2)), np.zeros(2), is_even=True))
            continue
        shares = (np.column_stack([columns, rows]) + 0.5) / (width, height)
        basis = np.column_stack([shares, np.ones(len(shares))])
        texels = cell[rows, columns, :2].astype(float) * size
        solution = np.linalg.lstsq(basis, texels, rcond=None)[0]
        is_even = bool(np.abs(basis @ solution - texels).max() < _ON_TEXEL)
        steps = solution[:2] / patch.span[:, None]
        if not is_even:
            steps = np.diag(np.maximum(np.linalg.norm(steps, axis=1), _usual_steps(patch, size)))
        readings.append(Reading(steps, solution[2] - patch.start @ steps, is_even))
    return readings


def _usual_steps(patch: Patch, size: tuple[int, int]) -> Floats:
    """The density of an image that lies once on the UVs, or else on the patch."""
    return np.array(size, float) if patch.is_on_uvs else size / patch.span


def finest(readings: list[Reading]) -> Reading | None:
    return max(readings, key=lambda reading: float(reading.density.prod()), default=None)


def chart_of(
    patches: list[Patch], leads: list[Reading | None], corner_count: int, texels_per_unit: float, fills: bool
) -> Chart:
    """Each patch with the pixels of the image that leads on it, or else at the game's resolution.

    With `fills`, each is stretched over whole pixels, also where that shifts it by a part of a texel.
    """
    area = sum(float(_size_in_world(patch).prod()) for patch in patches)
    usual = min(texels_per_unit, math.sqrt(_MOST_PIXELS_WITHOUT_ART / max(area, _NO_LENGTH)))
    laid = [_in_pixels(patch, lead, usual) for patch, lead in zip(patches, leads, strict=True)]
    if fills:
        sizes = [np.maximum(np.ptp(each, axis=0), 1) for each in laid]
        laid = [patch.stretched_to(size) for patch, size in zip(patches, sizes, strict=True)]
    return _packed(patches, laid, corner_count)


def _size_in_world(patch: Patch) -> Floats:
    """About how long a patch is along each of its axes."""
    shares = (patch.places - patch.start) / patch.span
    basis = np.column_stack([shares, np.ones(len(shares))])
    return np.asarray(np.linalg.norm(np.linalg.lstsq(basis, patch.points, rcond=None)[0][:2], axis=1))


def _in_pixels(patch: Patch, lead: Reading | None, texels_per_unit: float) -> Floats:
    """A patch's corners in pixels of its own."""
    size = lead.density * patch.span if lead else np.zeros(2)
    if lead is None or size.max() < 1 - _ON_TEXEL:
        return patch.stretched_to(np.maximum(_size_in_world(patch) * texels_per_unit, 2))
    if not lead.is_aligned or size.min() < 1 - _ON_TEXEL:
        return patch.stretched_to(np.maximum(size, 2))
    # One pixel on each texel. The axes stay the patch's, where the image is mirrored or on its side.
    axes = np.abs(lead.steps).argmax(axis=1)
    texels = (patch.places @ lead.steps + lead.origin)[:, axes] * np.sign(lead.steps[(0, 1), axes])
    texels = np.where(np.abs(texels - texels.round()) < _ON_TEXEL, texels.round(), texels)
    return np.asarray(texels - np.floor(texels.min(axis=0)))


def _packed(patches: list[Patch], laid: list[Floats], corner_count: int) -> Chart:
    sizes = [(math.ceil(each[:, 0].max()), math.ceil(each[:, 1].max())) for each in laid]
    if len(patches) == 1:
        regions = [Region(0, 0, *sizes[0])]
        size = sizes[0]
    else:
        (size,), found = shelves(sizes)
        regions = [region for _, region in found]
    places = np.full((corner_count, 2), -2.0 * PADDING)
    for patch, own, region in zip(patches, laid, regions, strict=True):
        places[patch.corners] = np.add(own, (region.x, region.y))
    return Chart(places, size, regions)
