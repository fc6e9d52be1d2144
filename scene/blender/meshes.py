"""Mesh data as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.geometry.numbers import Floats, Ints

Domain = Literal["FACE", "CORNER"]


@dataclass(frozen=True)
class IntAttribute:
    """A whole number for each face of a mesh, or for each corner of each face."""

    name: str
    domain: Domain
    values: Sequence[int]


def mesh_of(part: Object) -> Mesh:
    assert isinstance(part.data, Mesh)
    return part.data


def points_of(mesh: Mesh) -> Floats:
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    return points.reshape(-1, 3).astype(np.float64)


def corner_uvs_of(mesh: Mesh, name: str = "") -> Floats | None:
    """The UVs of the named layer, else of the one that renders: one for each face corner."""
    rendering = (layer for layer in mesh.uv_layers if layer.active_render)
    layer = mesh.uv_layers.get(name) or next(rendering, None)
    if layer is None:
        return None
    uvs = np.empty(2 * len(mesh.loops), np.float32)
    layer.uv.foreach_get("vector", uvs)
    return uvs.reshape(-1, 2).astype(np.float64)


def add_attribute(mesh: Mesh, wanted: IntAttribute) -> None:
    attribute = mesh.attributes.new(wanted.name, "INT", wanted.domain)
    assert isinstance(attribute, bpy.types.IntAttribute)
    attribute.data.foreach_set("value", wanted.values)


def attribute_values(mesh: Mesh, name: str, domain: Domain) -> Ints:
    """The whole numbers in an attribute. All are 0 if the mesh has none of that name and kind."""
    values = np.zeros(len(mesh.polygons if domain == "FACE" else mesh.loops), np.int32)
    attribute = mesh.attributes.get(name)
    if isinstance(attribute, bpy.types.IntAttribute) and attribute.domain == domain:
        attribute.data.foreach_get("value", values)
    return values.astype(np.int64)


def weights_of(part: Object, mesh: Mesh) -> dict[str, Floats]:
    """For each vertex group with any vertex in it, every vertex's weight."""
    vertices = mesh.vertices
    names = [group.name for group in part.vertex_groups]
    weights: dict[int, Floats] = {}
    for vertex in vertices:
        for member in vertex.groups:
            if member.group not in weights:
                weights[member.group] = np.zeros(len(vertices))
            weights[member.group][vertex.index] = member.weight
    return {name: weights[index] for index, name in enumerate(names) if index in weights}


def has_moving_shape(part: Object) -> bool:
    """Whether a mesh object's shape keys are animated or driven."""
    keys = mesh_of(part).shape_keys
    animation = keys.animation_data if keys else None
    return bool(animation and (animation.action or animation.drivers or animation.nla_tracks))
