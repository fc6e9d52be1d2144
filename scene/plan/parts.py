"""The parts of a plan, which are its mesh objects, with their materials and images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...core.geometry.numbers import Floats
from ..blender.meshes import IntAttribute
from .bones import Expression
from .planned import Planned, Stored

Triple = tuple[float, float, float]
Weights = float | Mapping[int, float]
"""Of one vertex group: the same for every vertex, or by vertex."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ImagePlan(Planned):
    """An image that is packed into the .blend."""

    data: bytes = field(repr=False)
    """A PNG or JPEG file."""
    file: Path | None = None
    """Where that lies on disk, if the image is to be reloaded from there."""


@dataclass(frozen=True)
class SpriteShading:
    """Unlit, tinted by the object's colour, and with soft edges, as 2D games draw."""


@dataclass(frozen=True)
class BoxShading:
    """Matte and with hard edges, as Minecraft draws."""

    frame_count: int = 1
    """More than one for an image that is a strip of frames, from the top down."""
    shown_frame: int = 0
    shows_backs: bool = field(default=False, repr=False)
    """A mob's faces are seen from both sides, and a block's only from the front."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MaterialPlan(Planned):
    """A material that shows one image."""

    image_id: str
    shading: SpriteShading | BoxShading


@dataclass(frozen=True)
class MeshPlan:
    """A part's vertices and faces, in its own space."""

    points: Floats
    faces: Sequence[Sequence[int]] = ()
    corner_uvs: Floats | None = None
    """For each corner of each face."""
    face_materials: Sequence[int] = ()
    """For each face, a place in the part's `material_ids`. Empty gives all the first."""
    loose_edges: Sequence[Sequence[int]] = ()
    attributes: Sequence[IntAttribute] = ()


@dataclass(frozen=True)
class Placement:
    """Where a part is in the rig's space."""

    location: Triple
    rotation_euler: Triple = (0.0, 0.0, 0.0)
    scale: Triple = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class WeightSwitch:
    """A modifier that takes away a bone's weights while an expression holds."""

    name: str
    bone: str
    is_on: Expression


@dataclass(frozen=True)
class Skin:
    """How the rig's bones move a part."""

    weights: Mapping[str, Weights]
    """By bone."""
    switches: tuple[WeightSwitch, ...] = ()
    is_edited_as_posed: bool = False
    """Whether Edit Mode shows its vertices where the bones have taken them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PartPlan(Planned):
    """A mesh object that is a child of the armature object."""

    mesh: MeshPlan
    material_ids: tuple[str, ...] = ()
    placement: Placement | None = None
    skin: Skin | None
    """None for a part that only gives the rig its setting. It cannot be selected, and no export takes it."""
    is_hidden: bool = False
    """Whether it starts out of the way in the viewport. It is rendered and exported all the same."""


@dataclass(frozen=True, eq=False)
class Retexturing:
    """Another place on another image, for a part that keeps its mesh."""

    part: str
    corner_uvs: Floats
    material_id: str
    stored: tuple[Stored, ...] = ()
