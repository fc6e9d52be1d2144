"""A group's channels from what Blender evaluates, whatever moves it."""

import numpy as np

from ....core.geometry.box import UNITS_PER_BLOCK
from ....core.geometry.numbers import Floats, last_flagged
from ....core.geometry.spatial import split_scale
from ....formats.blockbench.motion.animation import POSITION, REST_VALUES, ROTATION, SCALE
from ....scene.blockbench.axes import BoneAxes
from ..groups import Mount
from .samples import SampledClip

_NO_VOLUME = 1e-9
"""The determinant of a parent that is scaled so flat that nothing tells what its child does."""

_SHEAR = 1e-3
"""As a part of an axis: more than a rotation and a scale leave of a matrix by rounding."""


class EvaluatedMotion:
    """What one group does in one clip."""

    def __init__(self, mount: Mount, clip: SampledClip) -> None:
        self._mount = mount
        self._clip = clip
        self._axes = BoneAxes(mount.group.rotation, np.eye(3), 1.0)
        self._times: Floats | None = None
        self._channels: dict[str, Floats] = {}
        self.shears = False
        """Whether it has been seen to do what no group can."""

    def values(self, channel: str, times: Floats) -> Floats:
        if times is not self._times:
            self._times = times
            self._channels = self._measured(times)
        return self._channels[channel]

    def _measured(self, times: Floats) -> dict[str, Floats]:
        part = self._mount.part
        if part and not self._mount.follows_corners:
            channels = {name: np.full((len(times), 3), rest) for name, rest in REST_VALUES.items()}
        else:
            channels = self._channels_of(self._own_matrices(times))
        if part and part.mesh.may_hide:
            channels[SCALE] = channels[SCALE] * self._clip.is_visible(part, times)[:, None]
        return channels

    def _own_matrices(self, times: Floats) -> Floats:
        """From the group to its parent."""
        mount = self._mount
        own = self._deformations(mount, times) @ mount.matrix
        if mount.parent is None:
            return own
        above = self._deformations(mount.parent, times) @ mount.parent.matrix
        has_volume = np.abs(np.linalg.det(above)) > _NO_VOLUME
        if not has_volume.any():
            return np.tile(np.linalg.solve(mount.parent.matrix, mount.matrix), (len(times), 1, 1))
        rows = last_flagged(has_volume)
        return np.linalg.solve(above[rows], own[rows])

    def _deformations(self, mount: Mount, times: Floats) -> Floats:
        if mount.part is None:
            return self._clip.deformations(mount.node, times)
        assert mount.part.box
        matrices = mount.part.box.matrices_towards(
            self._clip.drawn_corners(mount.part, times) / UNITS_PER_BLOCK
        )
        matrices[:, :3, 3] *= UNITS_PER_BLOCK
        return matrices

    def _channels_of(self, matrices: Floats) -> dict[str, Floats]:
        pivot = np.array(self._mount.group.pivot)
        linear = self._axes.rest_turn.T @ matrices[:, :3, :3]
        turns, scales = split_scale(linear)
        self.shears |= bool(np.abs(turns * scales[:, None] - linear).max() > _SHEAR)
        return {
            POSITION: matrices[:, :3, :3] @ pivot + matrices[:, :3, 3] - pivot,
            ROTATION: self._axes.keyed_angles(turns),
            SCALE: scales,
        }
