"""A project's cubes and meshes, read and written."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ....core.files import limits
from ....core.geometry.box import SIDE_AXES, Numbers
from ....core.geometry.numbers import Floats
from ....core.json.glimpse import fields_of
from ....core.json.node import Json, Node
from ....core.reporting.language import tr
from ..box_uv import unfolded
from ..model import FACE_FIELDS, JAVA_BLOCK, BoxUv, Cube, Face, Mesh, MeshFace, Model, has_one_texture
from ..spelling import ZEROS, Source, number, numbers, read_face_rotation, read_triple, respelt

TextureOf = Callable[[Node], int | None]
"""Gives the place of the texture that a face's `texture` stands for."""

Name = TypeVar("Name", str, int)

_SIDES = ("north", "east", "south", "west", "up", "down")
_QUAD = 4
_MOST_VERTICES = 100 * limits.BONES


def read_cube(node: Node, group: str | None, model: Model, texture_of: TextureOf) -> Cube:
    is_java = model.kind == JAVA_BLOCK
    cube = Cube(
        name=node["name"].text(""),
        group=group,
        pivot=read_triple(node["origin"]),
        rotation=read_triple(node["rotation"]),
        is_visible=node["visibility"].flag(True),
        source=Source.of(node, model.dialect),
        start=node["from"].numbers(3),
        end=node["to"].numbers(3),
        faces={},
        inflate=node["inflate"].measure(0.0),
        is_shaded=node["shade"].flag(True) or not is_java,
    )
    if is_java and node["rescale"].flag():
        cube.stretch = _rescaling(cube.rotation)
    if node["box_uv"].flag(_has_box_uv(model)):
        offset = node["uv_offset"].numbers(2) if node["uv_offset"].exists else (0.0, 0.0)
        cube.box_uv = BoxUv(offset, node["mirror_uv"].flag())
    unfolded_uvs = unfolded(cube.size, cube.box_uv) if cube.box_uv else {}
    for side in _SIDES:
        face = node["faces"][side]
        if _is_drawn(face) and (face.exists or unfolded_uvs):
            cube.faces[side] = _read_face(face, unfolded_uvs.get(side), texture_of(face["texture"]), is_java)
    return cube


def _has_box_uv(model: Model) -> bool:
    return model.source.within("meta").for_project().get("box_uv") is True


def _rescaling(angles: Numbers) -> Numbers:
    """A Java block's cube can grow across the one axis that it turns about, to span its old room again."""
    axis = int(np.abs(angles).argmax())
    nearest = abs((angles[axis] + 45) % 90 - 45)
    return tuple(1.0 if each == axis else 1 / math.cos(math.radians(nearest)) for each in range(3))


def _is_drawn(face: Node) -> bool:
    """A face without a texture is drawn in one colour. Only null stands for none."""
    return face.fields().get("texture", False) is not None


def _read_face(node: Node, unfolded_uv: Numbers | None, texture: int | None, is_java: bool) -> Face:
    if unfolded_uv:
        face = Face(texture, unfolded_uv)
    else:
        uv = node["uv"].numbers(4) if node["uv"].exists else (0.0, 0.0, 0.0, 0.0)
        face = Face(texture, uv, read_face_rotation(node["rotation"]))
    if not is_java:
        return face
    tint_index = int(node["tint"].number(-1)) if not isinstance(node["tint"].value, bool) else -1
    cull_side = node["cullface"].text("")
    return replace(
        face,
        tint_index=tint_index if tint_index >= 0 else None,
        cull_side=cull_side if cull_side in SIDE_AXES else None,
    )


def cube_json(cube: Cube, uuid: str, model: Model) -> Json:
    old = cube.source.for_project()
    stated: Json = {
        "name": cube.name or "cube",
        "box_uv": cube.box_uv is not None,
        "from": numbers(cube.start),
        "to": numbers(cube.end),
        "inflate": number(cube.inflate),
        "rotation": numbers(cube.rotation),
        "visibility": cube.is_visible,
        "rescale": False if cube.stretch == (1, 1, 1) and any(cube.rotation) else old.get("rescale"),
    }
    if any(cube.rotation) or "origin" not in old:
        stated["origin"] = numbers(cube.pivot)
    if cube.box_uv:
        stated |= {"uv_offset": numbers(cube.box_uv.offset), "mirror_uv": cube.box_uv.is_mirrored}
    if model.kind == JAVA_BLOCK:
        stated["shade"] = cube.is_shaded
    stated |= {
        "faces": {side: _face_json(cube, side, model) for side in _SIDES},
        "type": "cube",
        "uuid": uuid,
    }
    defaults: Json = {"inflate": 0, "rotation": ZEROS, "visibility": True, "rescale": False, "shade": True}
    defaults |= {"uv_offset": [0, 0], "mirror_uv": False}
    if old:
        defaults |= {"box_uv": _has_box_uv(model), "type": "cube"}
    return respelt(old or {"name": "", "autouv": 0}, stated, defaults)


