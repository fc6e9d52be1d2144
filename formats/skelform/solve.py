"""From bones' own values to their frames in the world: inheritance, IK and physics."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...core.geometry.ancestry import Ancestry
from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import (
    NO_LENGTH,
    PLAIN_INHERITANCE,
    Inheritance,
    Points,
    Pose,
    direction,
    mirror_sign,
    turned,
    wrapped,
)
from ...core.json.node import Json

_Values = TypeVar("_Values", Floats, Points)

_FABRIK_ROUNDS = 10


@dataclass(frozen=True)
class Reach:
    """An IK chain with a target, and its settings at each moment."""

    bones: list[int]
    target: int
    is_arc: Flags
    constraint: Floats
    """An index into `CONSTRAINTS`."""
    mimics: Flags
    slants: Floats | float = 0.0
    """For each bone but the last, the angle from its x axis to the line that is aimed at the next joint."""


@dataclass
class Hierarchy(Ancestry):
    """A character's bones, with the way that each takes on its parent's frame."""

    inheritance: Inheritance = PLAIN_INHERITANCE

    def world(self, local: Pose, forced: Floats | None = None, lag: "_Lag | None" = None) -> Pose:
        """Each bone's frame in the world. `forced` holds world angles, and NaN where there is none."""
        world = local.copy()
        for depth, bones in enumerate(self.generations):
            if depth:
                parent = world[:, self.parents[bones]]
                if lag:
                    parent.rot = parent.rot - lag.swing[:, bones]
                world[:, bones] = self.inheritance.world(parent, local[:, bones])
            if forced is not None:
                world.rot[:, bones] = _unless_nan(forced[:, bones], world.rot[:, bones])
            if lag:
                lagging = lag.pose[:, bones]
                own = world[:, bones]
                world[:, bones] = Pose(
                    _unless_nan(lagging.pos, own.pos),
                    _unless_nan(lagging.rot, own.rot),
                    _unless_nan(lagging.scale, own.scale),
                )
        return world


def _unless_nan(wanted: _Values, otherwise: _Values) -> _Values:
    return np.where(np.isnan(wanted), otherwise, wanted)


def solve(
    hierarchy: Hierarchy, local: Pose, reaches: list[Reach], physics: dict[int, Json] | None = None
) -> Pose:
    """Each bone's frame in the world, with IK. With `physics`, each moment is a step after the one before."""
    world = hierarchy.world(local)
    forced = None
    if reaches:
        forced = np.full(local.rot.shape, np.nan)
        for reach in reaches:
            _aim(reach, world, forced)
        world = hierarchy.world(local, forced)
    if physics:
        world = hierarchy.world(local, forced, _Lag.behind(world, hierarchy, physics))
    return world


def _aim(reach: Reach, plain: Pose, forced: Floats) -> None:
    """Put the world angles of one chain into `forced`. `plain` is the pose without any IK."""
    joints = plain.pos[:, reach.bones]
    target = plain.pos[:, reach.target]
    if len(reach.bones) > 1:
        for mode, moments in ((_arc, reach.is_arc), (_fabrik, ~reach.is_arc)):
            if moments.any():
                joints[moments] = mode(joints[moments], target[moments])
        angles = np.angle(np.diff(joints))
        line = target - joints[:, 0]
        side = ((joints[:, 1] - joints[:, 0]).conjugate() * line).imag
        flips = ((reach.constraint == 1) & (side > 0)) | ((reach.constraint == 2) & (side < 0))
        aimed = np.where(flips[:, None], 2 * np.angle(line)[:, None] - angles, angles)
        forced[:, reach.bones[:-1]] = aimed - reach.slants * mirror_sign(plain.scale[:, reach.bones[:-1]])
    forced[reach.mimics, reach.bones[-1]] = plain.rot[reach.mimics, reach.target]


def _fabrik(joints: Points, target: Points) -> Points:
    """The joints after they are pulled to the target and back to the root, again and again."""
    chain = list(joints.T)
    lengths = list(np.abs(np.diff(joints)).T)
    for _ in range(_FABRIK_ROUNDS):
        for anchor in (target, joints[:, 0]):
            chain.reverse()
            lengths.reverse()
            chain[0] = anchor
            for index, length in enumerate(lengths):
                chain[index + 1] = chain[index] + direction(chain[index + 1] - chain[index]) * length
    return np.stack(chain, axis=1)


