"""What shared code has to know about a Forge block."""

from bpy.types import Bone

from ..blender.stored import read_record
from ..boxes.records import FROM_CORNER
from ..rig.conventions import Conventions
from .migration import move_settings_to_mesh
from .records import JointRecord


def _deform_bone_of(bone: Bone) -> Bone:
    """A joint whose origin moves carries its elements by a hidden child. Any other bone does so itself."""
    for child in bone.children:
        record = read_record(child, JointRecord)
        if record and record.role == "deform":
            return child
    return bone


CONVENTIONS = Conventions(
    carrier_of=_deform_bone_of,
    floor_middle_of=lambda rig: FROM_CORNER,
    clips_hold=True,
    migrate_part=move_settings_to_mesh,
)
