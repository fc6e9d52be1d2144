"""Writing a `.geo.json`. Its model has only cubes, and each of those and each locator is in a group."""

import math
from collections import defaultdict

import numpy as np

from ....core.geometry.box import UNITS_PER_BLOCK
from ....core.geometry.spatial import transformed
from ....core.json.glimpse import fields_of, objects_in
from ....core.json.node import Json
from ..model import FACE_FIELDS, GROUP_FIELDS, LOCATOR_FIELDS, Cube, Face, Group, GroupKind, Model
from ..motion.pose import rest_matrices
from ..spelling import ZEROS, mirrored_angles, mirrored_point, number, numbers, respelt
from .geometry import MODELS, NULL_OBJECT_PREFIX, OLD_PREFIX, REVERSED_SIDES

PLAIN_VERSION = "1.12.0"
"""Every release of GeckoLib takes it."""

_WITH_TURNED_FACES = "1.21.0"
_ROOM_TO_MOVE = 1
"""In blocks: how far Bedrock is told that a new model may reach beyond its rest pose."""


def geometry_file(model: Model) -> Json:
    """The whole file, with any other models that it had."""
    top = model.source.for_game()
    entries = objects_in(top.get(MODELS)) or [{"description": {}, "bones": None}]
    own = next(each for each in entries if each.get("bones", ()) is None)
    written = [geometry_entry(model, each) if each is own else each for each in entries]
    return {"format_version": None} | top | {"format_version": _version_for(model, top), MODELS: written}


def _version_for(model: Model, top: Json) -> str:
    stated = str(top.get("format_version", PLAIN_VERSION))
    cubes = (cube for cube in model.elements if isinstance(cube, Cube))
    faces = ((face, cube.face_source(side)) for cube in cubes for side, face in cube.faces.items())
    has_new_turns = any(face.rotation and "uv_rotation" not in source.fields for face, source in faces)
    return max(stated, _WITH_TURNED_FACES) if has_new_turns else stated


def geometry_entry(model: Model, old: Json) -> Json:
    """One model of a file. `old` is what it had, but for its bones."""
    width, height = model.uv_size
    stated = {
        "identifier": OLD_PREFIX + model.identifier,
        "texture_width": number(width),
        "texture_height": number(height),
    }
    description = fields_of(old.get("description"))
    bounds = {} if description else _visible_bounds(model)
    return old | {"description": respelt(description, stated | bounds), "bones": _bones(model)}


def _visible_bounds(model: Model) -> Json:
    """The box outside of which Bedrock does not draw the mob."""
    matrices = rest_matrices(model)
    corners = [transformed(matrices[element.group], element.points()) for element in model.elements]
    points = np.concatenate([np.zeros((1, 3)), *corners]) / UNITS_PER_BLOCK
    low = math.floor(points[:, 1].min())
    high = math.ceil(points[:, 1].max() + _ROOM_TO_MOVE)
    return {
        "visible_bounds_width": math.ceil(2 * (np.abs(points[:, ::2]).max() + _ROOM_TO_MOVE)),
        "visible_bounds_height": high - low,
        "visible_bounds_offset": [0, number((low + high) / 2), 0],
    }


def _bones(model: Model) -> list[Json]:
    names = {group.key: group.name for group in model.groups}
    cubes: dict[str | None, list[Cube]] = defaultdict(list)
    for cube in model.elements:
        assert isinstance(cube, Cube)
        cubes[cube.group].append(cube)
    locators: dict[str | None, Json] = defaultdict(dict)
    for group in model.groups:
        if group.kind is not GroupKind.GROUP:
            prefix = NULL_OBJECT_PREFIX if group.kind is GroupKind.NULL_OBJECT else ""
            locators[group.parent][prefix + group.name] = _locator(group)
    return [
        _bone(
            group,
            None if group.parent is None else names[group.parent],
            cubes[group.key],
            locators[group.key],
        )
        for group in model.groups
        if group.kind is GroupKind.GROUP
    ]


def _bone(group: Group, parent: str | None, cubes: list[Cube], locators: Json) -> Json:
    old = group.source.for_game(GROUP_FIELDS)
    stated: Json = {
        "name": group.name,
        "parent": parent,
        "pivot": numbers(mirrored_point(group.pivot)),
        "rotation": numbers(mirrored_angles(group.rotation)),
        "locators": locators or None,
    }
    if cubes:
        stated |= {"cubes": [_cube(cube, old) for cube in cubes], "neverRender": False}
    elif not old.get("cubes"):  # Else it has kept those that are never drawn.
        stated["cubes"] = []
    defaults = {"rotation": ZEROS, "neverRender": False, "cubes": []}
    return respelt(old, stated, defaults | ({"pivot": ZEROS} if "name" in old else {}))


def _locator(group: Group) -> object:
    old = group.source.for_game(LOCATOR_FIELDS)
    offset = numbers(mirrored_point(group.pivot))
    if not (old or any(group.rotation)):
        return offset
    stated = {"offset": offset, "rotation": numbers(mirrored_angles(group.rotation))}
    return respelt(old, stated, {"rotation": ZEROS})


def _cube(cube: Cube, bone: Json) -> Json:
    """A cube takes its inflation and its mirroring from its bone's fields, unless it states its own."""
    old = cube.source.for_game()
    stated: Json = {
        "origin": numbers((-cube.end[0], *cube.start[1:])),
        "size": numbers(cube.size),
        "inflate": number(cube.inflate),
    }
    if any(cube.rotation):
        stated["pivot"] = numbers(mirrored_point(cube.pivot))
    stated["rotation"] = numbers(mirrored_angles(cube.rotation))
    defaults: Json = {"inflate": bone.get("inflate") or 0, "rotation": ZEROS}
    if cube.box_uv is None:
        stated["uv"] = {side: _face(cube, side, face) for side, face in cube.faces.items()}
        if not isinstance(old.get("uv"), dict):
            stated["mirror"] = None
        return respelt(old, stated, defaults)
    stated |= {"uv": numbers(cube.box_uv.offset), "mirror": cube.box_uv.is_mirrored}
    if old or not bone.get("mirror"):  # A new cube does not rely on its bone, as GeckoLib would not.
        defaults["mirror"] = bool(bone.get("mirror"))
    return respelt(old, stated, defaults)


def _face(cube: Cube, side: str, face: Face) -> Json:
    left, top, right, bottom = face.uv[2:] + face.uv[:2] if side in REVERSED_SIDES else face.uv
    stated = {
        "uv": numbers((left, top)),
        "uv_size": numbers((right - left, bottom - top)),
        "uv_rotation": face.rotation,
    }
    return respelt(cube.face_source(side).for_game(FACE_FIELDS), stated, {"uv_rotation": 0})
