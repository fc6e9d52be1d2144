"""The formats that Blender reads and writes by itself, as whole scenes. Telling them needs no Blender."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SceneFormat:
    """A format that the command line takes as an input through Blender, and not through an importer."""

    name: str
    """On the command line. A row of the format table with this name is Rigport's own way to write it."""
    label: str
    extensions: tuple[str, ...]
    signature: bytes
    """What its files start with, unless they are compressed or text."""
    is_one_model: bool
    """Whether all that a file holds belongs together. Else one rig is chosen from it."""


BLEND = SceneFormat("blend", ".blend", (".blend",), b"BLENDER", is_one_model=False)
GLTF = SceneFormat("glb", "glTF", (".glb", ".gltf"), b"glTF", is_one_model=True)
FBX = SceneFormat("fbx", "FBX", (".fbx",), b"Kaydara FBX", is_one_model=True)
SCENE_FORMATS = {each.name: each for each in (BLEND, GLTF, FBX)}


def scene_format_of(path: Path, head: bytes = b"") -> SceneFormat | None:
    """The format that a file's first bytes show or, failing that, its name."""
    for each in SCENE_FORMATS.values():
        if head.startswith(each.signature):
            return each
    for each in SCENE_FORMATS.values():
        if path.suffix.lower() in each.extensions:
            return each
    return None
