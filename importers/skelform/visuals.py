"""Sprites and meshes as cards.

SkelForm has one position for a vertex, whichever bone carries it. Where each vertex has a single bone,
that is an ordinary skin. Where bones blend, their draw bones all rest in one frame, which comes to the same.
"""

import numpy as np
from bpy.types import Object

from ...core.files import limits
from ...core.geometry.planar import UNSCALED, Pose, pairs, stretched
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.skelform.document import Character, Mesh, Visual
from ...formats.skelform.pose import neighbours, pivot_shift
from ...formats.skelform.shares import OWNER, Pull, Shares, shares_of
from ...formats.skelform.solve import path_angle
from ...scene.blender.armatures import pose_bone
from ...scene.flat.cards import CardPlan, DrawBonePlan, copy_transforms
from ...scene.flat.records import RIDES, CardRecord, DrawRecord, SheetsRecord, TextureNote
from ...scene.rig.constraints import TO_PARENT
from ...scene.skelform.records import COPIES, PATH, PIVOTS, VisualRecord

INHERITANCE: dict[str, dict[str, object]] = {
    RIDES: {},
    COPIES: {},
    PIVOTS: {"inherit_scale": "ALIGNED"},
    PATH: {"inherit_scale": "NONE", "use_inherit_rotation": False},
}


def card_plans(
    character: Character, sheets: SheetsRecord, names: list[str], rest: Pose, report: Report
) -> list[CardPlan]:
    variants = sheets.variants()
    wanted = [
        (CardRecord(index, name, style), bone.visual, texture)
        for index, bone in enumerate(character.bones)
        for name in character.texture_names(index)
        for style, texture in variants.get(name, {}).items()
        if bone.visual
    ]
    limits.require_at_most(limits.BONES, len(wanted), "sprites", Place())
    plans = [
        card_plan(record, visual, texture, record.slot, names, rest) for record, visual, texture in wanted
    ]
    for plan in plans:
        if any(share < 0 for draw_bone in plan.draw_bones for share in (draw_bone.weights or {}).values()):
            report.warn(
                Place(within=tr("bone {}", plan.name)),
                tr("weights outside 0..1 are kept, but Blender cannot show them"),
            )
    return plans


def card_plan(
    record: CardRecord, visual: Visual, texture: TextureNote, owner: int, names: list[str], rest: Pose
) -> CardPlan:
    mesh = visual.mesh or Mesh.rectangle(texture.region.size)
    shares = shares_of(mesh.binds, len(mesh.points))
    is_folded = _can_fold(visual, shares)
    offset = stretched(texture.region.size, visual.pivot_pos)
    draw_bones: dict[Pull, DrawBonePlan] = {}
    points = np.empty_like(mesh.points)
    for vertex, pulls in enumerate(shares):
        for pull, share in pulls.items():
            key = Pull(pull.bind) if is_folded else pull
            if key not in draw_bones:
                draw_bones[key] = _draw_bone_plan(visual, owner, key, offset, is_folded, names, rest)
            draw_bone = draw_bones[key]
            assert draw_bone.weights is not None
            draw_bone.weights[vertex] = share
            fold = _own_scale(visual, pull) if is_folded else UNSCALED
            points[vertex] = draw_bone.rest.carry(stretched(mesh.points[vertex], fold))
    whole = [triangle for triangle in mesh.triangles.tolist() if len(set(triangle)) == 3]
    faces = (
        list({frozenset(triangle): triangle for triangle in whole}.values())
        if visual.mesh
        else [[0, 1, 2, 3]]
    )
    return CardPlan(record, names[owner], texture, points, mesh.uvs, faces, list(draw_bones.values()))


def _is_path(visual: Visual, pull: Pull) -> bool:
    return pull.bind != OWNER and visual.mesh is not None and visual.mesh.binds[pull.bind].is_path


def _own_scale(visual: Visual, pull: Pull) -> complex:
    return pull.gain * UNSCALED if _is_path(visual, pull) else visual.pivot_scale


def _can_fold(visual: Visual, shares: list[Shares]) -> bool:
    scales = (_own_scale(visual, pull) for pulls in shares for pull in pulls)
    return all(len(pulls) == 1 for pulls in shares) and all(
        abs(scale.real * scale.imag) > 1e-4 for scale in scales
    )


def _draw_bone_plan(
    visual: Visual, owner: int, pull: Pull, offset: complex, is_folded: bool, names: list[str], rest: Pose
) -> DrawBonePlan:
    binds = visual.mesh.binds if visual.mesh else []
    bone = owner if pull.bind == OWNER else binds[pull.bind].bone
    is_path = _is_path(visual, pull)
    role = PATH if is_path else COPIES if not is_folded else PIVOTS if offset or visual.pivot_rot else RIDES
    rot = 0.0 if is_path else visual.pivot_rot
    record = DrawRecord(
        role,
        bind=pull.bind,
        rot=rot,
        offset=offset,
        scale=UNSCALED if is_folded else _own_scale(visual, pull),
    )
    frame = rest[owner]
    if is_folded:
        angle = (
            path_angle(rest[None], bone, *neighbours(binds, pull.bind))[0]
            if is_path
            else rest.rot[bone] + rot
        )
        frame = Pose(rest.pos[bone] + pivot_shift(rest[owner], offset), angle)
    return DrawBonePlan(names[bone], frame, record, {}, INHERITANCE[role])


def constrain_draw_bones(rig: Object, plans: list[CardPlan]) -> None:
    for draw_bone in (
        draw_bone for plan in plans for draw_bone in plan.draw_bones if draw_bone.record.role == COPIES
    ):
        copy_transforms(rig, draw_bone.name, f"{TO_PARENT} Frame", draw_bone.parent, "REPLACE")
        constraints = pose_bone(rig, draw_bone.name).constraints
        constraints.move(len(constraints) - 1, 0)


def visual_record(visual: Visual, has_cards: bool) -> VisualRecord:
    record = VisualRecord(visual.pivot_pos, visual.pivot_rot, visual.pivot_scale, extra=visual.extra)
    mesh = visual.mesh or Mesh.rectangle(UNSCALED)
    record.is_folded = _can_fold(visual, shares_of(mesh.binds, len(mesh.points)))
    if visual.mesh:
        record.is_mesh = True
        record.binds = mesh.binds
        record.vertex_extras = mesh.vertex_extras
        if not has_cards:
            record.undrawn = {
                "points": pairs(mesh.points).tolist(),
                "uvs": pairs(mesh.uvs).tolist(),
                "triangles": mesh.triangles.tolist(),
            }
    return record
