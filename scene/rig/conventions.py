"""What shared code has to know about a rig that came from a format, without knowing the format."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

from bpy.types import Action, Bone, Object

from ..blender.curves import Curves
from ..blender.stored import Record, Snapshot
from .layers import Layers
from .nodes import Node

LEAST_UNMIRRORED_SCALE = 1e-4
"""A solver takes a bone with a smaller scale for mirrored. So near to nothing, its direction is lost too."""

SOLVED_FROM = "rigport_solved_from"
"""On an action: a digest of all that went into its solved keys. It follows undo and copies, as they do."""
SOLVED_FOR = "rigport_solved_for"
LANE = "rigport_lane"
"""On the armature object: what keeps its solved keys apart from those of others that play the same clip."""


class PoseSolver(Protocol):
    """Poses the bones that a game moves otherwise than Blender can, and keeps keys of the result."""

    @property
    def is_in_use(self) -> bool:
        """Whether any bone is held to its result."""

    @property
    def bone_names(self) -> list[str]:
        """The artist's bones."""

    def is_made_for(self, curves: Curves) -> bool:
        """Whether the same channels are keyed as when it was made."""

    def settings(self, rig: Object) -> object:
        """Those of its settings that decide which bones it has to hold."""

    def refresh_pins(self, rig: Object, curves: Curves) -> bool:
        """Hold each bone that needs it. True if anything changed."""

    def solve_pose(self, rig: Object, shown: Object | None) -> bool:
        """Solve the pose as it is now, keyed or not. True if that changed it.

        `shown` is the evaluated rig, if there is one yet.
        """

    def is_stale(self, rig: Object, action: Action) -> bool:
        """Whether an action's solved keys are behind the artist's."""

    def bake(self, rig: Object, action: Action) -> bool:
        """Write an action's solved keys. False if it has no place for any yet."""

    def unbake(self, rig: Object, action: Action) -> bool:
        """Take the solved keys out of an action. False if it has none."""

    def bake_mix(self, rig: Object, layers: Layers, mix: Action) -> bool:
        """Key in `mix` what the layers of the NLA need together. False if it has that already."""

    def up_to_date(self, rig: Object, action: Action | None) -> AbstractContextManager[Action | None]:
        """The action or, if its solved keys are behind, a temporary one in which they are not.

        None stands for the setup pose.
        """


@dataclass(frozen=True)
class Conventions:
    """How a format's rigs behave in the scene. The defaults are those of a rig that was made in Blender."""

    new_solver: Callable[[Object, Curves, str], PoseSolver | None] | None = None
    """Makes the solver of a rig, given its curves and a digest of its bones."""
    solver_record: str = ""
    """The custom property of the armature object that the solver is made from."""
    sprite_angle: float | None = None
    """From a bone's direction to the x axis of a new sprite on it. None puts the sprite upright."""
    scale_only_lengthens: bool = False
    """Whether a bone's scale moves its children, and leaves its sprite as it is."""
    top_draw_order: int | None = None
    carrier_of: Callable[[Bone], Bone] = lambda bone: bone
    """The bone to weight a new part to, for it to move with one of the artist's."""
    floor_middle_of: Callable[[Object | Snapshot], tuple[float, ...] | None] = lambda rig: None
    """Where a rig of boxes has the middle of its block's floor. None leaves that to each game."""
    clips_hold: bool = False
    """Whether a clip that does not loop stays on its last frame, where it has no setting for that."""
    is_simulated_in_game: Callable[[Snapshot, Node], bool] = lambda rig, node: False
    """Whether the game gives a node physics that Blender does not show."""
    is_overridable: Callable[[str], bool] = lambda name: False
    """Whether a library override may change a custom property of a pose bone, besides the keyable ones."""
    mirrored_value: Callable[[str, Any], Any] = lambda name, value: value
    """What a keyable property holds in the mirror image of a pose."""
    records_with_slots: tuple[type[Record], ...] = ()
    """Those of the format's records that name slots by their ids."""
    byte_properties: tuple[str, ...] = ()
    """The custom properties, of the armature object and of actions, that hold bytes."""
    migrate_part: Callable[[Object], None] = lambda part: None
    """Brings what an earlier release stored on a mesh object up to date."""
    stretch_record: Callable[[Action, float], None] = lambda action, factor: None
    """Follows a stretching of an action's keys in what the format has stored on it."""