def _face_json(cube: Cube, side: str, model: Model) -> Json:
    old = cube.face_source(side).for_project(FACE_FIELDS)
    face = cube.faces.get(side)
    if face is None:
        return {"uv": [0, 0, 0, 0]} | old | {"texture": None}
    stated = {
        "uv": numbers(face.uv),
        "rotation": face.rotation,
        "texture": _texture_json(face.texture, old, model),
    }
    if model.kind == JAVA_BLOCK:
        stated |= {
            "tint": -1 if face.tint_index is None else face.tint_index,
            "cullface": face.cull_side or "",
        }
    return respelt(old, stated, {"rotation": 0, "tint": -1, "cullface": ""})


def _texture_json(texture: int | None, old: Json, model: Model) -> object:
    """Where all faces show one texture, it does not matter which they name, so that stays."""
    named = old.get("texture")
    is_valid = type(named) is int and 0 <= named < len(model.textures)
    return named if has_one_texture(model.kind) and is_valid else texture


def read_mesh(node: Node, group: str | None, model: Model, texture_of: TextureOf) -> Mesh:
    listed = node["vertices"].at_most(_MOST_VERTICES, "vertices").entries()
    places = {name: place for place, (name, _) in enumerate(listed)}
    vertices = np.reshape([point.numbers(3) for _, point in listed], (-1, 3))
    faces = []
    for _, face in node["faces"].at_most(_MOST_VERTICES, "faces").entries():
        names = [_vertex_name(each, places) for each in face["vertices"].items()]
        if len(set(names)) == len(names) > 2 and _is_drawn(face):
            names = in_ring_order(names, vertices[[places[name] for name in names]])
            uvs = [face["uv"][name].numbers(2) if face["uv"][name].exists else (0.0, 0.0) for name in names]
            faces.append(MeshFace([places[name] for name in names], uvs, texture_of(face["texture"])))
    return Mesh(
        name=node["name"].text(""),
        group=group,
        pivot=read_triple(node["origin"]),
        rotation=read_triple(node["rotation"]),
        is_visible=node["visibility"].flag(True),
        source=Source.of(node, model.dialect),
        vertices=vertices,
        faces=faces,
    )


def _vertex_name(node: Node, places: dict[str, int]) -> str:
    if node.text() not in places:
        raise node.error(tr("the mesh has no vertex {!r}", node.text()))
    return node.text()


def in_ring_order(names: list[Name], points: Floats) -> list[Name]:
    """A face's vertices in order round it. A project may list a quad's in any order."""
    if len(names) == _QUAD:
        for ends, others, order in (((1, 2), (0, 3), (2, 0, 1, 3)), ((0, 1), (2, 3), (0, 2, 1, 3))):
            start, end = points[list(ends)]
            first_side, second_side = np.cross(end - start, points[list(others)] - start)
            if first_side @ second_side < 0:  # Then the two ends make a diagonal.
                return [names[each] for each in order]
    return names


def mesh_json(mesh: Mesh, uuid: str, model: Model) -> Json:
    """While a mesh has as many vertices as it had, they keep their names, and so do its faces."""
    old = mesh.source.for_project()
    old_vertices = fields_of(old.get("vertices"))
    has_old_names = len(old_vertices) == len(mesh.vertices)
    names = list(old_vertices) if has_old_names else [f"v{place}" for place in range(len(mesh.vertices))]
    points = dict(zip(names, map(numbers, mesh.vertices.tolist()), strict=True))
    old_faces = {name: fields_of(each) for name, each in fields_of(old.get("faces")).items() if has_old_names}
    stated = {
        "name": mesh.name or "mesh",
        "origin": numbers(mesh.pivot),
        "rotation": numbers(mesh.rotation),
        "visibility": mesh.is_visible,
        "vertices": respelt(old_vertices if has_old_names else {}, points),
        "faces": _mesh_faces_json(mesh, names, old_faces, model),
        "type": "mesh",
        "uuid": uuid,
    }
    return respelt(old, stated, {"visibility": True, "rotation": ZEROS})


def _mesh_faces_json(mesh: Mesh, names: list[str], old_faces: dict[str, Json], model: Model) -> Json:
    places = {name: place for place, name in enumerate(names)}
    by_corners = {frozenset(map(str, face.get("vertices") or ())): name for name, face in old_faces.items()}
    # Those that Blender never had are edges, or are not drawn.
    faces = {
        name: old_faces[name]
        for corners, name in by_corners.items()
        if len(corners) < 3 or old_faces[name].get("texture", False) is None
    }
    for number_of_face, face in enumerate(mesh.faces):
        ring = [names[place] for place in face.vertices]
        name = by_corners.pop(frozenset(ring), f"face{number_of_face}")
        while name in faces:
            name += "_"
        old = old_faces.get(name, {})
        listed = list(map(str, old.get("vertices") or ()))
        keeps_order = set(listed) == set(ring) and _is_same_ring(
            in_ring_order(listed, mesh.vertices[[places[each] for each in listed]]), ring
        )
        uvs = dict(zip(ring, map(numbers, face.uvs), strict=True))
        stated = {
            "uv": respelt(fields_of(old.get("uv")) if set(listed) == set(ring) else {}, uvs),
            "vertices": listed if keeps_order else ring,
            "texture": _texture_json(face.texture, old, model),
        }
        faces[name] = respelt(old, stated)
    return faces


def _is_same_ring(first: list[str], second: list[str]) -> bool:
    start = first.index(second[0])
    return first[start:] + first[:start] == second
