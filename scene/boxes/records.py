"""How boxes lie in the scene: what the importers and the exporters of box formats have to agree on.

The records' keys have `forge` in them because they are in users' files. They serve every box format.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...core.geometry.numbers import Floats, steady_round
from ...core.json.node import Json
from ..blender.stored import Record

TO_BLENDER: Floats = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""The game's (x, y, z) is (x, -z, y). An upright bone has these axes, so curves hold the game's values."""

FROM_CORNER = (0.5, 0.0, 0.5)
FROM_MIDDLE = (0.0, 0.0, 0.0)
"""The middle of a block's floor, in blocks: in a Java block's model, and in GeckoLib and Bedrock."""

FLAT_THICKNESS = 5e-6
"""In blocks. Cycles renders two faces in one plane black, so a flat box is this thick."""

_BOUNDS_DECIMALS = 4

PLACEHOLDER_PREFIX = "missing "
"""Starts the name of the image that stands in for a texture which was not found."""

NO_BONE_GROUP = "(no joint)"
"""The vertex group of a still box. Blender's glTF exporter misplaces a skinned mesh that has none."""

SPARE_TEXTURES = "rigport_spare_textures"
"""On the armature object: images that the model names but no face shows, such as its particle."""


@dataclass
class BoxSigns:
    """What tells a box from the others of its model, whatever its number."""

    group: str
    name: str
    bounds: tuple[float, ...]
    """Its lowest and its highest corner, in sixteenths of a block."""
    details: int = 0
    """A checksum of its corners and textures, for boxes with the same bounds, such as two crossed planes."""

    @classmethod
    def of(cls, group: str, name: str, corners: Floats, textures: Iterable[str]) -> "BoxSigns":
        bounds = np.append(corners.min(axis=0), corners.max(axis=0)) if len(corners) else np.zeros(6)
        points = np.unique(steady_round(corners).astype(int), axis=0).tolist()
        details = zlib.crc32(ascii((points, sorted(set(textures)))).encode())
        return cls(group, name, tuple(bounds.round(_BOUNDS_DECIMALS).tolist()), details)


@dataclass
class FaceNote:
    """How the file spelt one face of a box."""

    texture: str = ""
    states_uv: bool = True
    rotation: int | None = None
    extra: Json = field(default_factory=dict)


@dataclass
class BoxRecord(Record):
    """What a box has besides its size, place and UVs, which are in its mesh. It is on the object.

    A format that keeps more adds its fields in a subclass. Either class reads what the other wrote.
    """

    KEY = "rigport_forge_element"
    index: int | None = None
    """Its place among the file's boxes. None for one that was made in Blender."""
    inside_out: tuple[bool, ...] = (False, False, False)
    """The axes along which its start is beyond its end."""
    faces: dict[str, FaceNote] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)
    has_settings_in_mesh: bool = False
    """Whether its mesh says which faces are tinted, culled or unshaded. Before 0.3, only this record did."""
    group: str = ""
    """The name of the file's group that holds it."""

    def spelt_as(self, other: Self) -> Self:
        """The record of the same box, as another version of its file writes it."""
        return replace(self, faces=other.faces, extra=other.extra)


@dataclass
class MaterialRecord(Record):
    """Which of its model's textures a material stands for."""

    KEY = "rigport_forge_material"
    variable: str
    """The name by which faces ask for it: a `BoxFace.texture`."""
    frame_count: int | None = None
    """Of its image, when its nodes were last fitted to that. None for a material from before 0.3."""


@dataclass
class TextureRecord(Record):
    """Which texture file an image came from. It is stored on the image."""

    KEY = "rigport_forge_texture"
    location: str | None
    """The format's name for the file. None for the placeholder of a texture that names no file."""
    digest: str
    is_placeholder: bool = False
    mcmeta: str | None = None
    """The bytes of the file beside it that animates it, one to a character."""
    is_loose: bool = False
    """Whether it lay beside a model that was in no mod, so that the game cannot have it."""
