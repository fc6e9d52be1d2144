"""A part as the meshes that stand for it: one for what keeps its look, and one for each look that changes."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action

from ....core.geometry.numbers import Flags, Floats, Ints
from ....core.motion.grid import PAST_JUMP
from ...measured import MeasuredMesh, MeshMotion


@dataclass(frozen=True)
class LookKeys:
    """What one subject shows through one clip."""

    swap_frames: Floats
    textures: Ints
    """The number of the texture from each of those frames on."""
    tint_frames: Floats
    tints: Floats
    """The tint on each of those frames. It blends between them."""

    @classmethod
    def of(cls, frames: Floats, can_swap: Flags, textures: Ints, tints: Floats) -> "LookKeys":
        """From a texture and a tint for each of some frames."""
        changes = np.diff(textures[can_swap], prepend=-1) != 0
        return cls(frames[can_swap][changes], textures[can_swap][changes], frames, tints)

    def textures_on(self, frames: Floats) -> Ints:
        reached: Ints = np.searchsorted(self.swap_frames, frames + PAST_JUMP / 2)
        return np.take(self.textures, np.maximum(reached - 1, 0))

    def tints_on(self, frames: Floats) -> Floats:
        return np.column_stack([np.interp(frames, self.tint_frames, channel) for channel in self.tints.T])


@dataclass(frozen=True)
class ShownMesh:
    """A mesh, and when it stands for its part."""

    mesh: MeasuredMesh
    keys: dict[Action | None, LookKeys] | None = None
    """For each clip and the setup pose, unless it always looks the same."""
    texture: int = 0
    takes_object_colour: bool = True

    def motion(self, of_part: MeshMotion, action: Action | None, frames: Floats) -> MeshMotion:
        """What it does in a clip, given what its object does."""
        tints = of_part.tints if self.takes_object_colour else np.ones((len(frames), 4))
        if self.keys is None:
            return replace(of_part, tints=tints)
        keys = self.keys[action]
        is_visible = of_part.is_visible & (keys.textures_on(frames) == self.texture)
        return replace(of_part, is_visible=is_visible, tints=tints * keys.tints_on(frames))

    def swap_frames(self, action: Action) -> Floats:
        return self.keys[action].swap_frames[1:] if self.keys else np.empty(0)
