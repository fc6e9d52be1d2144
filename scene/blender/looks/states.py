"""Telling the frames on which a material looks the same, without baking it."""

import hashlib
from collections.abc import Iterator

import numpy as np
from bpy.types import ID, Material, Mesh, Object, ShaderNodeTexImage

from ....core.geometry.numbers import Floats
from .. import compat
from ..channels import Channel
from ..curves import animation_data_of
from ..meshes import points_of
from .baking import numeric_properties
from .inputs import MaterialInputs
from .sequences import plays_frames, shown_number
from .wiring import trees_of

_FIELDS = {
    "FLOAT": ("value", 1),
    "FLOAT2": ("vector", 2),
    "FLOAT_VECTOR": ("vector", 3),
    "FLOAT_COLOR": ("color", 4),
    "BYTE_COLOR": ("color", 4),
}
"""For each type of attribute that can change a look: where it has its numbers, and how many."""
_PLACE_DECIMALS = 5
"""Of a unit. Places that agree this far differ by the rounding of a skin."""


def state_of(
    material: Material, inputs: MaterialInputs, part: Object | None, posed: Mesh | None, frame: float
) -> bytes:
    """A digest of all that can change what a material shows on a part. All are evaluated ones."""
    digest = hashlib.sha1(usedforsecurity=False)
    digest.update(repr(list(_material_states(material, frame))).encode())
    if part:
        digest.update(b"".join(_object_states(part, inputs)))
    if posed:
        digest.update(b"".join(_mesh_states(posed, inputs)))
    return digest.digest()


def _material_states(material: Material, frame: float) -> Iterator[object]:
    trees = trees_of(material)
    for block in (material, *trees):
        yield _animated_values(block)
    for tree in trees:
        for node in tree.nodes:
            if isinstance(node, ShaderNodeTexImage) and plays_frames(node.image):
                yield shown_number(node, frame)
            elif node.type == "TEX_COORD" and (anchor := getattr(node, "object", None)):
                yield _rounded(np.array(anchor.matrix_world))


def _animated_values(block: ID) -> list[object]:
    animation = animation_data_of(block)
    if animation is None:
        return []
    curves = list(animation.drivers)
    if animation.action:
        curves += compat.curves_in_slot(animation.action, compat.assigned_slot(animation))
    return [Channel(block, curve.data_path, curve.array_index).value() for curve in curves]


def _mesh_states(posed: Mesh, inputs: MaterialInputs) -> Iterator[bytes]:
    yield from _attribute_states(posed)
    if inputs.reads_own_place or inputs.reads_world_place:
        yield _rounded(points_of(posed))


def _object_states(part: Object, inputs: MaterialInputs) -> Iterator[bytes]:
    if inputs.reads_object:
        yield repr((part.color[:], part.pass_index, numeric_properties(part))).encode()
    if inputs.reads_world_place:
        yield _rounded(np.array(part.matrix_world))


def _rounded(places: Floats) -> bytes:
    steps: Floats = np.round(places * 10**_PLACE_DECIMALS)
    return steps.astype(np.int64).tobytes()


def _attribute_states(mesh: Mesh) -> Iterator[bytes]:
    for attribute in mesh.attributes:
        if attribute.data_type in _FIELDS and attribute.name != "position":
            field, width = _FIELDS[attribute.data_type]
            assert hasattr(attribute, "data")
            numbers = np.empty(len(attribute.data) * width, np.float32)
            attribute.data.foreach_get(field, numbers)
            yield numbers.tobytes()
