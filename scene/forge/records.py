"""How a Forge block lies in the scene: what its importer and its exporter have to agree on."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.json.node import Json
from ...formats.forge.armature import ANGLE, AXES, OFFSETS, ORIGINS, SCALES
from ..blender.curves import CurveTarget
from ..blender.stored import Record
from ..boxes.records import BoxRecord, BoxSigns
from ..rig.constraints import OWN_MODIFIER

FORMAT = "forge"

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
    if variable in OFFSETS:
        return 0.0, unit
    if variable == ANGLE:
        return 0.0, np.pi / 180
    return 0.0, 1.0


@dataclass
class BlockRecord(Record):
    """Where a block came from, and its model's fields besides the elements. It is on the armature object."""

    KEY = "rigport_forge_block"
    ALWAYS_TAKEN = ("element_count", "parent", "model_extra", "has_strays")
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
    has_strays: bool = False
    """Whether its armature and its model's groups disagree."""
    is_item: bool = False
    """Whether it was started as an item, and so goes to an item's folders."""


@dataclass
class GroupNote:
    """One of a model's groups. Its parent is known by its place among them."""

    name: str
    parent: int | None
    pivot: tuple[float, ...] | None
    elements: list[int]


@dataclass
class NumberingRecord(Record):
    """Which boxes the numbers in a block's armature stand for. It is on the armature object."""

    KEY = "rigport_forge_numbering"
    ALWAYS_TAKEN = ("boxes", "stated", "meant", "groups")
    boxes: list[BoxSigns] = field(default_factory=list)
    stated: dict[str, dict[int, float]] = field(default_factory=dict)
    """Each joint's weights, as its file has them."""
    meant: dict[str, dict[int, float]] = field(default_factory=dict)
    """The same on `boxes`. They differ while the file has the numbers of an older model."""
    groups: list[GroupNote] = field(default_factory=list)
    """Parents first."""


@dataclass
class GroupRecord(Record):
    """Marks a bone that was made for one of a model's groups. It becomes a joint only if it moves."""

    KEY = "rigport_forge_group"
    IS_BASIC = True
    pivot: tuple[float, ...] | None = None
    """The group's, if its file states one."""


@dataclass
class JointRecord(Record):
    """Which joint a bone stands for. The two bones that let its origin move have one too."""

    KEY = "rigport_forge_joint"
    IS_BASIC = True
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
class ElementRecord(BoxRecord):
    """What an element has that other boxes lack: how its rotation was spelt, and its joints' weights."""

    axis: str | None = None
    angle: float = 0.0
    rescale: bool | None = None
    weights: dict[str, float] = field(default_factory=dict)
    """Exact, by vertex group. Each counts while its group has the same weight."""
    weight_scale: float = 1.0
    """What a vertex group's full weight stands for, as those stop at 1."""

    def spelt_as(self, other: Self) -> Self:
        return replace(super().spelt_as(other), axis=other.axis, angle=other.angle, rescale=other.rescale)
