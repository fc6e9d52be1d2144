"""Deciding what has to be baked: which material, and whether once for all its meshes or once for each."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from bpy.types import Material, Object

from ....core.geometry.numbers import Flags
from ....scene.blender.looks.inputs import MaterialInputs
from ....scene.blender.looks.plain import PlainLook
from ....scene.blender.looks.wiring import animated_blocks
from ....scene.blender.meshes import mesh_of
from ....scene.blender.shading import OWN_MATERIAL
from ...measured import MeasuredMaterial, MeasuredMesh, Polygon
from ..materials import MaterialReader

_REPAINTING_MODIFIERS = ("UV_WARP", "UV_PROJECT", "NODES", "DATA_TRANSFER", "DYNAMIC_PAINT")
"""Those that can change a mesh's UVs or colours."""
_ON_EDGE = 1e-4
"""Of an image. UVs that reach no further beyond it do so by rounding."""
_SMALL_IMAGE = 256**2
"""In pixels. One that is no larger is baked whole, however little of it is used."""
_MUCH_USED = 1 / 4
"""A larger one is baked whole if its faces cover this share of it."""
_ON_TEXEL = 0.01
"""In texels. A face that reaches no further into one does not show it."""

Users = dict[Object, list[int]]
"""Meshes, each with the numbers of its polygons that have a material."""


@dataclass(frozen=True, eq=False)
class Subject:
    """A material on the faces that get one bake of it."""

    material: Material
    inputs: MaterialInputs
    users: Users
    part: Object | None
    """The one mesh that it is baked on. None bakes it on a square of UVs, for meshes that keep their own."""
    may_change: bool
    follows_mesh: bool = False
    """Whether its mesh has to be taken anew on each frame."""
    is_plain_while_still: bool = False


def subjects_among(meshes: dict[Object, MeasuredMesh], materials: MaterialReader) -> list[Subject]:
    """All that has to be baked, or at least watched. A plain image on a plain mesh is neither."""
    users: dict[MeasuredMaterial | None, Users] = {}
    for part, mesh in meshes.items():
        for number, polygon in enumerate(mesh.polygons):
            users.setdefault(polygon.material, {}).setdefault(part, []).append(number)
    subjects: list[Subject] = []
    for material, measured in materials.measured.items():
        if measured in users and material not in materials.without_nodes:
            subjects += _subjects_of(material, users[measured], meshes, materials)
    return subjects


def _subjects_of(
    material: Material, users: Users, meshes: dict[Object, MeasuredMesh], materials: MaterialReader
) -> Iterator[Subject]:
    inputs = materials.inputs_of(material)
    measured = materials.measured[material]
    polygons = {part: [meshes[part].polygons[number] for number in own] for part, own in users.items()}
    every_polygon = [polygon for own in polygons.values() for polygon in own]
    is_animated = bool(animated_blocks(material)) or inputs.plays_frames
    look = materials.plain_looks.get(material)
    is_plain = look is not None and not is_animated and _stays_plain(look, measured, every_polygon)
    is_shareable = _is_shareable(inputs, measured, every_polygon, materials)
    sharing = {}
    for part, numbers in users.items():
        is_repainted = _may_be_repainted(part) and bool(inputs.uv_layers or inputs.reads_mesh)
        if is_plain and not is_repainted:
            continue
        fits_square = OWN_MATERIAL in measured or not inputs.uv_layers or _are_within_image(polygons[part])
        if is_shareable and fits_square and not is_repainted:
            sharing[part] = numbers
            continue
        follows_mesh = is_repainted or inputs.reads_own_place or inputs.reads_world_place
        may_change = is_animated or follows_mesh or (inputs.reads_object and part.animation_data is not None)
        yield Subject(material, inputs, {part: numbers}, part, may_change, follows_mesh, is_plain)
    if sharing:
        yield Subject(material, inputs, sharing, None, is_animated)


def _may_be_repainted(part: Object) -> bool:
    has_modifier = any(each.type in _REPAINTING_MODIFIERS and each.show_render for each in part.modifiers)
    return has_modifier or mesh_of(part).animation_data is not None


def _stays_plain(look: PlainLook, measured: MeasuredMaterial, polygons: list[Polygon]) -> bool:
    """Whether a game that is given just the image shows on some polygons what Blender does."""
    if look.image is None or measured.image is None:
        return True
    is_ours = OWN_MATERIAL in measured
    if not (is_ours or measured.repeats or _are_within_image(polygons)):
        return False
    if look.reads_alpha and (is_ours or look.cutoff is None):
        return True
    alpha = measured.image.pixels()[..., 3]
    is_other = (alpha > 0) & (alpha < 255) if look.reads_alpha else alpha < 255
    return not (is_other.any() and _covers_any(polygons, is_other[::-1]))


def _covers_any(polygons: list[Polygon], texels: Flags) -> bool:
    """Whether the rectangle around any polygon's UVs has one of some texels. Their bottom row is first."""
    if not _are_within_image(polygons):
        return True
    size = np.array(texels.shape[::-1])
    rectangles = set()
    for polygon in polygons:
        assert polygon.uvs is not None
        start = np.floor(polygon.uvs.min(axis=0) * size + _ON_TEXEL).clip(0, size - 1)
        end = np.maximum(np.ceil(polygon.uvs.max(axis=0) * size - _ON_TEXEL), start + 1)
        rectangles.add((*start.astype(int), *end.astype(int)))
    return any(texels[bottom:top, left:right].any() for left, bottom, right, top in rectangles)


def _are_within_image(polygons: list[Polygon]) -> bool:
    uvs = [polygon.uvs for polygon in polygons if polygon.uvs is not None]
    return len(uvs) == len(polygons) and bool(np.abs(np.concatenate(uvs) - 0.5).max() < 0.5 + _ON_EDGE)


def _is_shareable(
    inputs: MaterialInputs, measured: MeasuredMaterial, polygons: list[Polygon], materials: MaterialReader
) -> bool:
    """Whether a material's colour follows from one UV alone, and one bake of all UVs is worth its while."""
    reads_object = inputs.reads_object and not measured.takes_tint
    if inputs.reads_mesh or reads_object or len(inputs.uv_layers) > 1:
        return False
    if not inputs.uv_layers or OWN_MATERIAL in measured:
        return True
    if not inputs.images:  # Then only a mesh can tell how many pixels are needed.
        return False
    is_small = all(np.prod(materials.image(image).size()) <= _SMALL_IMAGE for image in inputs.images)
    used = sum(np.ptp(polygon.uvs, axis=0).prod() for polygon in polygons if polygon.uvs is not None)
    return is_small or bool(used >= _MUCH_USED)
