"""What SkelForm does and Blender cannot: its IK, path binds, pivots, mirrored parents and physics."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from bpy.types import Object, PoseBone

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import UNSCALED, Pose, wrapped
from ...core.json.node import Json
from ...formats.skelform.document import IK_DISABLED, PHYSICS_SETTINGS, Bind, Chain
from ...formats.skelform.pose import neighbours
from ...formats.skelform.rules import Rules
from ...formats.skelform.solve import Hierarchy, Reach, path_angle, solve
from ..blender.armatures import pose_bone
from ..blender.curve_data import bounds_of
from ..blender.curves import Curves, CurveTarget
from ..blender.stored import has, read_record
from ..flat.records import DrawRecord
from ..flat.skeleton import Skeleton
from ..rig.conventions import LEAST_UNMIRRORED_SCALE
from ..rig.nodes import Node
from ..rig.setup import posed_value, setup_value
from .pins import PinnedChannels
from .records import (
    COPIES,
    IK_CONSTRAINT,
    IK_MODE,
    MIMIC_TARGET,
    PATH,
    PIVOTS,
    SAME_PLACE,
    SOLVER,
    BoneRecord,
    CharacterRecord,
    VisualRecord,
)

Values = Callable[[CurveTarget], Floats | float]
"""Gives what a channel holds: on each moment, or on all of them."""

_RESTS_IN_PLACE = 0.01
"""In pixels. A draw bone that rests this near to where its record says has not been moved."""
_RESTS_AT_ANGLE = 1e-4
"""In radians. A draw bone that rests this near to the angle in its record has not been turned."""
_OFF_AXIS = SAME_PLACE / 10
"""In pixels. A joint that is further from its parent's x axis gives that bone a slant."""


@dataclass(frozen=True)
class BindBone:
    """A draw bone that takes the frame of one of a mesh's binds."""

    name: str
    record: DrawRecord
    bone: int
    owner: int
    neighbours: tuple[int, int]
    is_in_place: bool
    """Whether it and its parent rest so that the parent alone can carry it right."""

    def extent(self, flips: Flags, uneven: Flags) -> PinnedChannels:
        """How much of it needs a pin, given which bones are ever mirrored, and which unevenly scaled."""
        if not self.is_in_place:
            return PinnedChannels.ALL
        record = self.record
        is_shifted_or_scaled = record.offset != 0 or record.scale != UNSCALED
        if record.role == COPIES:
            return PinnedChannels.ALL if is_shifted_or_scaled or record.rot else PinnedChannels.NONE
        if record.role == PATH:
            return PinnedChannels.ALL if is_shifted_or_scaled else PinnedChannels.ANGLE
        shifts_otherwise = record.offset != 0 and (self.bone != self.owner or uneven[self.bone])
        return PinnedChannels.ALL if shifts_otherwise or flips[self.bone] else PinnedChannels.NONE


def _frames_of(bind_bones: list[BindBone], world: Pose, rules: Rules) -> Pose:
    """Where the game has these draw bones, given where it has the artist's."""
    records = [bind_bone.record for bind_bone in bind_bones]
    rot = np.array([record.rot for record in records])
    scale = np.array([record.scale for record in records])
    offset = np.array([record.offset for record in records])
    bones = np.array([each.bone for each in bind_bones])
    owners = np.array([each.owner for each in bind_bones])
    before, after = np.array([each.neighbours for each in bind_bones]).T
    frames = world[:, bones].then(Pose(0j, rot, scale))
    is_path = [record.role == PATH for record in records]
    return Pose(
        frames.pos + rules.pivot_shift(world[:, owners], offset),
        np.where(is_path, path_angle(world, bones, before, after), frames.rot),
        np.where(is_path, scale, frames.scale),
    )


