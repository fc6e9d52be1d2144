"""Bones with their true lengths and angles, joined tip to head."""

import numpy as np
from bpy.types import Object, PoseBone

from ...core.geometry.planar import Pose
from ...formats.rigsheet import pose
from ...formats.rigsheet.document import Bone, Motion
from ...scene.blender.armatures import pose_bone
from ...scene.blender.bones import build_bones
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import UniqueNames, keep_name, name_of, read_record, write_record
from ...scene.flat.cards import add_drawing_properties, flat_bone, keep_in_plane, make_slot
from ...scene.flat.records import DRAW_ORDER, TEXTURE, SheetsRecord, SlotRecord
from ...scene.flat.skeleton import Skeleton
from ...scene.rig.setup import setup_value
from ...scene.rigsheet.records import BoneRecord, rest_angle

_SHORTEST = 0.5
"""In pixels. Blender deletes a bone of no length, so a shorter one is drawn as a stub."""


def build_skeleton(rig: Object, bones: list[Bone], unit: float) -> list[str]:
    unique = UniqueNames()
    stub = max(max(abs(bone.length) for bone in bones) / 5, 2.0)
    names = [unique.claim(bone.name) for bone in bones]
    starts, angles = (each[0] for each in pose.world_pose(bones, [Motion()] * len(bones), np.zeros(1)))
    lengths = [bone.length if bone.length >= _SHORTEST else stub for bone in bones]
    plans = [
        flat_bone(
            names[index],
            Pose(starts[index], np.angle(pose.heading(angles[index]))),
            lengths[index],
            unit,
            "Bones",
            names[bone.parent] if index else None,
            inherit_scale="NONE",
            use_local_location=False,
            use_connect=bool(index and lengths[bone.parent] == bones[bone.parent].length),
        )
        for index, bone in enumerate(bones)
    ]
    build_bones(rig, plans)
    for index, bone in enumerate(bones):
        _describe(pose_bone(rig, names[index]), index, bone, lengths[index])
    return names


def _describe(posed: PoseBone, index: int, bone: Bone, shown_length: float) -> None:
    slot = SlotRecord(index, bone.parent, ["", *filter(None, [bone.texture])])
    keep_in_plane(posed)
    posed.lock_scale = (True, False, True)
    keep_name(posed.bone, bone.name)
    make_slot(posed, slot)
    add_drawing_properties(posed, slot, bone.texture, bone.layer or 0)
    write_record(
        posed.bone, BoneRecord(bone.angle, bone.length, shown_length, bone.layer is not None, bone.extra)
    )


def bones_in_scene(rig: Object) -> tuple[list[Bone], list[str]]:
    """As much of a rig as clips need, with its bones' names in Blender."""
    skeleton = Skeleton.of(rig, (read_record(rig, SheetsRecord) or SheetsRecord()).unit, {}, is_solved=False)
    bones = []
    for number, name in enumerate(skeleton.names):
        posed, slot = pose_bone(rig, name), skeleton.slots.get(name)
        texture, layer = (
            round(setup_value(rig, CurveTarget.custom(name, each)) or 0) for each in (TEXTURE, DRAW_ORDER)
        )
        angle = rest_angle(skeleton, number, read_record(posed.bone, BoneRecord))
        parent = skeleton.parents[number]
        bones.append(
            Bone(
                name_of(posed.bone),
                parent,
                angle,
                texture=slot.textures[texture] if slot else "",
                layer=layer,
            )
        )
    return bones, skeleton.names
