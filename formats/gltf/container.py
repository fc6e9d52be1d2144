"""The .glb container, and the changes that we make to one after Blender has written it."""

import json
import struct
from collections.abc import Mapping

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.json.node import Json

_HEADER = struct.Struct("<4sIII4s")
"""The file's magic, version and length, then the first chunk's length and kind."""
_CHUNK_HEADER = struct.Struct("<I4s")
_HIDING_SCALE = 1e-5
"""A scale below this is the nothing that hides a sprite, but for rounding."""


def stated_length(data: bytes) -> int:
    """How many bytes a .glb has, by its header."""
    _, _, length, _, _ = _HEADER.unpack_from(data)
    return int(length)


def unpacked(data: bytes) -> tuple[Json, bytes]:
    """A .glb's document and its buffer."""
    _, _, _, text_length, _ = _HEADER.unpack_from(data)
    end = _HEADER.size + text_length
    return json.loads(data[_HEADER.size : end]), data[end + _CHUNK_HEADER.size :]


def packed(document: Json, buffer: bytes) -> bytes:
    """The .glb of a document and its buffer, which may be empty."""
    text = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-len(text) % 4)
    binary_chunk = _CHUNK_HEADER.pack(len(buffer), b"BIN\0") + buffer if buffer else b""
    length = _HEADER.size + len(text) + len(binary_chunk)
    return _HEADER.pack(b"glTF", 2, length, len(text), b"JSON") + text + binary_chunk


def mended(data: bytes, switches: set[str], extras: Mapping[str, Json] | None = None) -> bytes:
    """A .glb that Blender's exporter wrote, with what that leaves out.

    `switches` are the nodes that hide something by scaling it to nothing. `extras` go by animation.
    """
    document, buffer = unpacked(data)
    _step_switches(document, switches, buffer)
    _name_skeletons(document)
    for animation in document.get("animations", ()):
        found = extras.get(animation.get("name")) if extras else None
        if found:
            animation["extras"] = animation.get("extras", {}) | found
    return packed(document, buffer)


def _step_switches(document: Json, switches: set[str], chunk: bytes) -> None:
    """Make the switches' scales step. Blender blends all that it samples, so a sprite would shrink away."""
    for animation in document.get("animations", ()):
        for channel in animation["channels"]:
            target = channel["target"]
            sampler = animation["samplers"][channel["sampler"]]
            if target["path"] != "scale" or document["nodes"][target["node"]].get("name") not in switches:
                continue
            if np.abs(_floats(document, sampler["output"], chunk)).min() < _HIDING_SCALE:
                sampler["interpolation"] = "STEP"


def _floats(document: Json, accessor: int, chunk: bytes) -> Floats:
    """An accessor's numbers. Blender gives each accessor of an animation a view of its own."""
    view = document["bufferViews"][document["accessors"][accessor]["bufferView"]]
    return np.frombuffer(chunk, "<f4", view["byteLength"] // 4, view.get("byteOffset", 0))


def _name_skeletons(document: Json) -> None:
    """Name the node above each skin's joints.

    Without that, Blender's importer binds root bones as they are posed, which bends blended vertices.
    """
    parents = {
        child: index
        for index, node in enumerate(document.get("nodes", ()))
        for child in node.get("children", ())
    }
    for skin in document.get("skins", ()):
        above = {parents.get(joint) for joint in skin["joints"]} - set(skin["joints"])
        if len(above) == 1 and None not in above:
            skin.setdefault("skeleton", above.pop())
