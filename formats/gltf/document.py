"""What a .glb holds, as far as Rigport writes it."""

from dataclasses import dataclass

from ...core.geometry.numbers import Floats
from ...core.geometry.skinning import SkinnedMesh

TRANSLATION = "translation"
ROTATION = "rotation"
SCALE = "scale"
WEIGHTS = "weights"

UNMOVED = {TRANSLATION: (0, 0, 0), ROTATION: (0, 0, 0, 1), SCALE: (1, 1, 1)}
"""What a node has where the file states nothing. A rotation is a quaternion: x, y, z and w."""


@dataclass(frozen=True)
class GltfNode:
    """A joint, the holder of a mesh, or the top of the skeleton."""

    name: str
    parent: int
    """-1 for none."""
    rest: dict[str, Floats]
    """By path, its values while no animation sets them."""


@dataclass(frozen=True)
class Channel:
    """The keys of one path of one node."""

    node: int
    path: str
    seconds: Floats
    values: Floats
    """A row for each key."""
    is_stepped: bool


@dataclass(frozen=True)
class Gltf:
    """A .glb's scene, with its animations."""

    nodes: list[GltfNode]
    meshes: list[SkinnedMesh]
    mesh_nodes: list[int]
    """The node that holds each mesh, and so the weights of its morph targets."""
    animations: dict[str, list[Channel]]
