"""How the artist can pose a bone, as plain data."""

from dataclasses import dataclass
from typing import Literal

from bpy.types import PoseBone

Locks = tuple[bool, bool, bool]
UNLOCKED: Locks = (False, False, False)
LOCKED: Locks = (True, True, True)


@dataclass(frozen=True)
class PoseSettings:
    """A pose bone's rotation mode and locks."""

    rotation_mode: Literal["QUATERNION", "XYZ", "AXIS_ANGLE"] = "QUATERNION"
    lock_location: Locks = UNLOCKED
    lock_rotation: Locks = UNLOCKED
    lock_scale: Locks = UNLOCKED

    def set_on(self, bone: PoseBone) -> None:
        bone.rotation_mode = self.rotation_mode
        bone.lock_location = self.lock_location
        bone.lock_rotation = self.lock_rotation
        bone.lock_scale = self.lock_scale
