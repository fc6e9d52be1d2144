"""Reading a .tscn of our own back, so that an export can verify it. Godot's own files may hold much more."""

import re
from pathlib import Path
from typing import Any

from ...core.files import disk
from ...core.files.options import ReadSettings
from ...core.images import png
from ...core.motion.bezier_keys import BezierKeys
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from .check import check_scene
from .document import ROOT, Animation, BezierTrack, MethodTrack, Node, Scene, Texture, Track, ValueTrack
from .sections import Section, sections_of
from .writer import LINEAR_ANGLE, UPDATES

_Fields = dict[str, Any]
"""Properties whose types are yet to be found right or wrong, by using them."""

_UID = re.compile(rb'\[gd_scene [^\]\n]*\buid="(uid://[a-z0-9]+)"')
_HEAD_BYTES = 256
_UPDATES = {numbers: update for update, numbers in UPDATES.items()}


def load_scene(path: Path, settings: ReadSettings, report: Report) -> Scene:
    """The scene in a file, with what Godot would complain of in the report."""
    place = Place(str(path))
    try:
        scene = _scene(sections_of(disk.read_bytes(path).decode()), path.parent, report)
    except (LookupError, ValueError, TypeError, AttributeError, StopIteration) as error:
        raise RigportError(place, tr("this is not a scene as Rigport writes them")) from error
    check_scene(scene, place, report)
    return scene


def uid_of(path: Path) -> str:
    """The id that Godot's editor has given the scene at a path. Empty if it has none, or there is none."""
    if not path.is_file():
        return ""
    with path.open("rb") as stream:
        found = _UID.match(stream.read(_HEAD_BYTES))
    return found[1].decode() if found else ""


def _scene(sections: list[Section], folder: Path, report: Report) -> Scene:
    textures: dict[str, Texture] = {}
    resources: dict[str, _Fields] = {}
    nodes: dict[str, Node] = {}
    for section in sections:
        heading: _Fields = section.heading
        if section.kind == "ext_resource":
            textures[heading["id"]] = _texture(folder, heading["path"], report)
        elif section.kind == "sub_resource":
            resources[heading["id"]] = section.properties
        elif section.kind == "node":
            node = _node(heading, section.properties, nodes, resources)
            nodes[node.path] = node
    return Scene(nodes[ROOT], textures)


def _texture(folder: Path, filename: str, report: Report) -> Texture:
    data = disk.read_bytes(folder / filename)
    png.size_of(data, Place(str(folder / filename)), report)
    return Texture(filename, data)


def _node(
    heading: _Fields, properties: _Fields, nodes: dict[str, Node], resources: dict[str, _Fields]
) -> Node:
    if "parent" in heading:
        node = nodes[heading["parent"]].add(heading["name"], heading["type"])
    else:
        node = Node(heading["name"], heading["type"])
    for library in properties.pop("libraries", {}).values():
        for name, reference in resources[library.target]["_data"].items():
            node.animations.append(_animation(name, resources[reference.target]))
    node.properties = properties
    return node


def _animation(name: str, fields: _Fields) -> Animation:
    tracks: list[Track] = []
    while (prefix := f"tracks/{len(tracks)}/") + "type" in fields:
        tracks.append(_track(fields, prefix))
    return Animation(name, tracks, fields["length"], bool(fields.get("loop_mode")), fields.get("step", 0.0))


def _track(fields: _Fields, prefix: str) -> Track:
    """The track whose properties, among an animation's, begin with a prefix."""
    kind = fields[prefix + "type"]
    path = fields[prefix + "path"].target
    keys = fields[prefix + "keys"]
    interpolation = fields.get(prefix + "interp", 1)
    seconds = keys["times"].array
    if kind == "bezier":
        points = keys["points"].array.reshape(len(seconds), 5)
        bezier_keys = BezierKeys(seconds, points[:, 0], points[:, 1:3], points[:, 3:])
        return BezierTrack(path, bezier_keys, drops_turns=interpolation == LINEAR_ANGLE)
    if kind == "method":
        calls = keys["values"]
        return MethodTrack(path, seconds, calls[0]["method"].text, [call["args"] for call in calls])
    return ValueTrack(path, seconds, keys["values"], _UPDATES[keys["update"], interpolation])
