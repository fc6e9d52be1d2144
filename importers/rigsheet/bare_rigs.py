"""The rig that an anim sheet's clips go onto: from a rig file and its sprite sheet, or from the scene."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.planar import Pose
from ...formats.rigsheet import pose
from ...formats.rigsheet.document import Bone, Motion, RigSheet
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import UniqueNames, name_of, read_record
from ...scene.flat.records import (
    DRAW_ORDER,
    TEXTURE,
    SheetNote,
    SheetsRecord,
    SlotRecord,
    StyleNote,
    TextureNote,
)
from ...scene.flat.sheets import DEFAULT_STYLE, sheet_materials, stored_sheets
from ...scene.flat.skeleton import Skeleton, to_pixels
from ...scene.flat.slots import LAST_SLOT, PLAIN_BONES, flat_bone, next_slot_id, settings_in_plane
from ...scene.plan.bones import BonePlan
from ...scene.plan.ids import SourceIds, source_id
from ...scene.plan.parts import ImagePlan
from ...scene.plan.planned import OwnValue
from ...scene.plan.rig import ExistingRig, RigPlan
from ...scene.rig.analysis import ChannelAnalysis
from ...scene.rig.nodes import Node
from ...scene.rigsheet.records import FORMAT, BoneRecord, RigFilesRecord, rest_angle

_SHORTEST = 0.5
"""In pixels. Blender deletes a bone of no length, so a shorter one is drawn as a stub."""
_SHORTEST_STUB = 2.0
_STUBS_IN_LONGEST_BONE = 5


@dataclass(frozen=True)
class SheetBone:
    """One of the artist's bones, both as a rig file has it and as Blender does."""

    in_file: Bone
    plan: BonePlan
    """Without its slot, as clips may add to that."""
    slot: SlotRecord
    rest: Pose
    """Its frame, in pixels."""
    true_length_share: float
    """Its length in the game, as a share of its length in Blender. Only a stub's is not 1."""
    node: Node | None = None
    """What the scene has of it already."""
    shown_textures: tuple[str, ...] = ()
    """Those that it shows at rest or in the clips that are imported."""

    @property
    def name(self) -> str:
        return self.plan.name


@dataclass(frozen=True)
class BareRig:
    """A rig without its cards and its clips."""

    plan: RigPlan
    """Without its bones."""
    bones: list[SheetBone]
    sheets: SheetsRecord


def new_rig(document: RigSheet, unit: float) -> BareRig:
    """The rig that a rig file and its sprite sheet describe."""
    sheet = document.sheet
    sheets = SheetsRecord(unit)
    images = []
    if sheet.image is not None:
        images.append(ImagePlan(id=f"image {sheet.image_path}", name=document.name, data=sheet.image))
        sheets.sheets.append(SheetNote(sheet.image_path, sheet.size))
        textures = [
            TextureNote(name, 0, each.region, each.anchor, each.extra) for name, each in sheet.sprites.items()
        ]
        sheets.styles.append(StyleNote(DEFAULT_STYLE, textures))
    top_name = document.bones[0].name
    files = RigFilesRecord(document.dialect, sheet.image_path, document.extra, sheet.extra, top_name)
    plan = RigPlan(
        name=document.name,
        format=FORMAT,
        unit=unit,
        stored=(files, *stored_sheets(sheets)),
        images=tuple(images),
        materials=sheet_materials(images),
    )
    return BareRig(plan, _new_bones(document.bones, unit), sheets)


def _new_bones(bones: list[Bone], unit: float) -> list[SheetBone]:
    """Bones with their true lengths and angles, joined tip to head."""
    ids = SourceIds()
    unique = UniqueNames()
    names = [unique.claim(bone.name) for bone in bones]
    lengths = _shown_lengths(bones)
    starts, angles = pose.world_pose(bones, [Motion()] * len(bones), np.zeros(1))
    settings = replace(settings_in_plane(moves_along_rig=False), lock_scale=(True, False, True))
    root_settings = replace(settings_in_plane(moves_along_rig=True), lock_scale=settings.lock_scale)
    planned = []
    for index, bone in enumerate(bones):
        is_root = index == 0
        frame = Pose(starts[0, index], np.angle(pose.heading(angles[0, index])))
        rest = flat_bone(
            names[index],
            frame,
            lengths[index],
            unit,
            PLAIN_BONES,
            None if is_root else names[bone.parent],
            inherit_scale="NONE",
            use_local_location=False,
            use_connect=not is_root and lengths[bone.parent] == bones[bone.parent].length,
        )
        plan = BonePlan(
            id=ids.claim("bone", bone.name),
            name=rest.name,
            source_name=bone.name,
            stored=(BoneRecord(bone.angle, bone.length, lengths[index], bone.layer is not None, bone.extra),),
            rest=rest,
            pose_settings=root_settings if is_root else settings,
        )
        planned.append(
            SheetBone(bone, plan, SlotRecord(index, bone.parent), frame, bone.length / lengths[index])
        )
    return planned


def _shown_lengths(bones: list[Bone]) -> list[float]:
    longest = max(abs(bone.length) for bone in bones)
    stub = max(longest / _STUBS_IN_LONGEST_BONE, _SHORTEST_STUB)
    return [bone.length if bone.length >= _SHORTEST else stub for bone in bones]


def existing_rig(rig: ExistingRig) -> BareRig:
    """As much of a rig in the scene as clips need. A bone that the artist added becomes a slot."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    without_clips = ChannelAnalysis(rig.nodes, lambda target: ())
    skeleton = Skeleton(without_clips, to_pixels(sheets.unit), is_solved=False)
    slots = dict(skeleton.slots)
    stored: tuple[OwnValue, ...] = ()
    for name in skeleton.names:
        if name not in slots:
            slots[name] = SlotRecord(next_slot_id(rig, slots.values()))
            stored = (OwnValue(LAST_SLOT, slots[name].id),)
    bones = [_existing_bone(skeleton, number, slots[name]) for number, name in enumerate(skeleton.names)]
    return BareRig(RigPlan(name=rig.name, format=FORMAT, unit=sheets.unit, stored=stored), bones, sheets)


def _existing_bone(skeleton: Skeleton, number: int, slot: SlotRecord) -> SheetBone:
    node = skeleton.bones[number]
    record = read_record(node, BoneRecord)
    # A duplicated bone has its original's properties, but no cards.
    texture = slot.textures[_setup_number(node, TEXTURE)] if node.name in skeleton.slots else ""
    in_file = Bone(
        name_of(node),
        skeleton.parents[number],
        rest_angle(skeleton, number, record),
        texture=texture,
        layer=_setup_number(node, DRAW_ORDER),
    )
    plan = BonePlan(id=source_id(node), name=node.name, rest=None)
    share = record.length / record.shown_length if record else 1.0
    return SheetBone(in_file, plan, slot, skeleton.rest[number], share, node)


def _setup_number(node: Node, name: str) -> int:
    return round(node.setup_value(CurveTarget.custom(node.name, name)) or 0)
