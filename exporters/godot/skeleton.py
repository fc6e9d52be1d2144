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
from .inheritance import unscaled_bones
from .moments import Moments
from .naming import ChildNames, names_in_godot
from .placing import PIXEL_DECIMALS, UNIT_DECIMALS, Mover

_SHORTEST_BONE = 4.0
"""In pixels. Godot's editor draws each bone, and a shorter one could not be clicked."""
_LONE_SHARE = 1 / 6
"""Of the tolerance: the most that a track of the whole rig may stray. It can have six."""
_TRANSFORMS = ("location", "rotation", "scale")


@dataclass(eq=False)
class Joint:
    """A bone, or the skeleton itself, which moves as the whole rig does."""

    mover: Mover
    rest: Floats
    """Its matrix in the skeleton."""
    is_unscaled: bool = False
    helpers: list["Joint"] = field(default_factory=list)

    @property
    def node(self) -> Node:
        return self.mover.node

    @property
    def lost_scales(self) -> tuple[CurveTarget, ...]:
        """The channels that scale it in Blender, if it is not scaled in Godot."""
        if not self.is_unscaled:
            return ()
        own = tuple(each for each in self.mover.own_channels if each.attribute == "scale")
        return own + self.mover.inherited_scales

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

    def follower(self, node: Node, in_scene: Floats, reach: float) -> Mover:
        """A child that is none of the artist's bones."""
        own = self.mover
        to_own, _ = inverses(own.in_scene[0])
        x_axis, _, _ = columns_of(to_own @ in_scene[0])
        angles = np.full(len(in_scene), np.angle(x_axis))
        return Mover(node, in_scene, own.in_scene, angles, own.pixels, max(reach, 1), (), self.lost_scales)


class GodotSkeleton:
    """The joints of a scene. They are listed with the whole rig's last, so that its number is -1."""

    def __init__(self, root: Node, moments: Moments, pieces: list[Piece], names: ChildNames) -> None:
        self._moments = moments
        self._flat = moments.flat
        self._skeleton = self._flat.skeleton
        self._names = names
        self._rest_angles = np.append(-self._skeleton.rest.rot, 0)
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
        rests = rigid_matrices(np.append(skeleton.rest.pos.conjugate(), 0), self._rest_angles)
        in_scene, is_unscaled = self._matrices(rests)
        pixels, reach = slack_and_reach(self._flat, pieces)
        joints = {-1: self._whole_rig(in_scene[:, -1], pixels)}
        for number, name in enumerate(names_in_godot(skeleton.names, node_name, set())):
            parent = joints[skeleton.parents[number]]
            mover = Mover(
                node=parent.node.add(name, BONE),
                in_scene=in_scene[:, number],
                parent_in_scene=parent.mover.in_scene,
                likely_angles=self._likely_angles(number),
                pixels=pixels[number],
                reach=reach[number],
                own_channels=tuple(self._keyed.get(skeleton.names[number], ())),
                inherited_scales=parent.lost_scales,
            )
            joints[number] = Joint(mover, rests[number], is_unscaled[number])
            mover.node.properties["unique_name_in_owner"] = True
            _set_rest(joints[number], parent, float(skeleton.lengths[number]))
        whole = joints.pop(-1)
        return [*joints.values(), whole]

    def _matrices(self, rests: Floats) -> tuple[Floats, Flags]:
        """Where each joint is at each moment, and whether it goes without its scale."""
        depths = np.append(self._skeleton.matrices[:, 2, 3], 0)
        matrices = self._moments.moves([*self._skeleton.names, None], depths) @ rests
        is_unscaled = unscaled_bones(self._flat, matrices)
        if is_unscaled.any():
            likely_angles = self._rest_angles[None, is_unscaled]
            placed = placements_of(matrices[:, is_unscaled], likely_angles, self._moments.run_starts)
            matrices[:, is_unscaled] = rigid_matrices(placed.x + 1j * placed.y, placed.angle)
        return matrices, is_unscaled

    def _whole_rig(self, in_scene: Floats, bones_pixels: Floats) -> Joint:
        unmoved = np.broadcast_to(np.eye(3), in_scene.shape)
        pixels = float(bones_pixels.min(initial=self._flat.tolerance * _LONE_SHARE))
        reach = self._flat.extent + np.abs(self._skeleton.rest.pos).max(initial=0)
        return Joint(Mover(self.node, in_scene, unmoved, np.zeros(len(in_scene)), pixels, reach), np.eye(3))

    def _likely_angles(self, number: int) -> Floats:
        angles = self._rest_angles
        return wrapped(float(angles[number] - angles[self._skeleton.parents[number]])) + self._own_turns(
            number
        )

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
        reach = np.abs(carried(moves, points) - carried(moves @ rest, np.zeros(1, complex))).max()
        added = self._names.add(carrier.node, f"{part} bend", BONE)
        helper = Joint(carrier.follower(added, moves @ rest, reach), rest)
        _set_rest(helper, carrier, 0)
        carrier.helpers.append(helper)
        return helper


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
