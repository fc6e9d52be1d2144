"""The one change that we make to a .glb after Blender has written it."""

import json
import struct

_HEADER = struct.Struct("<4sIII4s")
"""The file's magic, version and length, then the first chunk's length and kind."""


def with_stepped_scale(data: bytes, nodes: set[str]) -> bytes:
    """Blender's exporter blends all that it samples, so a swapped sprite would shrink away."""
    magic, version, _, length, kind = _HEADER.unpack_from(data)
    document, rest = json.loads(data[_HEADER.size : _HEADER.size + length]), data[_HEADER.size + length :]
    for animation in document.get("animations", ()):
        for channel in animation["channels"]:
            target = channel["target"]
            if target["path"] == "scale" and document["nodes"][target["node"]].get("name") in nodes:
                animation["samplers"][channel["sampler"]]["interpolation"] = "STEP"
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    return _HEADER.pack(magic, version, _HEADER.size + len(text) + len(rest), len(text), kind) + text + rest
