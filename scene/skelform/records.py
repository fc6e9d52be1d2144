"""How a SkelForm character lies in the scene: what its importer, solver and exporter have to agree on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from bpy.types import PoseBone

from ...core.geometry.planar import UNSCALED
from ...core.json.node import Json
from ...core.reporting.language import translatable
from ...formats.skelform import document
from ...formats.skelform.document import Bind, Chain
from ...formats.skelform.rules import RULES, USUAL, Rules
from ..blender.curves import CurveTarget
from ..blender.stored import Record
from ..flat.records import DRAW_ORDER, HIDDEN, TEXTURE, TINT
from ..rig.properties import Property, set_properties

FORMAT = "skelform"
SAME_PLACE = 0.02
"""In pixels: above the rounding of a rest pose, and below what anyone could see."""

IK_MODE = "ik_mode"
IK_CONSTRAINT = "ik_constraint"
MIMIC_TARGET = "mimic_target"
"""Keyable custom properties: two of a chain's first bone, and one of its last."""
BAKE_PHYSICS = "bake_physics"
"""On the armature object."""
THUMBNAIL = "rigport_thumbnail"
"""On the armature object. It counts while the character looks as it did."""
ORIGINAL_ATLASES = "rigport_original_atlases"
"""On the armature object: JPEG atlases, by number. What is shown is a copy with the clear colour cut out."""

IK_TARGETS = "IK Targets"
IK_CHAINS = "IK Chains"
COLOURS = {IK_TARGETS: "THEME01", IK_CHAINS: "THEME09"}
"""For the bones in those two bone collections."""
_IK_DESCRIPTIONS = {
    document.IK_MODE: "How the chain reaches for its target",
    document.IK_CONSTRAINT: "The way that the chain bends",
    document.MIMIC: "Turn as the target does",
}
_OPPOSITE_BENDS = {1: 2, 2: 1}
"""Clockwise and counter-clockwise, by their places among the choices."""

COPIES = "copies"
PIVOTS = "pivots"
PATH = "path"
"""Roles of draw bones that take a bind's frame, whatever their own rest pose is."""
SOLVER = "solver"
"""The role of the helper bone whose properties hold what the solver has found."""
SOLVER_BONE = "MCH Solver"
"""The name of a new one. The keying set Whole Character passes over a bone whose name starts so."""

_PROPERTIES = {
    document.TEXTURE: (TEXTURE, 0),
    document.HIDDEN: (HIDDEN, 0),
    document.ZINDEX: (DRAW_ORDER, 0),
    document.IK_MODE: (IK_MODE, 0),
    document.IK_CONSTRAINT: (IK_CONSTRAINT, 0),
    document.MIMIC: (MIMIC_TARGET, 0),
    **{element: (TINT, part) for part, element in enumerate(document.TINTS)},
}
PROPERTY_ELEMENTS = tuple(_PROPERTIES)


def property_target(bone: str, element: str) -> CurveTarget:
    return CurveTarget.custom(bone, *_PROPERTIES[element])


@dataclass
class CharacterRecord(Record):
    """A character's IK chains and other fields, on the armature object. Records name bones by slot id."""

    KEY = "rigport_skelform_character"
    LISTED: ClassVar = {"chains": translatable("IK chains")}
    chains: list[Chain] = field(default_factory=list)
    baked_ik: bool = False
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)
    readme: str | None = None
    thumbnail_of: str = ""
    """The signature of what the imported thumbnail shows."""
    layout: str = USUAL.layout
    """Names the rules that it plays by."""

    @property
    def rules(self) -> Rules:
        return RULES.get(self.layout, USUAL)

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        chains = [
            replace(each, bones=list(map(new_id, each.bones)), target=new_id(each.target))
            for each in self.chains
        ]
        return replace(self, chains=chains)

    def joined(self, name: str, mine: Self) -> object:
        """The artist's chains stay, unless the file now has their bones in one."""
        if name != "chains":
            return getattr(self, name)
        taken = {bone for chain in self.chains for bone in chain.bones}
        return self.chains + [chain for chain in mine.chains if taken.isdisjoint(chain.bones)]


