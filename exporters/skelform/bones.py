"""The character's bones: first the artist's, numbered as in the skeleton, then those that the export adds."""

from dataclasses import replace

from ...formats.numbers import tidy
from ...formats.planar import Pose, tidy_points, wrapped
from ...formats.report import Place
from ...formats.skelform.document import CONSTRAINTS, MODES, Bind, Bone, Chain, Character
from ...scene.blender.armatures import pose_bone
from ...scene.blender.curves import Target
from ...scene.blender.stored import name_of, recall
from ...scene.flat.records import HIDDEN
from ...scene.flat.skeleton import moved_frame
from ...scene.rig.analysis import Judge
from ...scene.skelform.records import IK_CONSTRAINT, IK_MODE, MIMIC_TARGET, BoneRecord, CharacterRecord
from ...scene.skelform.solver import binds_of, can_solve, chains_of, physics_of
from ..flat.source import Stage, Take


class Cast:
    def __init__(self, stage: Stage) -> None:
        self.stage, skeleton = stage, stage.skeleton
        record = recall(stage.rig, CharacterRecord) or CharacterRecord()
        self.character = Character(
            baked_ik=record.baked_ik, extra=record.extra, editor=record.editor, readme=record.readme
        )
        self.binds: dict[int, list[Bind]] = binds_of(stage.rig, skeleton, stage.helpers)
        self.setup = Take(stage, None)
        self.still: int | None = None
        """The bone that stands for the armature object, if anything needs one."""
        self._added: dict[object, int] = {}
        self._unscaled = self._stretching_bones()
        local = self.local_pose(self.setup)[0]
        self.character.bones = [self._bone(number, local[number]) for number in range(len(skeleton.names))]
        self.character.chains = [self._chain(chain) for chain in chains_of(stage.rig, skeleton)]

    def _stretching_bones(self) -> list[int]:
        """A rig sheet scales a bone's length and not its sprite. Here, its children move instead."""
        stage, skeleton = self.stage, self.stage.skeleton
        if stage.format != "rigsheet":
            return []
        judge = Judge(stage.rig, stage.player.keyed)
        scaled = [
            number
            for name, number in skeleton.index.items()
            if not judge.stays(pose_bone(stage.rig, name), "scale", 1)
        ]
        for number in scaled:
            skeleton.dials[number] = None
        return scaled

    @property
    def needs_sampling(self) -> bool:
        return None in self.stage.skeleton.dials

    def local_pose(self, take: Take) -> Pose:
        skeleton = self.stage.skeleton
        moves = take.moves[:, self.stage.columns(skeleton.names)] if self.needs_sampling else None
        return skeleton.local_pose(take.values, len(take.frames), moves, self._unscaled)

    def still_pose(self, take: Take) -> Pose:
        return moved_frame(take.moves[:, -1], Pose(0j, 0.0))

    def setting(self, bone: int, name: str, component: int = 0, default: float = 0) -> float:
        """A custom property's setup value."""
        target = Target.custom(self.stage.skeleton.names[bone], name, component)
        return self.stage.player.unkeyed_value(target) if self.setup.has_property(target) else default

    def add(self, bone: Bone) -> int:
        """A bone that only marks a place is added once, however many meshes need it."""
        key = (
            (bone.parent, bone.pos, round(bone.rot, 6), bone.scale)
            if bone.visual is None
            else len(self.character.bones)
        )
        if key not in self._added:
            self._added[key] = len(self.character.bones)
            self.character.bones.append(bone)
        return self._added[key]

    def still_bone(self) -> int:
        if self.still is None:
            pose = self.still_pose(self.setup)[0] if self.stage.player.moves_as_a_whole else Pose(0j, 0.0)
            self.still = self.add(
                Bone(self.stage.rig.name, -1, complex(pose.pos), float(pose.rot), complex(pose.scale))
            )
        return self.still

    def _bone(self, number: int, local: Pose) -> Bone:
        stage, name = self.stage, self.stage.skeleton.names[number]
        bone = pose_bone(stage.rig, name).bone
        record = recall(bone, BoneRecord) or BoneRecord()
        pos = complex(tidy_points(local.pos, 2e-4))
        rot = float(tidy(local.rot + self.whole_turns(number), 1e-6))
        return Bone(
            name_of(bone),
            int(stage.skeleton.hierarchy.parents[number]),
            record.pos if abs(pos - record.pos) < 0.02 else pos,
            record.rot if abs(rot - record.rot) < 3e-5 else rot,
            complex(tidy_points(local.scale, 1e-6)),
            bool(self.setting(number, HIDDEN)),
            physics=physics_of(stage.rig, name),
            extra=record.extra,
            editor=record.editor,
        )

    def whole_turns(self, number: int) -> float:
        """What the file's angle had over the rest pose's, which lies within half a turn of zero."""
        record = recall(pose_bone(self.stage.rig, self.stage.skeleton.names[number]).bone, BoneRecord)
        ahead = record.rot - self.stage.skeleton.rest_local(number).rot if record else 0.0
        return float(ahead - wrapped(ahead))

    def _chain(self, chain: Chain) -> Chain:
        if not chain.bones:
            return chain
        first, last = chain.bones[0], chain.bones[-1]
        if chain.target >= 0 and not self.character.baked_ik and not can_solve(chain, self.stage.skeleton):
            place = Place(within=f"bone {self.stage.skeleton.names[first]}")
            cause = (
                "a bone of the chain is moved by more than its own keys"
                if self.stage.is_upright and not self.stage.player.moves_as_a_whole
                else "the armature object is turned, mirrored or animated"
            )
            self.stage.report.warn(place, f"its IK is off, and exported as keys, as {cause}")
            chain = replace(chain, target=-1)
        mode = MODES[int(self.setting(first, IK_MODE))]
        constraint = CONSTRAINTS[int(self.setting(first, IK_CONSTRAINT))]
        return replace(chain, mode=mode, constraint=constraint, mimics=bool(self.setting(last, MIMIC_TARGET)))
