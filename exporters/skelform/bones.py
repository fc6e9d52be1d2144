"""The character's bones: first the artist's, numbered as in the skeleton, then those that the export adds."""

from dataclasses import replace

import numpy as np

from ...core.geometry.numbers import tidy
from ...core.geometry.planar import Pose, tidy_points, wrapped
from ...core.reporting.report import Cause, Place
from ...formats.skelform.document import CONSTRAINTS, MODES, Bind, Bone, Chain, Character
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import name_of, read_record
from ...scene.flat.records import HIDDEN
from ...scene.flat.skeleton import moved_frame
from ...scene.skelform.records import (
    IK_CONSTRAINT,
    IK_MODE,
    MIMIC_TARGET,
    SAME_PLACE,
    BoneRecord,
    CharacterRecord,
)
from ...scene.skelform.solver import binds_of, can_solve, chains_of, physics_of
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip

_POSITION_NOISE = 2e-4
"""In pixels: the rounding in a position that was worked out from rest matrices."""
_RATIO_NOISE = 1e-6
"""The rounding in a scale, or in an angle in radians."""
_SAME_ANGLE = 3e-5
"""In radians: what an angle may lose as a rest pose, which Blender stores as a head, a tail and a roll."""
_ANGLE_DECIMALS = 6
"""Of a radian. Added bones whose angles agree this far can be one."""

_AS_KEYS = "its IK is off, and exported as keys, as"
_CHAIN_IS_MOVED = Cause(
    f"{_AS_KEYS} a bone of the chain is moved by more than its own keys",
    "remove its constraints and drivers, and turn it in the plane only",
)
_RIG_IS_MOVED = Cause(
    f"{_AS_KEYS} the armature object is turned, mirrored or animated", "move its root bone instead"
)


class BoneList:
    """The bones and IK chains of the character that is being written."""

    def __init__(self, flat: FlatRig) -> None:
        skeleton = flat.skeleton
        self.flat = flat
        self.report = flat.report
        self.skeleton = skeleton
        record = read_record(flat.rig, CharacterRecord) or CharacterRecord()
        self.character = Character(
            baked_ik=record.baked_ik,
            extra=record.extra,
            editor=record.editor,
            readme=record.readme,
            rules=record.rules,
        )
        self.binds: dict[int, list[Bind]] = binds_of(skeleton)
        self.setup = SampledClip(flat, flat.rig.setup)
        self.still: int | None = None
        """The bone that stands for the armature object, if anything needs one."""
        self.riders: dict[int, bool] = {}
        """The added children, each with whether it stands for part of a skin. Else it stands for a pivot."""
        self._marks: dict[object, int] = {}
        local = self.local_pose(self.setup)[0]
        self.character.bones = [self._bone(number, local[number]) for number in range(len(skeleton.names))]
        self.artists = self.character.bones.copy()
        self.character.chains = [self._chain(chain) for chain in chains_of(record, skeleton)]

    def local_pose(self, sampled: SampledClip) -> Pose:
        """The frame of each artist's bone within its parent's, at each of a clip's times."""
        skeleton = self.skeleton
        moves = None
        if skeleton.needs_sampling:
            moves = np.stack([sampled.moves_of(name) for name in skeleton.names], axis=1)
        unscaled = [skeleton.index[name] for name in self.flat.lengthening]
        return skeleton.local_pose(
            sampled.values, len(sampled.frames), moves, unscaled, self.character.rules.inheritance
        )

    def still_pose(self, sampled: SampledClip) -> Pose:
        """The frame of the armature object at each of a clip's times."""
        return moved_frame(sampled.moves_of(None), Pose(0j, 0.0))

    def setting(self, bone: int, name: str, component: int = 0, default: float = 0) -> float:
        """A custom property's setup value."""
        target = CurveTarget.custom(self.skeleton.names[bone], name, component)
        return self.flat.unkeyed_value(target) if self.flat.has_property(target) else default

    def add(self, bone: Bone, is_skin: bool = True) -> int:
        """Add a bone, and return its number. One that only marks a place is shared by all that need it."""
        mark = (bone.parent, bone.pos, round(bone.rot, _ANGLE_DECIMALS), bone.scale, is_skin)
        if bone.visual is None and mark in self._marks:
            return self._marks[mark]
        number = len(self.character.bones)
        self.character.bones.append(bone)
        if bone.visual is None:
            self._marks[mark] = number
        if bone.parent >= 0:
            self.riders[number] = is_skin
        return number

    def still_bone(self) -> int:
        """The bone that stands for the armature object. It is added when it is first asked for."""
        if self.still is None:
            pose = self.still_pose(self.setup)[0] if self.flat.moves_as_a_whole else Pose(0j, 0.0)
            self.still = self.add(
                Bone(self.flat.rig.name, -1, complex(pose.pos), float(pose.rot), complex(pose.scale))
            )
        return self.still

    def _bone(self, number: int, local: Pose) -> Bone:
        """An artist's bone in its setup pose. It keeps the file's own numbers while it has not moved."""
        bone = self.flat.nodes[self.skeleton.names[number]]
        record = read_record(bone, BoneRecord) or BoneRecord()
        pos = complex(tidy_points(local.pos, _POSITION_NOISE))
        rot = float(tidy(local.rot + self.whole_turns(number), _RATIO_NOISE))
        return Bone(
            name_of(bone),
            self.skeleton.parents[number],
            record.pos if abs(pos - record.pos) < SAME_PLACE else pos,
            record.rot if abs(rot - record.rot) < _SAME_ANGLE else rot,
            complex(tidy_points(local.scale, _RATIO_NOISE)),
            bool(self.setting(number, HIDDEN)),
            physics=physics_of(bone, record),
            extra=record.extra,
            editor=record.editor,
        )

    def whole_turns(self, number: int) -> float:
        """What the file's angle had over the rest pose's, which lies within half a turn of zero."""
        record = read_record(self.flat.nodes[self.skeleton.names[number]], BoneRecord)
        ahead = record.rot - self.skeleton.rest_local(number).rot if record else 0.0
        return float(ahead - wrapped(ahead))

    def _chain(self, chain: Chain) -> Chain:
        """A chain with its setup values. One that the game would solve otherwise loses its target."""
        if not chain.bones:
            return chain
        first = chain.bones[0]
        last = chain.bones[-1]
        if chain.target >= 0 and not self.character.baked_ik and not can_solve(chain, self.skeleton):
            is_rig_moved = self.flat.moves_as_a_whole or not self.flat.is_upright
            cause = _RIG_IS_MOVED if is_rig_moved else _CHAIN_IS_MOVED
            self.report.warn_of(cause, Place.of_bone(self.skeleton.names[first]))
            chain = replace(chain, target=-1)
        mode = MODES[int(self.setting(first, IK_MODE))]
        constraint = CONSTRAINTS[int(self.setting(first, IK_CONSTRAINT))]
        return replace(chain, mode=mode, constraint=constraint, mimics=bool(self.setting(last, MIMIC_TARGET)))