@dataclass
class BoneRecord(Record):
    """A bone's numbers and fields as the file had them. It is stored on the bone."""

    KEY = "rigport_skelform_bone"
    IS_BASIC = True
    pos: complex = 0j
    rot: float = 0.0
    """With `pos`: exact, and with its whole turns. They count while the rest pose agrees."""
    physics: Json | None = None
    extra: Json = field(default_factory=dict)
    editor: Json = field(default_factory=dict)


@dataclass
class VisualRecord(Record):
    """The pivot and binds of a bone that draws, on that bone. Vertices and UVs are in its cards alone."""

    KEY = "rigport_skelform_visual"
    pivot_pos: complex = 0j
    pivot_rot: float = 0.0
    pivot_scale: complex = UNSCALED
    is_mesh: bool = False
    binds: list[Bind] = field(default_factory=list)
    """With exact weights. A vertex's count while its groups have the shares that they give."""
    is_folded: bool = True
    """Whether `pivot_scale` and path weights are in the vertices, rather than in the draw bones."""
    extra: Json = field(default_factory=dict)
    vertex_extras: dict[int, Json] = field(default_factory=dict)
    undrawn: Json | None = None
    """A mesh that has no card, as no style has its texture: its points, UVs and triangles."""

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, binds=[replace(each, bone=new_id(each.bone)) for each in self.binds])


@dataclass
class TrackNote:
    """That a clip has a track, with its number of keys and their unknown fields."""

    slot: int
    element: str
    count: int
    extras: dict[int, Json] = field(default_factory=dict)


@dataclass
class ClipRecord(Record):
    """A clip's rate and tracks, on the action. The tracks' rows follow one another in `KEY_TABLE`."""

    KEY = "rigport_skelform_clip"
    step: float
    """The scene's frames in one of the clip's."""
    tracks: list[TrackNote] = field(default_factory=list)
    extra: Json = field(default_factory=dict)

    def renumbered(self, new_id: Callable[[int], int]) -> Self:
        return replace(self, tracks=[replace(each, slot=new_id(each.slot)) for each in self.tracks])


KEY_TABLE = "rigport_skelform_keys"
KEY_ROW = [("frame", "<i4"), ("value", "<f4"), ("handles", "<f4", 4), ("preset", "u1")]
"""What a Blender key may lose, such as the handles of a flat segment. A row counts while its key agrees."""


def physics_properties(settings: Mapping[str, float]) -> list[Property]:
    """The properties of a bone that lags or sways. `settings` has the file's values."""
    return [
        Property(name, float(settings.get(name, 0)), soft_range=_physics_range(name))
        for name in document.PHYSICS_SETTINGS
    ]


def _physics_range(setting: str) -> tuple[float, float]:
    if setting.endswith("ratio"):
        return -1, 1
    if setting.endswith("bounce"):
        return 0, 1
    return 0, 100


def add_physics(bone: PoseBone, settings: Mapping[str, float]) -> None:
    set_properties(bone, physics_properties(settings))


def ik_property(element: str, value: object) -> Property:
    """A chain's mode, bend or mimic, as a keyable property. `value` is the file's."""
    name, _ = _PROPERTIES[element]
    choices = document.IK_CHOICES.get(element, ())
    held = choices.index(str(value)) if choices else bool(value)
    return Property(name, held, _IK_DESCRIPTIONS[element], is_keyable=True, choices=choices)


def add_ik_setting(bone: PoseBone, element: str, value: object) -> None:
    set_properties(bone, [ik_property(element, value)])


def mirrored_setting(name: str, value: Any) -> Any:
    """What a keyable property holds in a mirror image. There, a chain bends the other way."""
    return _OPPOSITE_BENDS.get(value, value) if name == IK_CONSTRAINT else value
