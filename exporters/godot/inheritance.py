"""Which bones go without their scale in Godot, and hand it to their sprites and children.

In Godot a child takes all of its parent's matrix. Where it takes less in Blender, it would have to make up
for that by skewing, or by growing without end while its parent shrinks to nothing.
"""

import numpy as np

from ...core.geometry.affine import columns_of, inverses
from ...core.geometry.numbers import Flags, Floats
from ..flat.rig import FlatRig
from ..flat.tolerances import SAME_PLACE

_NO_SKEW = 1e-3
"""In radians, about. Less is rounding."""
_NO_SCALE = 1e-3
"""A scale that is nearer to 0 is none, and one that is nearer to 1 changes nothing."""
_MOST_OWN_GROWTH = 8
"""How many times its own scale a bone may have within its parent, to make up for the parent's shrinking."""


def unscaled_bones(flat: FlatRig, matrices: Floats) -> Flags:
    """For each bone and last the whole rig, given their matrices in Blender at each moment."""
    skeleton = flat.skeleton
    hands_on = np.array([name in flat.lengthening for name in (*skeleton.names, None)])
    parents = np.array(skeleton.parents, int)
    takes_less = _takes_less(matrices[:, :-1], matrices[:, parents], _largest_own_scales(flat))
    hands_on[parents[takes_less.any(axis=0)]] = True
    x_axes, y_axes, _ = columns_of(matrices)
    is_scaled = np.abs(y_axes - 1j * x_axes) + np.abs(np.abs(x_axes) - 1) > _NO_SCALE
    return np.asarray(hands_on & is_scaled.any(axis=0))


def _takes_less(children: Floats, parents: Floats, own_scales: Floats) -> Flags:
    """For each moment and bone, whether it would have to make up for its parent's scale."""
    to_parents, has_inverse = inverses(parents)
    x_axes, y_axes, _ = columns_of(to_parents @ children)
    slants = np.abs((x_axes.conjugate() * y_axes).real)
    skews = slants > _NO_SKEW * (np.abs(x_axes * y_axes) + _NO_SCALE)
    grows = np.maximum(np.abs(x_axes), np.abs(y_axes)) > _MOST_OWN_GROWTH * own_scales
    takes_less: Flags = skews | grows
    takes_less[~has_inverse] = _escapes(children[~has_inverse], parents[~has_inverse])
    return takes_less


def _escapes(children: Floats, parents: Floats) -> Flags:
    """For each parent that is scaled to a line or a point, whether its child reaches beyond that."""
    directions, sizes, _ = np.linalg.svd(parents[:, :2, :2])
    lost = directions.swapaxes(1, 2) * (sizes < _NO_SCALE)[..., None]
    axes = np.abs(lost @ children[:, :2, :2]).max(axis=(1, 2), initial=0)
    origins = np.abs(lost @ (children - parents)[:, :2, 2:]).max(axis=(1, 2), initial=0)
    return np.asarray((axes > _MOST_OWN_GROWTH * _NO_SCALE) | (origins > _MOST_OWN_GROWTH * SAME_PLACE))


def _largest_own_scales(flat: FlatRig) -> Floats:
    skeleton = flat.skeleton
    largest = np.array([max(1, *map(abs, bone.pose["scale"])) for bone in skeleton.bones], float)
    for target, curves in flat.rig.keyed.items():
        if target.attribute == "scale" and target.bone in skeleton.index:
            number = skeleton.index[target.bone]
            largest[number] = max(largest[number], *(np.abs(each.bounds).max() for each in curves))
    return largest
