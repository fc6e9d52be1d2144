"""The plan of a whole rig, and what there is to know of the scene when one is made."""

from dataclasses import dataclass

from ..blender.stored import Snapshot
from ..rig.nodes import Nodes
from ..rig.objects import IMPORT
from .bones import BonePlan
from .clips import ClipPlan
from .parts import ImagePlan, MaterialPlan, PartPlan, Retexturing
from .planned import Stored


@dataclass(frozen=True, eq=False, kw_only=True)
class RigPlan:
    """All that an importer or a tool wants a rig to have."""

    name: str
    format: str
    """Empty for a new character that either 2D format can take."""
    unit: float
    """The Blender units in one of the game's: a block, or a pixel."""
    made_by: str = IMPORT
    scene_rate: int | None = None
    """The frame rate that the scene has to take for the clips. None if they are made for its own."""
    stored: tuple[Stored, ...] = ()
    """On the armature object."""
    bones: tuple[BonePlan, ...] = ()
    """Parents come before their children."""
    images: tuple[ImagePlan, ...] = ()
    materials: tuple[MaterialPlan, ...] = ()
    parts: tuple[PartPlan, ...] = ()
    clips: tuple[ClipPlan, ...] = ()
    retextured: tuple[Retexturing, ...] = ()
    plays_new_clip: bool = True
    """If not, a rig goes on with the clip that it plays."""
    solves_on_demand: bool = False
    """Whether a new rig gets solved keys only for the clip that it plays. The handlers see to the others."""


@dataclass(frozen=True, eq=False)
class ExistingRig(Snapshot):
    """A rig that is in the scene, as plain data. Its own properties are the armature object's."""

    nodes: Nodes
    parts: tuple[Snapshot, ...]
    clips: tuple[Snapshot, ...]


@dataclass(frozen=True)
class Destination:
    """Where a plan will be applied. Importers ask this, and never the scene. The default is a new file."""

    frames_per_second: float = 24.0
    may_set_rate: bool = True
    """Whether the scene has no animation yet, so that its frame rate is the plan's to choose."""
    rig: ExistingRig | None = None
    """The rig that the plan will go onto, if any."""
    counterpart: ExistingRig | None = None
    """In an update: the rig that the plan is compared with. Where a file leaves a choice, it decides."""
