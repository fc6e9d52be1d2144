"""The changes that we make to a .glb after Blender has written it."""

import json
import struct

import numpy as np

from .node import Json
from .numbers import Floats

_HEADER = struct.Struct("<4sIII4s")
"""The file's magic, version and length, then the first chunk's length and kind."""
_CHUNK_HEADER_BYTES = 8


def mended(data: bytes, switches: set[str]) -> bytes:
    """`switches` are the nodes that hide something by scaling it to nothing."""
    magic, version, _, length, kind = _HEADER.unpack_from(data)
    document = json.loads(data[_HEADER.size : _HEADER.size + length])
    rest = data[_HEADER.size + length :]
    _step_switches(document, switches, rest)
    _name_skeletons(document)
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    return _HEADER.pack(magic, version, _HEADER.size + len(text) + len(rest), len(text), kind) + text + rest


def _step_switches(document: Json, switches: set[str], chunk: bytes) -> None:
    """Blender's exporter blends all that it samples, so a swapped sprite would shrink away."""
    for animation in document.get("animations", ()):
        for channel in animation["channels"]:
            target = channel["target"]
            sampler = animation["samplers"][channel["sampler"]]
            is_switch = (
                target["path"] == "scale" and document["nodes"][target["node"]].get("name") in switches
            )
            if is_switch and np.abs(_floats(document, sampler["output"], chunk)).min() < 1e-5:
                sampler["interpolation"] = "STEP"


def _floats(document: Json, accessor: int, chunk: bytes) -> Floats:
    """Blender gives each accessor of an animation a view of its own."""
    view = document["bufferViews"][document["accessors"][accessor]["bufferView"]]
    return np.frombuffer(
        chunk, "<f4", view["byteLength"] // 4, _CHUNK_HEADER_BYTES + view.get("byteOffset", 0)
    )


def _name_skeletons(document: Json) -> None:
    """Without this, Blender's importer binds root bones as they are posed, which bends blended vertices."""
    parents = {
        child: index
        for index, node in enumerate(document.get("nodes", ()))
        for child in node.get("children", ())
    }
    for skin in document.get("skins", ()):
        above = {parents.get(joint) for joint in skin["joints"]} - set(skin["joints"])
        if len(above) == 1 and None not in above:
            skin.setdefault("skeleton", above.pop())