class Solver:
    """Works out where the game has a character's bones. It is plain data, and so outlives an undo."""

    def __init__(self, record: CharacterRecord, skeleton: Skeleton) -> None:
        self.skeleton = skeleton
        self.rules = record.rules
        self._hierarchy = Hierarchy(skeleton.ancestry.parents, self.rules.inheritance)
        self.bone = next((name for name, draw in skeleton.helpers.items() if draw.role == SOLVER), None)
        chains = [] if record.baked_ik else chains_of(record, skeleton)
        self.chains = [
            chain for chain in chains if can_solve(chain, skeleton) and not is_disabled(chain, skeleton)
        ]
        self._slants = [slants_of(chain, skeleton) for chain in self.chains]
        self.binds = binds_of(skeleton)
        self.bind_bones = [
            self._bind_bone(skeleton.nodes[name], draw)
            for name, draw in skeleton.helpers.items()
            if draw.role in (COPIES, PIVOTS, PATH)
            and draw.slot in skeleton.by_slot
            and skeleton.nodes[name].parent
        ]
        self.with_physics = [
            number
            for number, bone in enumerate(skeleton.bones)
            if any(name in bone for name in PHYSICS_SETTINGS)
        ]

    def _bind_bone(self, node: Node, record: DrawRecord) -> BindBone:
        skeleton = self.skeleton
        bone = skeleton.carrier_of(node)
        owner = skeleton.by_slot[record.slot]
        binds = self.binds.get(owner, [])
        beside = neighbours(binds, record.bind) if 0 <= record.bind < len(binds) else (-1, -1)
        return BindBone(node.name, record, bone, owner, beside, self._is_in_place(node, record, bone))

    def _is_in_place(self, node: Node, record: DrawRecord, carrier: int) -> bool:
        skeleton = self.skeleton
        if record.role == COPIES:
            return skeleton.facing(carrier) == 1
        rest = skeleton.rest[carrier].relative(skeleton.rest_frame_of(node))
        has_its_place = abs(rest.pos - record.offset) < _RESTS_IN_PLACE
        has_its_angle = record.role == PATH or abs(wrapped(rest.rot - record.rot)) < _RESTS_AT_ANGLE
        return bool(has_its_place and has_its_angle)

    @property
    def needs_sampling(self) -> bool:
        """Whether anything that is solved depends on a bone whose curves do not tell where it is."""
        is_sampled = _flagged(self.skeleton.needs_sampling, len(self.skeleton.names))
        unknown = self._hierarchy.passed_down(is_sampled)
        used = [bone for chain in self.chains for bone in (*chain.bones, chain.target)]
        used += [bone for each in self.bind_bones for bone in (each.bone, *each.neighbours) if bone >= 0]
        return bool(unknown[used].any())

    def needed_pins(self, rig: Object, curves: Curves, physics: dict[int, Json]) -> dict[str, PinnedChannels]:
        """The bones that need a pin, in any clip or as they are posed now."""
        names = self.skeleton.names
        has_physics = _flagged(physics, len(names))
        is_in_chain = _flagged([bone for chain in self.chains for bone in chain.bones], len(names))
        low, high = self._scale_bounds(rig, curves)
        flips = self._hierarchy.passed_down(low.min(axis=1) < LEAST_UNMIRRORED_SCALE)
        uneven = self._hierarchy.passed_down((high.max(axis=1) != low.min(axis=1)) | has_physics)
        parents = self._hierarchy.parents
        passes_on_otherwise = flips | (uneven & self.rules.inheritance.scale_follows_angle)
        inherits_otherwise = (parents >= 0) & passes_on_otherwise[parents]
        extents = np.zeros(len(names), int)
        extents[is_in_chain] = PinnedChannels.ANGLE
        extents[(is_in_chain & flips) | inherits_otherwise | has_physics] = PinnedChannels.ALL
        found = {names[number]: PinnedChannels(int(extents[number])) for number in self.skeleton.mappings}
        found |= {bind_bone.name: bind_bone.extent(flips, uneven) for bind_bone in self.bind_bones}
        return {name: extent for name, extent in found.items() if extent is not PinnedChannels.NONE}

    def _scale_bounds(self, rig: Object, curves: Curves) -> tuple[Floats, Floats]:
        """The least and the greatest scale that each bone ever has, along x and along y."""
        low = np.ones((len(self.skeleton.names), 2))
        high = low.copy()
        for number, name in enumerate(self.skeleton.names):
            for axis in range(2):
                target = CurveTarget(name, "scale", axis)
                values = [posed_value(rig, target)]
                if target in curves:
                    values.append(setup_value(rig, target) or 0)
                    for curve in curves[target]:
                        values += bounds_of(curve)
                low[number, axis] = min(values)
                high[number, axis] = max(values)
        return low, high

    def physics(self, rig: Object) -> dict[int, Json]:
        """The physics of each bone that has any, with its settings as they are now."""
        bones = {number: pose_bone(rig, self.skeleton.names[number]) for number in self.with_physics}
        return {
            number: physics_of(bone, read_record(bone.bone, BoneRecord)) or {}
            for number, bone in bones.items()
        }

    def frames(self, names: list[str], local: Pose, values: Values, physics: dict[int, Json]) -> Pose:
        """Where the game has these bones and draw bones."""
        moments = len(local.rot)

        def setting(bone: int, name: str) -> Floats:
            return np.broadcast_to(values(CurveTarget.custom(self.skeleton.names[bone], name)), moments)

        reaches = [
            Reach(
                chain.bones,
                chain.target,
                setting(chain.bones[0], IK_MODE) > 0.5,
                setting(chain.bones[0], IK_CONSTRAINT).round(),
                setting(chain.bones[-1], MIMIC_TARGET) > 0.5,
                slants,
            )
            for chain, slants in zip(self.chains, self._slants, strict=True)
        ]
        world = solve(self._hierarchy, local, reaches, physics)
        bind_bones = {bind_bone.name: bind_bone for bind_bone in self.bind_bones}
        found = world[:, [self.skeleton.index.get(name, 0) for name in names]]
        columns = [column for column, name in enumerate(names) if name in bind_bones]
        if columns:
            wanted = [bind_bones[names[column]] for column in columns]
            found[:, columns] = _frames_of(wanted, world, self.rules)
        return found


