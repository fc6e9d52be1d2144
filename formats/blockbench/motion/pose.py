"""Where the groups of a model take what is in them."""

from collections.abc import Mapping

import numpy as np

from ....core.geometry.numbers import Floats
from ....core.geometry.spatial import euler_turns
from ..model import Group, Model
from .animation import POSITION, REST_VALUES, ROTATION, SCALE, Animation, Loop
from .playing import channel_values

Matrices = dict[str | None, Floats]
"""By a group's key. None stands for the model itself."""


def own_matrix(group: Group, values: Mapping[str, Floats] | None = None) -> Floats:
    """From a group to its parent: at rest, or for each row of the values of some of its channels."""
    channels = {name: np.full(3, rest) for name, rest in REST_VALUES.items()} | dict(values or {})
    linear = euler_turns(np.radians(channels[ROTATION] + group.rotation)) * channels[SCALE][..., None, :]
    shifts = channels[POSITION] + group.pivot - linear @ group.pivot
    matrices = np.zeros((*shifts.shape[:-1], 4, 4))
    matrices[..., :3, :3] = linear
    matrices[..., :3, 3] = shifts
    matrices[..., 3, 3] = 1
    return matrices


def rest_matrices(model: Model) -> Matrices:
    matrices: Matrices = {None: np.eye(4)}
    for group in model.parents_first:
        matrices[group.key] = matrices[group.parent] @ own_matrix(group)
    return matrices


def posed_matrices(model: Model, animation: Animation, seconds: Floats) -> Matrices:
    """Each group's matrix at each of some times."""
    loops = animation.loop is Loop.LOOP
    matrices: Matrices = {None: np.tile(np.eye(4), (len(seconds), 1, 1))}
    for group in model.parents_first:
        animator = animation.animators.get(group.key)
        channels = animator.channels if animator else {}
        values = {name: channel_values(channel, seconds, loops) for name, channel in channels.items()}
        matrices[group.key] = matrices[group.parent] @ own_matrix(group, values)
    return matrices
