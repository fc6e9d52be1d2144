"""The artist's bones, with their setup values."""

import numpy as np
from bpy.types import Object

from ...core.geometry.planar import UNSCALED, Pose
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.skelform import document
from ...formats.skelform.document import Character
from ...formats.skelform.pose import hierarchy_of
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.bones import HELPERS, BonePlan, colour_bone
from ...scene.blender.stored import UniqueNames, keep_name, write_record
from ...scene.flat.cards import INHERITANCE, add_drawing_properties, flat_bone, keep_in_plane, make_slot
from ...scene.flat.records import DrawRecord, SlotRecord
from ...scene.rig.setup import SETUP_SCALE
from ...scene.skelform.records import (
    COLOURS,
    IK_CHAINS,
    IK_TARGETS,
    SOLVER,
    BoneRecord,
    add_ik_setting,
    add_physics,
)
from .visuals import visual_record

_PLAIN = "Bones"


def bone_names(character: Character) -> list[str]:
    """Each bone's name in Blender, and last the solver bone's."""
    names = UniqueNames()
    return [*(names.claim(bone.name) for bone in character.bones), names.claim("Solver")]


def rest_pose(character: Character) -> Pose:
    """The setup pose without its scales, which a rest pose cannot hold, and without IK."""
    local = Pose.at_rest(1, len(character.bones))
    local.pos[0] = [bone.pos for bone in character.bones]
    local.rot[0] = [bone.rot for bone in character.bones]
    return hierarchy_of(character).world(local)[0]


def bone_plans(character: Character, names: list[str], rest: Pose, unit: float) -> list[BonePlan]:
    sizes = [abs(texture.region.size) for style in character.styles for texture in style.textures]
    usual = max(float(np.abs(rest.pos - rest.pos[:1]).max(initial=0)), *sizes, 20) / 16
    targets = {chain.target for chain in character.chains}
    lengths = dict.fromkeys(targets, 2.5 * usual)  # They are what gets grabbed.
    for index, bone in enumerate(character.bones):  # A bone reaches to a child that lies ahead of it.
        if index not in targets and bone.pos.real > usual / 2 and abs(bone.pos.imag) < bone.pos.real / 8:
            lengths.setdefault(bone.parent, bone.pos.real)
    groups = {bone: IK_CHAINS for chain in character.chains for bone in chain.bones}
    groups |= {chain.target: IK_TARGETS for chain in character.chains}
    plans = [
        flat_bone(
            names[index],
            rest[index],
            lengths.get(index, usual),
            unit,
            groups.get(index, _PLAIN),
            names[bone.parent] if bone.parent >= 0 else None,
            **INHERITANCE,
        )
        for index, bone in enumerate(character.bones)
    ]
    return [*plans, BonePlan(names[-1], (0, 0, 0), (0, 0, usual * unit), HELPERS, deforms=False)]


def describe_bones(
    rig: Object, character: Character, names: list[str], with_cards: set[int], report: Report
) -> None:
    write_record(armature_of(rig).bones[names[-1]], DrawRecord(SOLVER))
    for index, bone in enumerate(character.bones):
        posed = pose_bone(rig, names[index])
        slot = SlotRecord(index, bone.parent, ["", *character.texture_names(index)])
        keep_in_plane(posed)
        colour_bone(posed.bone, COLOURS.get(posed.bone.collections[0].name, "DEFAULT"))
        keep_name(posed.bone, bone.name)
        make_slot(posed, slot, bone.hidden)
        write_record(posed.bone, BoneRecord(bone.pos, bone.rot, bone.physics, bone.extra, bone.editor))
        if bone.scale != UNSCALED:
            posed[SETUP_SCALE] = posed.scale = (bone.scale.imag, bone.scale.real, 1.0)
        if visual := bone.visual:
            add_drawing_properties(
                posed, slot, visual.texture, max(min(visual.zindex, 2**31 - 1), -(2**31)), visual.tint
            )
            write_record(posed.bone, visual_record(visual, index in with_cards))
        if bone.physics:
            add_physics(posed, bone.physics)
    _describe_chains(rig, character, names, report)


def _describe_chains(rig: Object, character: Character, names: list[str], report: Report) -> None:
    chains = [chain for chain in character.chains if chain.bones]
    wanted = {
        (chain.bones[0], element)
        for chain in chains
        for element in (document.IK_MODE, document.IK_CONSTRAINT)
    }
    wanted |= {(chain.bones[-1], document.MIMIC) for chain in chains}
    for index, element in sorted(wanted.union(*(clip.tracks for clip in character.clips))):
        if element in (document.IK_MODE, document.IK_CONSTRAINT, document.MIMIC):
            add_ik_setting(pose_bone(rig, names[index]), element, character.setup_value(index, element))
    for chain in chains:
        shared = [
            character.setup_value(chain.bones[0], element)
            for element in (document.IK_MODE, document.IK_CONSTRAINT)
        ]
        if shared != [chain.mode, chain.constraint]:
            place = Place(within=tr("bone {}", names[chain.bones[0]]))
            report.warn(
                place, tr("several IK chains start here; all take the mode and constraint of the first")
            )
