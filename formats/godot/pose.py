"""What Godot draws of a scene while one of its animations plays."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.geometry.affine import Placement, carried, matrices_of, weighted
from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points, stretched
from ...core.motion.linear_keys import on_lines
from .curves import bezier_values, keys_reached
from .document import (
    BONE,
    HIGHEST_Z,
    MOST_WEIGHTS,
    PLACEMENT,
    REMOTE,
    SPRITE,
    TINT,
    Animation,
    BezierTrack,
    Node,
    Scene,
    Update,
    ValueTrack,
)
from .values import Numbers

_Fields = dict[str, Any]
"""A node's properties. Each has the type that Godot's class gives it."""

_NUMBERS = {name: column for column, name in enumerate((*PLACEMENT, *TINT))}
_DEFAULTS = {
    "position": (0, 0),
    "rotation": (0,),
    "scale": (1, 1),
    "skew": (0,),
    "self_modulate": (1, 1, 1, 1),
}
"""The properties that those numbers make up, in their order."""
_SPRITE_CORNERS = np.array([0, 1, 1 + 1j, 1j])
_SPRITE_TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])


@dataclass(frozen=True)
class Drawing:
    """What a node draws while it has one texture and one set of vertices."""

    points: Points
    """For each time, where its vertices are. A sprite has four, clockwise from the top left of its image."""
    triangles: Ints
    texels: Points
    image: bytes
    has_look: Flags
    """For each time, whether the node has this texture and these vertices."""
    is_visible: Flags
    tints: Floats
    ranks: Floats
    """For each time, a number that is larger for what is drawn later."""


class PlayedScene:
    """A scene at some times of an animation, or without one as it is saved."""

    def __init__(self, scene: Scene, animation: Animation | None, seconds: Floats) -> None:
        self._scene = scene
        self._seconds = seconds
        self._nodes = list(scene.root.with_descendants())
        self._numbers = {node.path: number for number, node in enumerate(self._nodes)}
        self._value_tracks: dict[str, dict[str, ValueTrack]] = {}
        tracks = animation.tracks if animation else []
        for track in tracks:
            if isinstance(track, ValueTrack):
                path, _, name = track.path.partition(":")
                self._value_tracks.setdefault(path, {})[name] = track
        numbers = self._played_numbers([track for track in tracks if isinstance(track, BezierTrack)])
        self._tints = np.moveaxis(numbers[len(PLACEMENT) :], 0, -1)
        self._in_scene = self._matrices_in_scene(Placement(*numbers[: len(PLACEMENT)]).matrices())
        self._rests: dict[str, Floats] = {}
        for node in self._nodes:
            if node.kind == BONE:
                self._rests[node.path] = self._rests.get(node.parent_path, np.eye(3)) @ _rest_of(node)

    def _played_numbers(self, tracks: list[BezierTrack]) -> Floats:
        """For each of the `_NUMBERS`, each node and each time."""
        saved = np.array([_saved_numbers(node) for node in self._nodes], float).T
        numbers = np.repeat(saved[..., None], len(self._seconds), axis=-1)
        played = bezier_values([track.keys for track in tracks], self._seconds)
        for track, values in zip(tracks, played, strict=True):
            path, _, name = track.path.partition(":")
            numbers[_NUMBERS[name], self._numbers[path]] = values
        return numbers

    def _matrices_in_scene(self, matrices: Floats) -> Floats:
        """For each node and time, given the matrices that the nodes have within their parents."""
        for number, node in enumerate(self._nodes[1:], 1):
            matrices[number] = matrices[self._numbers[node.parent_path]] @ matrices[number]
        for number, node in enumerate(self._nodes):
            if node.kind == REMOTE:
                fields: _Fields = node.properties
                matrices[self._numbers[_followed(node.path, fields["remote_path"].target)]] = matrices[number]
        return matrices

    def drawings(self, path: str) -> Iterator[Drawing]:
        """What a Sprite2D or a Polygon2D draws, once for each look that keys give it."""
        number = self._numbers[path]
        node = self._nodes[number]
        is_visible = self._stepped(node, "visible", True)
        # Only nodes that draw are given a `z_index`, so none has one from its parent.
        ranks = self._stepped(node, "z_index", 0).clip(-HIGHEST_Z, HIGHEST_Z) * len(self._nodes) + number
        for fields, is_now in self._looks(node):
            if fields["texture"] is None or not _is_coloured(fields):
                continue
            if node.kind == SPRITE:
                points, triangles, texels = self._sprite(number, fields)
            else:
                points, triangles, texels = self._polygon(node, fields)
            image = self._scene.textures[fields["texture"].target].data
            yield Drawing(points, triangles, texels, image, is_now, is_visible, self._tints[number], ranks)

    def _stepped(self, node: Node, name: str, default: bool | int) -> Any:
        """An array with a property's value at each time."""
        track = self._value_tracks.get(node.path, {}).get(name)
        if track is None:
            return np.full(len(self._seconds), node.properties.get(name, default))
        return np.array(track.values)[keys_reached(track.seconds, self._seconds)]

    def _looks(self, node: Node) -> Iterator[tuple[_Fields, Flags]]:
        """Each set of properties that a node has at some times, with those times."""
        keyed = self._value_tracks.get(node.path, {})
        tracks = {name: each for name, each in keyed.items() if each.update is Update.ON_KEYS}
        if not tracks:
            yield node.properties, np.full(len(self._seconds), True)
            return
        reached = np.column_stack([keys_reached(each.seconds, self._seconds) for each in tracks.values()])
        for keys in np.unique(reached, axis=0):
            values = {
                name: track.values[key] for (name, track), key in zip(tracks.items(), keys, strict=True)
            }
            yield node.properties | values, (reached == keys).all(axis=1)

    def _sprite(self, number: int, fields: _Fields) -> tuple[Points, Ints, Points]:
        corner, size = fields["region_rect"].points
        corners = stretched(_SPRITE_CORNERS, size)
        start = fields["offset"].points - (size / 2 if fields.get("centered", True) else 0)
        return carried(self._in_scene[number], start + corners), _SPRITE_TRIANGLES, corner + corners

    def _polygon(self, node: Node, fields: _Fields) -> tuple[Points, Ints, Points]:
        points = fields["polygon"].points
        track = self._value_tracks.get(node.path, {}).get("polygon")
        if track and track.update is Update.BLENDED:
            shapes = np.array([each.numbers for each in track.values if isinstance(each, Numbers)])
            points = on_lines(track.seconds, shapes, self._seconds).view(complex)
        if fields.get("bones"):
            points = self._skinned(node, fields, points)
        else:
            points = carried(self._in_scene[self._numbers[node.path]], points)
        triangles = np.array([each.numbers for each in fields["polygons"]], int)
        return points, triangles, fields["uv"].points

    def _skinned(self, node: Node, fields: _Fields, points: Points) -> Points:
        """Where bones take the vertices of a polygon that lies just where its skeleton does."""
        skeleton = _followed(node.path, fields["skeleton"].target)
        paths = [f"{skeleton}/{each}" for each in fields["bones"][::2]]
        weights = strongest(np.array([each.numbers for each in fields["bones"][1::2]]))
        rests = np.array([self._rests[path] for path in paths])
        moves = self._in_scene[[self._numbers[path] for path in paths]] @ np.linalg.inv(rests)[:, None]
        return weighted(moves.swapaxes(0, 1), weights, points)


def strongest(weights: Floats) -> Floats:
    """The weights that Godot keeps, scaled to add up to 1. Rows are bones, and columns are vertices."""
    ranks = (-weights).argsort(axis=0, kind="stable").argsort(axis=0)
    kept = np.where(ranks < MOST_WEIGHTS, weights, 0)
    totals = kept.sum(axis=0)
    return np.asarray(kept / np.where(totals > 0, totals, 1))


def _saved_numbers(node: Node) -> list[float]:
    numbers: list[float] = []
    for name, default in _DEFAULTS.items():
        value: Any = node.properties.get(name)
        if value is None:
            numbers += default
        else:
            numbers += value.numbers if isinstance(value, Numbers) else [value]
    return numbers


def _rest_of(bone: Node) -> Floats:
    fields: _Fields = bone.properties
    return matrices_of(*fields["rest"].points)


def _is_coloured(fields: _Fields) -> bool:
    """False for a polygon whose `color` is clear."""
    return "color" not in fields or fields["color"].numbers[3] > 0


def _followed(start: str, path: str) -> str:
    """The path from the root to where a path leads from a node."""
    return posixpath.normpath(f"{start}/{path}")
