"""The names that Godot takes for nodes, animations and resources."""

import re
import zlib

RESET = "RESET"
"""The animation from which Godot takes the setup pose."""

_NOT_IN_NODES = re.compile('[.:@/"%\0-\x1f\ud800-\udfff]')
_NOT_IN_ANIMATIONS = re.compile("[/:,[\0-\x1f\ud800-\udfff]")
_NOT_IN_IDS = re.compile("[^A-Za-z0-9_]+")
_UNNAMED = "unnamed"


def node_name(name: str) -> str:
    """A name with an underscore for each character that a node cannot have."""
    return _NOT_IN_NODES.sub("_", name) or _UNNAMED


def animation_name(name: str) -> str:
    """A name with an underscore for each character that an animation cannot have."""
    return _NOT_IN_ANIMATIONS.sub("_", name) or _UNNAMED


def resource_id(kind: str, owner: str) -> str:
    """The id of a resource within the file. It depends on nothing but the names of what it belongs to."""
    checksum = zlib.crc32(owner.encode(errors="replace"))
    return f"{kind}_{_NOT_IN_IDS.sub('_', owner)}_{checksum:08x}"
