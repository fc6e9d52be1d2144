"""The Skeleton2D: a Bone2D for each of the artist's bones, and a helper where a mesh bends otherwise."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.geometry.affine import carried, columns_of, inverses, placements_of, rigid_matrices
from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points, wrapped
from ...formats.godot.document import BONE, SKELETON, Node
from ...formats.godot.names import node_name
from ...formats.godot.values import Numbers
from ...scene.blender.curves import CurveTarget
from ..flat.pieces import Piece
from ..flat.tolerances import SAME_PLACE, slack_and_reach
from .moments import Moments
from .naming import ChildNames, names_in_godot
from .placing import PIXEL_DECIMALS, UNIT_DECIMALS, Mover

_SHORTEST_BONE = 4.0
"""In pixels. Godot's editor draws each bone, and a shorter one could not be clicked."""
_NO_SKEW = 1e-3
"""In radians, about. Less is rounding."""
_SAME_AXES = 1e-3
_MOST_OWN_GROWTH = 8
"""How many times its own scale a bone may have within its parent, to make up for the parent's shrinking."""
_TRANSFORMS = ("location", "rotation", "scale")


@dataclass(eq=False)
class Joint:
    """A bone, or the skeleton itself, which moves as the whole rig does."""

    mover: Mover
    rest: Floats
    """Its matrix in the skeleton."""
    lost_scales: tuple[CurveTarget, ...] = ()
    """The channels that scale it in Blender, if it is not scaled in Godot."""
    helpers: list["Joint"] = field(default_factory=list)

    @property
    def node(self) -> Node:
        return self.mover.node

    @cached_property
    def from_rest(self) -> Floats:
        """The matrix from the skeleton's space to its own, at rest."""
        return np.asarray(np.linalg.inv(self.rest))

    @cached_property
    def skinning(self) -> Floats:
        """For each moment, the matrix by which it moves the vertices that are weighted to it."""
        return np.asarray(self.mover.in_scene @ self.from_rest)

    def carries(self, moves: Floats, points: Points) -> bool:
        """Whether it always has some points just where these matrices take them."""
        return bool(np.abs(carried(moves - self.skinning, points)).max() < SAME_PLACE)

    def follower(self, node: Node, in_scene: Floats, setup_angle: float, reach: float) -> Mover:
        """A child that is none of the artist's bones."""
        own = self.mover
        angles = np.full(len(in_scene), setup_angle)
        return Mover(node, in_scene, own.in_scene, angles, own.pixels, max(reach, 1), (), self.lost_scales)


