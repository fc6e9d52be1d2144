"""A scene as the text of a .tscn."""

from collections.abc import Iterator

import numpy as np

from .document import ROOT, Animation, BezierTrack, MethodTrack, Node, Scene, Track, Update
from .names import resource_id
from .sections import Section
from .values import Properties, Reference, StringName, floats, node_path

_FORMAT = 3
"""That of Godot 4.0, which all later versions read."""
LINEAR_ANGLE = 3
"""The `interp` of an angle. On a Bézier track, it counts only between animations."""
UPDATES = {Update.ON_KEYS: (1, 1), Update.HELD: (0, 0), Update.BLENDED: (0, 1)}
"""The `update` and the `interp` of each kind of value track."""


def scene_bytes(scene: Scene) -> bytes:
    return "\n".join(section.text() for section in _sections(scene)).encode()


def with_uid(data: bytes, uid: str) -> bytes:
    """A scene's bytes with the id, if any, by which other scenes of a project know the file."""
    return data.replace(b"]", f' uid="{uid}"]'.encode(), 1) if uid else data


def _sections(scene: Scene) -> Iterator[Section]:
    yield Section("gd_scene", {"format": _FORMAT})
    for texture_id, texture in scene.textures.items():
        # A path without `res://` starts in the scene's own folder, wherever in a project that is.
        yield Section("ext_resource", {"type": "Texture2D", "path": texture.filename, "id": texture_id})
    nodes = list(scene.root.with_descendants())
    for node in nodes:
        yield from _library(node)
    yield from map(_node, nodes)


def _library_id(player: Node) -> str:
    return resource_id("AnimationLibrary", player.path)


def _library(player: Node) -> Iterator[Section]:
    """The resources that hold a node's animations, if it has any."""
    listed: Properties = {}
    for animation in player.animations:
        own_id = resource_id("Animation", f"{player.path}/{animation.name}")
        listed[animation.name] = Reference("SubResource", own_id)
        yield Section("sub_resource", {"type": "Animation", "id": own_id}, _animation(animation))
    if listed:
        yield Section(
            "sub_resource", {"type": "AnimationLibrary", "id": _library_id(player)}, {"_data": listed}
        )


def _node(node: Node) -> Section:
    heading: Properties = {"name": node.name, "type": node.kind}
    if node.path != ROOT:
        heading["parent"] = node.parent_path
    # The library comes first, as other properties of a player name its animations.
    library: Properties = {}
    if node.animations:
        library["libraries"] = {"": Reference("SubResource", _library_id(node))}
    return Section("node", heading, library | node.properties)


def _animation(animation: Animation) -> Properties:
    properties: Properties = {"resource_name": animation.name, "length": animation.length}
    if animation.loops:
        properties["loop_mode"] = 1
    if animation.step:
        properties["step"] = animation.step
    for number, track in enumerate(animation.tracks):
        for name, value in _track(track).items():
            properties[f"tracks/{number}/{name}"] = value
    return properties


def _track(track: Track) -> Properties:
    path = node_path(track.path)
    if isinstance(track, BezierTrack):
        blending: Properties = {"interp": LINEAR_ANGLE} if track.drops_turns else {}
        return {"type": "bezier", "path": path, **blending, "keys": _bezier_keys(track)}
    if isinstance(track, MethodTrack):
        return {"type": "method", "path": path, "keys": _method_keys(track)}
    update, interpolation = UPDATES[track.update]
    keys: Properties = {"times": floats(track.seconds), "update": update, "values": track.values}
    # With `loop_wrap`, a looping clip would blend from its last key round to its first.
    return {"type": "value", "path": path, "interp": interpolation, "loop_wrap": False, "keys": keys}


def _bezier_keys(track: BezierTrack) -> Properties:
    keys = track.keys
    points = np.concatenate([keys.values[:, None], keys.arriving, keys.leaving], axis=1)
    return {"points": floats(points), "times": floats(keys.times)}


def _method_keys(track: MethodTrack) -> Properties:
    method = StringName(track.method)
    return {
        "times": floats(track.seconds),
        "values": [{"args": arguments, "method": method} for arguments in track.arguments],
    }
