"""The artist's bones, with their setup values, and the bone that holds what the solver finds."""

from collections import defaultdict

import numpy as np

from ...core.geometry.planar import UNSCALED, Pose
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.skelform import document
from ...formats.skelform.document import Bone, Character
from ...formats.skelform.pose import hierarchy_of
from ...scene.blender.bones import HELPERS, RestBone
from ...scene.blender.stored import UniqueNames
from ...scene.flat.records import DrawRecord, SlotRecord
from ...scene.flat.slots import (
    INHERITANCE,
    PLAIN_BONES,
    drawing_properties,
    flat_bone,
    hidden_property,
    settings_in_plane,
)
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds
from ...scene.plan.planned import Stored
from ...scene.rig.properties import Property
from ...scene.skelform.cards import RestingBones
from ...scene.skelform.records import (
    COLOURS,
    IK_CHAINS,
    IK_TARGETS,
    SOLVER,
    SOLVER_BONE,
    BoneRecord,
    ik_property,
    physics_properties,
)
from .visuals import visual_record

_IK_ELEMENTS = (document.IK_MODE, document.IK_CONSTRAINT, document.MIMIC)
_LOWEST_ORDER = -(2**31)
_HIGHEST_ORDER = 2**31 - 1
"""A custom property holds 32 bits."""
_SMALLEST_CHARACTER = 20
"""In pixels."""
_BONES_ACROSS_CHARACTER = 16
_TARGET_SIZE = 2.5
"""In usual lengths. IK targets are what gets grabbed."""
_STRAIGHT_AHEAD = 1 / 8
"""How far to the side a child may lie, as a share of how far ahead, for its parent to reach to it."""


def resting_bones(character: Character) -> RestingBones:
    """The setup pose without its scales, which a rest pose cannot hold, and without IK."""
    names = UniqueNames()
    local = Pose.at_rest(1, len(character.bones))
    local.pos[0] = [bone.pos for bone in character.bones]
    local.rot[0] = [bone.rot for bone in character.bones]
    world = hierarchy_of(character).world(local)[0]
    return RestingBones([names.claim(bone.name) for bone in character.bones], world)


def plan_bones(
    character: Character, resting: RestingBones, with_cards: set[int], ids: SourceIds, unit: float
) -> list[BonePlan]:
    """`with_cards` has the numbers of the bones that have any card."""
    usual_length = _usual_length(character, resting.frames)
    rest_bones = _rest_bones(character, resting, usual_length, unit)
    ik_properties = _ik_properties(character)
    plans = []
    for index, (bone, rest) in enumerate(zip(character.bones, rest_bones, strict=True)):
        slot = SlotRecord(index, bone.parent, ["", *character.texture_names(index)])
        plans.append(
            BonePlan(
                id=ids.claim("bone", bone.name),
                name=rest.name,
                source_name=bone.name,
                stored=_records(bone, slot, index in with_cards),
                rest=rest,
                pose_settings=settings_in_plane(moves_along_rig=bone.parent < 0),
                setup_scale=None if bone.scale == UNSCALED else (bone.scale.imag, bone.scale.real, 1.0),
                colour=COLOURS.get(rest.collection),
                properties=(*_properties(bone, slot), *ik_properties[index]),
            )
        )
    return [*plans, _solver_bone(resting.names, usual_length * unit)]


def _usual_length(character: Character, rest: Pose) -> float:
    """A length that suits the character, as SkelForm's bones have none."""
    reach = float(np.abs(rest.pos - rest.pos[:1]).max(initial=0))
    texture_sizes = [abs(texture.region.size) for style in character.styles for texture in style.textures]
    return max(reach, *texture_sizes, _SMALLEST_CHARACTER) / _BONES_ACROSS_CHARACTER


def _rest_bones(
    character: Character, resting: RestingBones, usual_length: float, unit: float
) -> list[RestBone]:
    lengths = _special_lengths(character, usual_length)
    collections = {bone: IK_CHAINS for chain in character.chains for bone in chain.bones}
    collections |= {chain.target: IK_TARGETS for chain in character.chains}
    return [
        flat_bone(
            resting.names[index],
            resting.frames[index],
            lengths.get(index, usual_length),
            unit,
            collections.get(index, PLAIN_BONES),
            resting.names[bone.parent] if bone.parent >= 0 else None,
            **INHERITANCE,
        )
        for index, bone in enumerate(character.bones)
    ]


def _special_lengths(character: Character, usual_length: float) -> dict[int, float]:
    """The lengths of IK targets, and of bones that reach to a child which lies ahead of them."""
    targets = {chain.target for chain in character.chains}
    lengths = dict.fromkeys(targets, _TARGET_SIZE * usual_length)
    for index, bone in enumerate(character.bones):
        ahead = bone.pos.real
        lies_ahead = ahead > usual_length / 2 and abs(bone.pos.imag) < ahead * _STRAIGHT_AHEAD
        if lies_ahead and index not in targets:
            lengths.setdefault(bone.parent, ahead)
    return lengths


def _solver_bone(taken_names: list[str], length: float) -> BonePlan:
    name = UniqueNames(taken_names).claim(SOLVER_BONE)
    rest = RestBone(name, (0, 0, 0), (0, 0, length), HELPERS, deforms=False)
    return BonePlan(id=SOLVER, name=name, stored=(DrawRecord(SOLVER),), rest=rest)


def _records(bone: Bone, slot: SlotRecord, has_cards: bool) -> tuple[Stored, ...]:
    records: list[Stored] = [slot, BoneRecord(bone.pos, bone.rot, bone.physics, bone.extra, bone.editor)]
    if bone.visual:
        records.append(visual_record(bone.visual, has_cards))
    return tuple(records)


def _properties(bone: Bone, slot: SlotRecord) -> list[Property]:
    properties = [hidden_property(bone.hidden)]
    if visual := bone.visual:
        order = min(max(visual.zindex, _LOWEST_ORDER), _HIGHEST_ORDER)
        properties += drawing_properties(slot, visual.texture, order, visual.tint)
    if bone.physics:
        properties += physics_properties(bone.physics)
    return properties


def _ik_properties(character: Character) -> dict[int, list[Property]]:
    """By bone: the settings of the chains that start or end there, and those that a clip keys."""
    wanted: set[tuple[int, str]] = set()
    for chain in character.chains:
        if chain.bones:
            first = chain.bones[0]
            wanted |= {(first, document.IK_MODE), (first, document.IK_CONSTRAINT)}
            wanted.add((chain.bones[-1], document.MIMIC))
    for clip in character.clips:
        wanted.update((bone, element) for bone, element in clip.tracks if element in _IK_ELEMENTS)
    properties: dict[int, list[Property]] = defaultdict(list)
    for bone, element in sorted(wanted):
        properties[bone].append(ik_property(element, character.setup_value(bone, element)))
    return properties


def warn_of_shared_starts(character: Character, names: list[str], report: Report) -> None:
    """A bone has one mode and one constraint, however many chains start there."""
    for chain in character.chains:
        if not chain.bones:
            continue
        first = chain.bones[0]
        mode = character.setup_value(first, document.IK_MODE)
        constraint = character.setup_value(first, document.IK_CONSTRAINT)
        if (mode, constraint) != (chain.mode, chain.constraint):
            report.warn(
                Place(within=tr("bone {}", names[first])),
                tr("several IK chains start here; all take the mode and constraint of the first"),
            )