def _arc(joints: Points, target: Points) -> Points:
    """The joints on a bow from the root towards the target."""
    root = joints[:, :1]
    line = target[:, None] - root
    chord = np.maximum(np.abs(joints[:, -1:] - root), NO_LENGTH)
    near = np.minimum(np.abs(line), chord)
    along = np.cumsum(np.abs(np.diff(joints)), axis=1) / chord
    # As the editor has it: the world's x, not the chain's, and 3.14 for pi.
    bowed = joints[:, 1:].real * near / chord - root.real + 1j * (near - chord) * np.sin(3.14 * along)
    return np.hstack([root, root + turned(bowed, np.angle(line))])


@dataclass
class _Lag:
    """What physics makes of the bones at each moment."""

    pose: Pose
    """NaN where nothing lags."""
    swing: Floats

    @classmethod
    def behind(cls, world: Pose, hierarchy: Hierarchy, physics: dict[int, Json]) -> "_Lag":
        nothing = np.full(world.rot.shape, np.nan)
        lag = cls(Pose(nothing + 0j, nothing.copy(), nothing + 0j), np.zeros(nothing.shape))
        for bone, fields in physics.items():
            own = world[:, bone]
            parent = hierarchy.parents[bone]
            trail = _damped(own.pos, fields, "pos")
            if fields.get("pos_damping", 0) > 0:
                lag.pose.pos[:, bone] = trail[1:]
            if fields.get("scale_damping", 0) > 0:
                lag.pose.scale[:, bone] = _damped(own.scale, fields, "scale")[1:]
            if fields.get("rot_damping", 0) > 0:
                lag.pose.rot[:, bone] = _damped_angle(own.rot, fields)
            if fields.get("sway", 0) > 0 and parent >= 0:
                lag.swing[:, bone] = _swing(np.angle(own.pos - world.pos[:, parent]), np.diff(trail), fields)
        return lag


def _damped(wanted: Points, fields: Json, name: str) -> Points:
    """The stored state, and then the value after each step."""
    damping = fields.get(f"{name}_damping", 0)
    ratio = fields.get(f"{name}_ratio", 0)
    share_x = 2 / max(damping * (1 - max(ratio, 0)), 2)
    share_y = 2 / max(damping * (1 - max(-ratio, 0)), 2)
    start = fields.get(f"global_{name}", {"x": 0, "y": 0})
    trail = [complex(start["x"], start["y"])]
    for goal in wanted.tolist():
        gap = goal - trail[-1]
        trail.append(trail[-1] + complex(gap.real * share_x, gap.imag * share_y))
    return np.array(trail)


def _damped_angle(wanted: Floats, fields: Json) -> list[float]:
    angles = [fields.get("global_rot", 0.0)]
    for goal in wanted.tolist():
        angles.append(angles[-1] + wrapped(goal - angles[-1]) / fields["rot_damping"])
    return angles[1:]


def _swing(bearings: Floats, moves: Points, fields: Json) -> list[float]:
    """How far a bone trails, around its parent, behind where it would be."""
    orbit = fields.get("global_orbit", 0.0)
    speed = fields.get("global_orbit_vel", 0.0)
    bounce = fields.get("rot_bounce", 0)
    swings = []
    for bearing, move in zip(bearings.tolist(), moves.tolist(), strict=True):
        pull = wrapped(bearing - orbit)
        if 0 < bounce <= 1:
            pull += speed / (2 - bounce)
            speed = pull
        orbit += pull / 10
        orbit += wrapped(np.angle(-move) - orbit) * abs(move) / 1000 * fields["sway"]
        swings.append(bearing - orbit)
    return swings


def path_angle(world: Pose, bone: Ints | int, before: Ints | int, after: Ints | int) -> Floats:
    """The angle of the summed left normals of the segments at one bind or many. -1 is no neighbour."""
    here = world.pos[:, bone]
    arriving = direction(here - world.pos[:, before]) * np.where(before >= 0, 1.0, 0.0)
    leaving = direction(world.pos[:, after] - here) * np.where(after >= 0, 1.0, 0.0)
    along = arriving + leaving
    return np.asarray(np.angle(1j * along + 0j))
