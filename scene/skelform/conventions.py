"""What shared code has to know about a SkelForm character."""

from bpy.types import Action

from ...formats.skelform.document import PHYSICS_SETTINGS
from ..blender.stored import Snapshot, read_record, write_record
from ..rig.conventions import Conventions
from ..rig.nodes import Node
from .pins import VALUES_PREFIX
from .records import (
    BAKE_PHYSICS,
    KEY_TABLE,
    THUMBNAIL,
    BoneRecord,
    CharacterRecord,
    ClipRecord,
    VisualRecord,
    mirrored_setting,
)
from .solved_keys import SolvedKeyCache
from .solver import physics_of


def _has_unbaked_physics(rig: Snapshot, node: Node) -> bool:
    physics = physics_of(node, read_record(node, BoneRecord))
    return bool(physics) and not rig.get(BAKE_PHYSICS)


def _stretch_step(action: Action, factor: float) -> None:
    if record := read_record(action, ClipRecord):
        record.step *= factor
        write_record(action, record)


CONVENTIONS = Conventions(
    new_solver=SolvedKeyCache.of,
    solver_record=CharacterRecord.KEY,
    sprite_angle=0.0,
    is_simulated_in_game=_has_unbaked_physics,
    is_overridable=lambda name: name in PHYSICS_SETTINGS or name.startswith(VALUES_PREFIX),
    mirrored_value=mirrored_setting,
    records_with_slots=(CharacterRecord, VisualRecord, ClipRecord),
    byte_properties=(THUMBNAIL, KEY_TABLE),
    stretch_record=_stretch_step,
)
