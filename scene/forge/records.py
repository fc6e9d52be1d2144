"""How a Forge block lies in the scene: what its importer and its exporter have to agree on."""

from dataclasses import dataclass, field

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.json.node import Json
from ...formats.forge.armature import ANGLE, AXES, OFFSETS, ORIGINS, SCALES
from ..blender.curves import CurveTarget
from ..blender.stored import Record
from ..rig.constraints import OWN_MODIFIER

FORMAT = "forge"

TO_BLENDER: Floats = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""The game's (x, y, z) is (x, -z, y). An upright bone has these axes, so curves hold the game's values."""

FLAT_THICKNESS = 5e-6
"""In blocks. Cycles renders two faces in one plane black, so a flat element is this thick."""

SPARE_TEXTURES = "rigport_spare_textures"
"""On the armature object: images that the model names but no face shows, such as its particle."""

REST_SWITCH = f"{OWN_MODIFIER} skips resting"
"""Starts the name of the modifier that takes a joint out of an element's mean while it rests."""


def variable_targets(bone: str, origin_bone: str | None) -> dict[str, CurveTarget]:
    """Where each variable is keyed. Without a bone for it, the origin is the joint's head."""
    places = [
        (bone, "location", OFFSETS),
        (bone, "scale", SCALES),
        (bone, "rotation_axis_angle", (ANGLE, *AXES)),
    ]
    if origin_bone is not None:
        places.append((origin_bone, "location", ORIGINS))
    return {
        variable: CurveTarget(owner, attribute, component)
        for owner, attribute, variables in places
        for component, variable in enumerate(variables)
    }


def curve_mapping(variable: str, pivot: Floats, unit: float) -> tuple[float, float]:
    """`zero` and `factor` such that a curve holds `(sample - zero) * factor`."""
    if variable in ORIGINS:
        return float(pivot[ORIGINS.index(variable)]), unit
    return 0.0, unit if variable in OFFSETS else np.pi / 180 if variable == ANGLE else 1.0


@dataclass
class BlockRecord(Record):
    """Where a block came from, and its model's fields besides the elements. It is on the armature object."""

    KEY = "rigport_forge_block"
    namespace: str = ""
    path: str = ""
    extra: Json = field(default_factory=dict)
    has_model: bool = False
    element_count: int = 0
    parent: str | None = None
    textures: dict[str, str] = field(default_factory=dict)
    rebound: dict[str, str] = field(default_factory=dict)
    model_extra: Json = field(default_factory=dict)
    has_armature: bool = True
    """False for a plain model."""
    assets_folder: str = ""
    """Where the export dialog opens, if it is still there."""


@dataclass
class GroupRecord(Record):
    """Marks a bone that was made for one of a model's groups. It becomes a joint only if it moves."""

    KEY = "rigport_forge_group"


@dataclass
class JointRecord(Record):
    """Which joint a bone stands for. The two bones that let its origin move have one too."""

    KEY = "rigport_forge_joint"
    joint: str
    role: str = "joint"
    """`joint`; `origin` for its parent; or `deform` for the child that then carries its elements."""
    order: int = 0
    is_listed: bool = True
    """False for a joint that only clips name."""
    stray_weights: dict[int, float] = field(default_factory=dict)
    """Weights on elements that the model lacks."""


@dataclass
class ChannelNote:
    """What an F-curve cannot store of an imported channel."""

    interpolation: str
    count: int
    is_constant: bool = False
    turns: list[int] = field(default_factory=list)
    """For each sample of an angle, the whole turns that were added to keep its curve from jumping."""


@dataclass
class ChannelsRecord(Record):
    """Each joint's channels in one clip, in file order. It is stored on the action."""

    KEY = "rigport_forge_channels"
    joints: dict[str, dict[str, ChannelNote]] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)


@dataclass
class FaceNote:
    """How the file spelt one face of an element."""

    texture: str = ""
    states_uv: bool = True
    rotation: int | None = None
    extra: Json = field(default_factory=dict)


@dataclass
class ElementRecord(Record):
    """What an element has besides its size, place and UVs, which are in its mesh. It is on the object."""

    KEY = "rigport_forge_element"
    index: int | None = None
    inside_out: tuple[bool, ...] = (False, False, False)
    """The axes along which `from` is beyond `to`."""
    axis: str | None = None
    angle: float = 0.0
    rescale: bool | None = None
    faces: dict[str, FaceNote] = field(default_factory=dict)
    extra: Json = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    """Exact, by vertex group. Each counts while its group has the same weight."""
    weight_scale: float = 1.0
    """What a vertex group's full weight stands for, as those stop at 1."""


@dataclass
class MaterialRecord(Record):
    """The texture variable that a material stands for."""

    KEY = "rigport_forge_material"
    variable: str


@dataclass
class TextureRecord(Record):
    """Which texture file an image came from. It is stored on the image."""

    KEY = "rigport_forge_texture"
    location: str | None
    """None for the placeholder of a variable that is bound to nothing."""
    digest: str
    is_placeholder: bool = False
    mcmeta: str | None = None
    """The file's bytes, one to a character."""
    is_loose: bool = False
    """Whether it lay beside a model that was in no mod, so that the game cannot have it."""
