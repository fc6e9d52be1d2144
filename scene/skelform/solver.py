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
from ..blender.curve_data import CurveData
from ..blender.curves import Curves, CurveTarget
from ..blender.stored import has, read_record
from ..flat.records import DrawRecord
from ..flat.skeleton import Skeleton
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
        record = self.record
        if record.role == COPIES:
            has_pivot = record.rot or record.offset or record.scale != UNSCALED
            return PinnedChannels.ALL if has_pivot or not self.is_in_place else PinnedChannels.NONE
        if record.role == PATH:
            return (
                PinnedChannels.ANGLE
                if self.is_in_place and not record.offset and record.scale == UNSCALED
                else PinnedChannels.ALL
            )
        shifts_otherwise = record.offset and (self.bone != self.owner or uneven[self.bone])
        return (
            PinnedChannels.ALL
            if shifts_otherwise or flips[self.bone] or not self.is_in_place
            else PinnedChannels.NONE
        )


def _frames_of(bind_bones: list[BindBone], world: Pose, rules: Rules) -> Pose:
    records = [bind_bone.record for bind_bone in bind_bones]
    rot, scale, offset = (
        np.array([getattr(record, part) for record in records]) for part in ("rot", "scale", "offset")
    )
    bones, owners, before, after = np.array(
        [(each.bone, each.owner, *each.neighbours) for each in bind_bones]
    ).T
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
        self.skeleton, self.rules = skeleton, record.rules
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
        bone, owner = skeleton.carrier_of(node), skeleton.by_slot[record.slot]
        rest = skeleton.rest[bone].relative(skeleton.rest_frame_of(node))
        is_in_place = abs(rest.pos - record.offset) < 0.01 and (
            record.role == PATH or abs(wrapped(rest.rot - record.rot)) < 1e-4
        )
        is_in_place = skeleton.facing(bone) == 1 if record.role == COPIES else is_in_place
        binds = self.binds.get(owner, [])
        beside = neighbours(binds, record.bind) if 0 <= record.bind < len(binds) else (-1, -1)
        return BindBone(node.name, record, bone, owner, beside, bool(is_in_place))

    @property
    def needs_sampling(self) -> bool:
        """Whether anything that is solved depends on a bone whose curves do not tell where it is."""
        unknown = self._hierarchy.passed_down(
            _flagged(self.skeleton.needs_sampling, len(self.skeleton.names))
        )
        used = [bone for chain in self.chains for bone in (*chain.bones, chain.target)]
        used += [bone for each in self.bind_bones for bone in (each.bone, *each.neighbours) if bone >= 0]
        return bool(unknown[used].any())

    def needed_pins(self, rig: Object, curves: Curves, physics: dict[int, Json]) -> dict[str, PinnedChannels]:
        """The bones that need a pin, in any clip or as they are posed now."""
        skeleton = self.skeleton
        low, high = self._scale_bounds(rig, curves)
        flips = self._hierarchy.passed_down(low.min(axis=1) < 1e-4)
        uneven = self._hierarchy.passed_down(
            (high.max(axis=1) != low.min(axis=1)) | _flagged(physics, len(low))
        )
        needed_pins = np.zeros(len(low), int)
        needed_pins[[bone for chain in self.chains for bone in chain.bones]] = PinnedChannels.ANGLE
        parents = self._hierarchy.parents
        passes_on_otherwise = flips | (uneven & self.rules.inheritance.scale_follows_angle)
        inherits_otherwise = (parents >= 0) & passes_on_otherwise[parents]
        needed_pins[((needed_pins > 0) & flips) | inherits_otherwise | _flagged(physics, len(low))] = (
            PinnedChannels.ALL
        )
        found = {
            skeleton.names[number]: PinnedChannels(int(needed_pins[number])) for number in skeleton.mappings
        }
        found |= {bind_bone.name: bind_bone.extent(flips, uneven) for bind_bone in self.bind_bones}
        return {name: extent for name, extent in found.items() if extent}

    def _scale_bounds(self, rig: Object, curves: Curves) -> tuple[Floats, Floats]:
        low = np.ones((len(self.skeleton.names), 2))
        high = low.copy()
        for number, name in enumerate(self.skeleton.names):
            for axis in range(2):
                target = CurveTarget(name, "scale", axis)
                values = [posed_value(rig, target)]
                if target in curves:
                    values += [
                        setup_value(rig, target) or 0,
                        *(bound for curve in curves[target] for bound in CurveData.of(curve).bounds),
                    ]
                low[number, axis], high[number, axis] = min(values), max(values)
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
        if columns := [column for column, name in enumerate(names) if name in bind_bones]:
            found[:, columns] = _frames_of(
                [bind_bones[names[column]] for column in columns], world, self.rules
            )
        return found


def _flagged(bones: Collection[int], count: int) -> Flags:
    return np.isin(np.arange(count), list(bones))


def chains_of(record: CharacterRecord, skeleton: Skeleton) -> list[Chain]:
    """With bones numbered as in the skeleton, less any that were deleted."""
    chains = []
    for chain in record.chains:
        bones = [skeleton.by_slot[slot] for slot in chain.bones if slot in skeleton.by_slot]
        if bones or not chain.bones:
            chains.append(replace(chain, bones=bones, target=skeleton.by_slot.get(chain.target, -1)))
    return chains


def can_solve(chain: Chain, skeleton: Skeleton) -> bool:
    """A bone that is moved by other means, such as a constraint, takes its chain out of IK."""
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
        record, pos = read_record(skeleton.bones[following], BoneRecord), skeleton.rest_local(following).pos
        is_edited = record is None or abs(pos - record.pos) >= SAME_PLACE
        if is_edited and skeleton.parents[following] == bone and abs(pos.imag) > SAME_PLACE / 10:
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

    visuals = {
        slot: read_record(skeleton.bones[bone], VisualRecord) for slot, bone in skeleton.by_slot.items()
    }
    return {
        skeleton.by_slot[slot]: [
            replace(bind, bone=bone_of(slot, index, bind)) for index, bind in enumerate(visual.binds)
        ]
        for slot, visual in visuals.items()
        if visual
    }


def physics_of(posed: PoseBone | Node, record: BoneRecord | None) -> Json | None:
    """A bone's physics for the file: its stored state, with the settings as they now are."""
    stored = (record and record.physics) or {}
    fields = stored | {
        name: float(posed[name])
        for name in PHYSICS_SETTINGS
        if has(posed, name) and (posed[name] or name in stored)
    }
    return fields or None