def _flagged(bones: Collection[int], count: int) -> Flags:
    return np.isin(np.arange(count), list(bones))


def chains_of(record: CharacterRecord, skeleton: Skeleton) -> list[Chain]:
    """A character's chains, with bones numbered as in the skeleton, less any that were deleted."""
    chains = []
    for chain in record.chains:
        bones = [skeleton.by_slot[slot] for slot in chain.bones if slot in skeleton.by_slot]
        if bones or not chain.bones:
            chains.append(replace(chain, bones=bones, target=skeleton.by_slot.get(chain.target, -1)))
    return chains


def can_solve(chain: Chain, skeleton: Skeleton) -> bool:
    """Whether a chain has bones and a target, and none of its bones is moved by other means."""
    return bool(chain.bones) and chain.target >= 0 and skeleton.needs_sampling.isdisjoint(chain.bones)


def is_disabled(chain: Chain, skeleton: Skeleton) -> bool:
    """Whether the chain was switched off in SkelForm's editor."""
    records = (read_record(skeleton.bones[bone], BoneRecord) for bone in chain.bones)
    return any(record.editor.get(IK_DISABLED) is True for record in records if record)


def slants_of(chain: Chain, skeleton: Skeleton) -> Floats:
    """For each bone but the last, how far the artist has moved the next one off its x axis, as an angle.

    An export turns the bone's frame by as much, as the editor needs chains that run along their axes.
    """
    slants = np.zeros(max(len(chain.bones) - 1, 0))
    for place, (bone, following) in enumerate(pairwise(chain.bones)):
        record = read_record(skeleton.bones[following], BoneRecord)
        pos = skeleton.rest_local(following).pos
        is_edited = record is None or abs(pos - record.pos) >= SAME_PLACE
        if is_edited and skeleton.parents[following] == bone and abs(pos.imag) > _OFF_AXIS:
            slants[place] = np.angle(pos)
    return slants


def binds_of(skeleton: Skeleton) -> dict[int, list[Bind]]:
    """For each bone with a mesh, its binds. One whose bone was deleted goes where its draw bones went."""
    followed = {
        (record.slot, record.bind): name for name, record in skeleton.helpers.items() if record.bind >= 0
    }

    def bone_of(slot: int, index: int, bind: Bind) -> int:
        name = followed.get((slot, index))
        return skeleton.carrier_of(skeleton.nodes[name]) if name else skeleton.by_slot.get(bind.bone, -1)

    binds = {}
    for slot, bone in skeleton.by_slot.items():
        if visual := read_record(skeleton.bones[bone], VisualRecord):
            numbered = enumerate(visual.binds)
            binds[bone] = [replace(bind, bone=bone_of(slot, index, bind)) for index, bind in numbered]
    return binds


def physics_of(posed: PoseBone | Node, record: BoneRecord | None) -> Json | None:
    """A bone's physics for the file: its stored state, with the settings as they now are."""
    stored = record.physics if record and record.physics else {}
    fields = stored | {
        name: float(posed[name])
        for name in PHYSICS_SETTINGS
        if has(posed, name) and (posed[name] or name in stored)
    }
    return fields or None
