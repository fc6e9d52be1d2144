"""One more texture for a bone of a character that is in the scene."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ..formats.planar import stretched, turned
from ..formats.skelform.document import Visual
from ..importers.skelform.visuals import INHERITANCE, card_plan, constrain_draw_bones
from ..scene.blender.armatures import pose_bone
from ..scene.blender.meshes import corner_uvs_of, mesh_of, points_of, weights_of
from ..scene.blender.stored import read_record
from ..scene.flat.cards import CardPlan, DrawBonePlan, build_cards, offer_textures
from ..scene.flat.records import CardRecord, SheetsRecord, TextureNote, cards_of, draw_bones, slots_of
from ..scene.flat.skeleton import Skeleton, rest_frames, to_pixels
from ..scene.skelform.records import VisualRecord


def add_shaped_cards(rig: Object, bone: str, texture: str) -> bool:
    """Let an imported bone show a texture, on its mesh and with its pivot. False for any other bone."""
    record = read_record(pose_bone(rig, bone).bone, VisualRecord)
    slot = dict(slots_of(rig).values()).get(bone)
    if record is None or slot is None:
        return False
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    skeleton = Skeleton.of(rig, sheets.unit, {}, is_solved=True)
    model = next(((card, mark) for card, mark in cards_of(rig).items() if mark.slot == slot.id), None)
    bare = Visual(pivot_pos=record.pivot_pos, pivot_rot=record.pivot_rot, pivot_scale=record.pivot_scale)
    plans, owner = [], skeleton.index[bone]
    for style, note in (
        sheets.variants()[texture].items() if offer_textures(pose_bone(rig, bone), slot, [texture]) else ()
    ):
        plan = card_plan(
            CardRecord(slot.id, texture, style), bare, note, owner, skeleton.names, skeleton.rest
        )
        if model and record.is_mesh:
            shown = sheets.variants()[model[1].texture][model[1].style]
            _take_shape(plan, rig, model[0], shown, sheets)
            _shift(
                plan,
                stretched(note.region.size, record.pivot_pos),
                skeleton.rest.rot[owner],
                record.is_folded,
            )
        plans.append(plan)
    build_cards(rig, sheets, plans)
    constrain_draw_bones(rig, plans)
    return True


def _take_shape(plan: CardPlan, rig: Object, model: Object, shown: TextureNote, sheets: SheetsRecord) -> None:
    mesh = mesh_of(model)
    helpers = draw_bones(rig)
    to_game = to_pixels(sheets.unit)
    plan.points = points_of(mesh)[:, [0, 2]] @ (1, 1j) / sheets.unit
    plan.faces = [face.vertices[:] for face in mesh.polygons]
    plan.uvs = 0 * plan.points
    plan.draw_bones = []
    if (uvs := corner_uvs_of(mesh)) is not None:
        texels = stretched(uvs @ (1, -1j) + 1j, complex(*sheets.sheets[shown.sheet].size))
        plan.uvs[np.concatenate(plan.faces)] = shown.region.shares(texels)
    for name, weights in weights_of(model, mesh).items():
        if name in helpers and (parent := pose_bone(rig, name).parent):
            rest = rest_frames((to_game @ np.array(pose_bone(rig, name).bone.matrix_local))[None])[0]
            shares = {vertex: weight for vertex, weight in enumerate(weights.tolist()) if weight}
            plan.draw_bones.append(
                DrawBonePlan(
                    parent.name, rest, replace(helpers[name]), shares, INHERITANCE[helpers[name].role]
                )
            )


def _shift(plan: CardPlan, offset: complex, angle: float, is_folded: bool) -> None:
    """A pivot shifts a mesh by a share of its texture's size, which is not the model's."""
    shift = turned(offset - plan.draw_bones[0].record.offset, angle) * is_folded
    plan.points = plan.points + shift
    for draw_bone in plan.draw_bones:
        draw_bone.record.offset, draw_bone.rest.pos = offset, draw_bone.rest.pos + shift