class GodotSkeleton:
    """The joints of a scene. They are listed with the whole rig's last, so that its number is -1."""

    def __init__(self, root: Node, moments: Moments, pieces: list[Piece], names: ChildNames) -> None:
        self._moments = moments
        self._flat = moments.flat
        self._skeleton = self._flat.skeleton
        self._names = names
        self._keyed: dict[str, list[CurveTarget]] = {}
        for target in sorted(self._flat.rig.keyed):
            if target.attribute.startswith(_TRANSFORMS):
                self._keyed.setdefault(target.bone, []).append(target)
        self.node = root.add(SKELETON, SKELETON)
        self.joints = self._joints(pieces)

    @property
    def movers(self) -> list[Mover]:
        whole, bones = self.joints[-1], self.joints[:-1]
        return [each.mover for joint in (whole, *bones) for each in (joint, *joint.helpers)]

    def _joints(self, pieces: list[Piece]) -> list[Joint]:
        skeleton = self._skeleton
        rest_angles = np.append(-skeleton.rest.rot, 0)
        rests = rigid_matrices(np.append(skeleton.rest.pos.conjugate(), 0), rest_angles)
        depths = np.append(skeleton.matrices[:, 2, 3], 0)
        in_blender = self._moments.moves([*skeleton.names, None], depths) @ rests
        is_unscaled = self._unscaled_joints(in_blender)
        in_scene = in_blender.copy()
        if is_unscaled.any():
            in_scene[:, is_unscaled] = self._without_scale(
                in_blender[:, is_unscaled], rest_angles[is_unscaled]
            )
        pixels, reach = slack_and_reach(self._flat, pieces)
        joints = {-1: self._whole_rig(in_scene[:, -1], pixels)}
        for number, name in enumerate(names_in_godot(skeleton.names, node_name, set())):
            parent = joints[skeleton.parents[number]]
            own = tuple(self._keyed.get(skeleton.names[number], ()))
            rest_angle = wrapped(float(rest_angles[number] - rest_angles[skeleton.parents[number]]))
            mover = Mover(
                node=parent.node.add(name, BONE),
                in_scene=in_scene[:, number],
                parent_in_scene=parent.mover.in_scene,
                likely_angles=rest_angle + self._own_turns(number),
                pixels=pixels[number],
                reach=reach[number],
                own_channels=own,
                inherited_scales=parent.lost_scales,
            )
            own_scales = tuple(each for each in own if each.attribute == "scale")
            joints[number] = Joint(
                mover, rests[number], own_scales + parent.lost_scales if is_unscaled[number] else ()
            )
            mover.node.properties["unique_name_in_owner"] = True
            _set_rest(joints[number], parent, float(skeleton.lengths[number]))
        whole = joints.pop(-1)
        return [*joints.values(), whole]

    def _whole_rig(self, in_scene: Floats, bones_pixels: Floats) -> Joint:
        unmoved = np.broadcast_to(np.eye(3), in_scene.shape)
        pixels = float(bones_pixels.min(initial=self._flat.tolerance / len(_TRANSFORMS) / 2))
        reach = self._flat.extent + np.abs(self._skeleton.rest.pos).max(initial=0)
        return Joint(Mover(self.node, in_scene, unmoved, np.zeros(len(in_scene)), pixels, reach), np.eye(3))

    def _own_turns(self, number: int) -> Floats:
        """How far an artist's bone is turned by its own Euler angle, which alone counts whole turns."""
        bone = self._skeleton.bones[number]
        target = CurveTarget(bone.name, "rotation_euler", 2)
        if not bone.has_euler_rotation or bone.is_constrained:
            return np.zeros(self._moments.count)
        if target in self._flat.rig.keyed:
            angles = self._moments.over_all(lambda clip: clip.values(target))
        else:
            angles = np.full(self._moments.count, self._flat.unkeyed_value(target))
        return -self._skeleton.facing(number) * angles if angles.any() else angles

    def _unscaled_joints(self, in_blender: Floats) -> Flags:
        """The joints that hand their scale to their sprites and children, in place of having it.

        In Godot a child takes all of its parent's matrix. Where it takes less in Blender, it would have to
        make up for that by skewing, or by growing without end while its parent shrinks to nothing.
        """
        skeleton = self._skeleton
        is_unscaled = np.array([name in self._flat.lengthening for name in (*skeleton.names, None)])
        parents = in_blender[:, skeleton.parents]
        own = in_blender[:, :-1]
        to_parents, has_inverse = inverses(parents)
        x_axes, y_axes, _ = columns_of(to_parents @ own)
        skews = np.abs((x_axes.conjugate() * y_axes).real) > _NO_SKEW * np.abs(x_axes * y_axes) + _NO_SKEW**2
        grows = np.maximum(np.abs(x_axes), np.abs(y_axes)) > _MOST_OWN_GROWTH * self._largest_own_scales()
        makes_up = (skews | grows) & has_inverse
        makes_up[~has_inverse] = _escapes(own[~has_inverse], parents[~has_inverse])
        is_unscaled[np.array(skeleton.parents, int)[makes_up.any(axis=0)]] = True
        x_axes, y_axes, _ = columns_of(in_blender)
        is_scaled = (np.abs(y_axes - 1j * x_axes) + np.abs(np.abs(x_axes) - 1) > _SAME_AXES).any(axis=0)
        return np.asarray(is_unscaled & is_scaled)

    def _largest_own_scales(self) -> Floats:
        largest = np.array([max(1, *map(abs, bone.pose["scale"])) for bone in self._skeleton.bones], float)
        for target, curves in self._flat.rig.keyed.items():
            if target.attribute == "scale" and target.bone in self._skeleton.index:
                number = self._skeleton.index[target.bone]
                largest[number] = max(largest[number], *(np.abs(each.bounds).max() for each in curves))
        return largest

    def _without_scale(self, matrices: Floats, rest_angles: Floats) -> Floats:
        likely = np.broadcast_to(rest_angles, matrices.shape[:2])
        placement = placements_of(matrices, likely, self._moments.run_starts)
        return rigid_matrices(placement.x + 1j * placement.y, placement.angle)

    def carrier_of(self, node: str | None) -> Joint:
        """The joint of a node of the rig or, for a helper, of the artist's bone that it hangs from."""
        return self.joints[self._skeleton.carrier_of(self._flat.nodes[node]) if node else -1]

    def bone_for(self, node: str | None, moves: Floats, points: Points, part: str) -> Joint:
        """A bone that moves some points of a part as a node of the rig does. If none does, one is added."""
        carrier = self.carrier_of(node)
        candidates = carrier.helpers if carrier.node is self.node else [carrier, *carrier.helpers]
        for joint in candidates:
            if joint.carries(moves, points):
                return joint
        frame = self._skeleton.rest_frame_of(self._flat.nodes[node]) if node else None
        rest = rigid_matrices(np.conj(frame.pos), -frame.rot) if frame else np.eye(3)
        x_axis, _, _ = columns_of(carrier.from_rest @ rest)
        reach = np.abs(carried(moves, points) - carried(moves @ rest, np.zeros(1, complex))).max()
        added = self._names.add(carrier.node, f"{part} bend", BONE)
        helper = Joint(carrier.follower(added, moves @ rest, float(np.angle(x_axis)), reach), rest)
        _set_rest(helper, carrier, 0)
        carrier.helpers.append(helper)
        return helper


def _escapes(children: Floats, parents: Floats) -> Flags:
    """For each parent that is scaled to a line or a point, whether its child reaches beyond that."""
    axes = parents[:, :2, :2]
    own = children[:, :2].copy()
    own[..., 2] = (own[..., 2] - parents[:, :2, 2]) * _SAME_AXES / SAME_PLACE
    # Directions in which the parent has no size to speak of are left out of the inverse.
    left, sizes, _ = np.linalg.svd(axes)
    beyond = (left.swapaxes(1, 2) @ own) * (sizes < _SAME_AXES)[..., None]
    return np.asarray(np.abs(beyond).max(axis=(1, 2), initial=0) > _MOST_OWN_GROWTH * _SAME_AXES)


def _set_rest(joint: Joint, parent: Joint, length: float) -> None:
    columns = (parent.from_rest @ joint.rest)[:2].T
    numbers = [*columns[:2].round(UNIT_DECIMALS), columns[2].round(PIXEL_DECIMALS)]
    joint.node.properties |= {
        "rest": Numbers.of("Transform2D", numbers),
        # Godot would take the length from the first child, and warn of each bone that has none.
        "auto_calculate_length_and_angle": False,
        "length": round(max(length, _SHORTEST_BONE), PIXEL_DECIMALS),
        "bone_angle": 0.0,
    }
