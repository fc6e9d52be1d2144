"""Making slots and cards. Lengths are in pixels until they reach Blender."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from bpy.types import Image, Object, PoseBone

from ...core.geometry.numbers import Floats
from ...core.geometry.planar import Points, Pose, pairs, turned
from ..blender.armatures import armature_of, pose_bone
from ..blender.bones import HELPERS, BonePlan, Point, build_bones, editing_bones
from ..blender.curves import CurveTarget
from ..blender.drivers import remove_drivers
from ..blender.meshes import mesh_of, new_mesh_object
from ..blender.progress import with_progress
from ..blender.rollback import remove_later
from ..blender.stored import UniqueNames, describe, has, write_record
from ..rig.objects import attach
from ..rig.setup import add_property
from .materials import clamp_uvs_to, sheet_material
from .records import (
    DRAW_ORDER,
    HIDDEN,
    RIDES,
    SHEET_MATERIALS,
    SWITCH,
    TEXTURE,
    TINT,
    CardRecord,
    DrawRecord,
    SheetNote,
    SheetsRecord,
    SlotRecord,
    TextureNote,
)

TOWARDS_VIEWER = (0.0, -1.0, 0.0)
COLLAPSE = "Rigport Hide"
INHERITANCE = {"inherit_scale": "ALIGNED", "use_local_location": False}
"""For the artist's bones. With these, scales multiply by axis, and x and y each have a curve of their own."""
_DRAW_BONE_PIXELS = 20


@dataclass
class DrawBonePlan:
    """All that is needed to make one of the draw bones that move a card."""

    parent: str
    rest: Pose
    record: DrawRecord
    weights: dict[int, float] | None = None
    """By vertex. None carries them all."""
    settings: Mapping[str, object] = field(default_factory=dict)
    name: str = ""


@dataclass
class CardPlan:
    """All that is needed to make one card: its mesh, its texture and the draw bones that move it."""

    record: CardRecord
    name: str
    texture: TextureNote
    points: Points
    """In the rig's space, at rest."""
    uvs: Points
    """0..1 within the texture, v down."""
    faces: Sequence[Sequence[int]]
    draw_bones: list[DrawBonePlan]


def in_space(points: Points, unit: float) -> Floats:
    return np.asarray(np.insert(pairs(points), 1, 0, axis=-1) * unit)


def flat_bone(
    name: str, rest: Pose, length: float, unit: float, collection: str, parent: str | None, **settings: object
) -> BonePlan:
    """A bone that runs along its frame's x, as chains do, and whose Z rotation is the game's."""
    head = complex(rest.pos) * unit
    tail = complex(rest.pos + turned(length, rest.rot)) * unit
    ends: list[Point] = [(end.real, 0.0, end.imag) for end in (head, tail)]
    return BonePlan(name, ends[0], ends[1], collection, parent, facing=TOWARDS_VIEWER, settings=settings)


def keep_in_plane(bone: PoseBone) -> None:
    bone.rotation_mode = "XYZ"
    bone.lock_rotation = (True, True, False)
    bone.lock_scale = (False, False, True)
    moves_along_world = not (bone.parent or bone.bone.use_local_location)
    bone.lock_location = (False, True, False) if moves_along_world else (False, False, True)


def make_slot(bone: PoseBone, record: SlotRecord, hidden: bool = False) -> None:
    write_record(bone.bone, record)
    add_property(bone, HIDDEN, hidden, description="Hide what this bone and all below it draw")


def add_drawing_properties(
    bone: PoseBone, record: SlotRecord, texture: str, order: int, tint: Sequence[float] = (1, 1, 1, 1)
) -> None:
    add_property(
        bone, TEXTURE, record.textures.index(texture), _labels(record), description="What this bone draws"
    )
    add_property(bone, DRAW_ORDER, order, description="Higher is in front; among equals, the later bone is")
    colour = [float(part) for part in tint]
    add_property(
        bone,
        TINT,
        colour,
        subtype="COLOR_GAMMA",
        soft_min=0,
        soft_max=1,
        description="Multiplies the texture",
    )


def offer_textures(bone: PoseBone, record: SlotRecord, names: list[str]) -> list[str]:
    """Let a slot show more textures. Those that are new to it are returned, as they need cards."""
    new = [name for name in dict.fromkeys(names) if name not in record.textures]
    record.textures += new
    write_record(bone.bone, record)
    if not has(bone, TEXTURE):
        add_drawing_properties(bone, record, "", 0)
    describe(bone, TEXTURE, items=[(str(number), label, "") for number, label in enumerate(_labels(record))])
    return new


def _labels(record: SlotRecord) -> list[str]:
    return ["(none)", *(name.replace("\0", "") for name in record.textures[1:])]


def add_sheet(rig: Object, sheets: SheetsRecord, image: Image, note: SheetNote) -> int:
    if not has(rig, SHEET_MATERIALS):
        rig[SHEET_MATERIALS] = {}
    rig[SHEET_MATERIALS][str(len(sheets.sheets))] = sheet_material(image)
    sheets.sheets.append(note)
    return len(sheets.sheets) - 1


def sprite_plan(
    record: CardRecord, bone: str, texture: TextureNote, frame: Pose, **settings: object
) -> CardPlan:
    """A plain rectangle, upright in `frame`, that moves with a bone."""
    size, uvs = texture.region.size, np.array([0, 1j, 1 + 1j, 1])
    from_anchor = (
        uvs.real * size.real
        + 1j * uvs.imag * size.imag
        - (size / 2 if texture.anchor is None else texture.anchor)
    )
    draw_bone = DrawBonePlan(bone, frame, DrawRecord(RIDES), settings=settings)
    return CardPlan(
        record, bone, texture, frame.carry(from_anchor.conjugate()), uvs, [(0, 1, 2, 3)], [draw_bone]
    )


def build_cards(
    rig: Object, sheets: SheetsRecord, plans: list[CardPlan], bones: Sequence[BonePlan] = ()
) -> list[Object]:
    """`bones` are made in the same go, as each visit to Edit Mode takes its time."""
    names = UniqueNames([*armature_of(rig).bones.keys(), *(bone.name for bone in bones)])
    switches = [names.claim(plan.name, ".switch") if len(plan.draw_bones) > 1 else None for plan in plans]
    bones = list(bones)
    for plan, switch in zip(plans, switches, strict=True):
        if switch:  # Its scale and shift count along the axes of the rig itself.
            bones.append(
                BonePlan(switch, (0, 0, 0), (0, _DRAW_BONE_PIXELS * sheets.unit, 0), HELPERS, deforms=False)
            )
        for draw_bone in plan.draw_bones:
            draw_bone.name = names.claim(draw_bone.parent, ".draw")
            bone = flat_bone(
                draw_bone.name, draw_bone.rest, _DRAW_BONE_PIXELS, sheets.unit, HELPERS, draw_bone.parent
            )
            bones.append(replace(bone, settings=draw_bone.settings))
    build_bones(rig, bones)
    for plan, switch in zip(plans, switches, strict=True):
        _mark_bones(rig, plan, switch)
    return [_make_card(rig, sheets, plan) for plan in with_progress(plans)]


def remove_cards(rig: Object, cards: list[Object], helpers: list[str]) -> None:
    """Delete cards, and the draw bones that moved them. The rig must be the active object."""
    remove_drivers(rig, lambda driver: (target := CurveTarget.of(driver)) and target.bone in helpers)
    meshes = [card.data for card in cards if card.data and card.data.users == 1]
    remove_later([*cards, *meshes])
    with editing_bones(rig) as armature:
        for name in helpers:
            armature.edit_bones.remove(armature.edit_bones[name])


def _mark_bones(rig: Object, plan: CardPlan, switch: str | None) -> None:
    marks = {draw_bone.name: draw_bone.record for draw_bone in plan.draw_bones} | (
        {switch: DrawRecord(SWITCH)} if switch else {}
    )
    for name, record in marks.items():
        record.slot = plan.record.slot
        record.texture = plan.record.texture
        record.style = plan.record.style
        record.is_switch = switch in (None, name)
        write_record(pose_bone(rig, name).bone, record)
        if not record.is_switch:
            # Scaled each about its own head, the bones would leave the mesh stretched between them.
            collapse = copy_transforms(rig, name, COLLAPSE, str(switch), "BEFORE_FULL")
            collapse.target_space = "LOCAL"  # Applying the object's transform moves the switch's rest.


def copy_transforms(rig: Object, bone: str, name: str, source: str, mix: str) -> Any:
    constraint: Any = pose_bone(rig, bone).constraints.new("COPY_TRANSFORMS")
    constraint.name = name
    constraint.target = rig
    constraint.subtarget = source
    constraint.owner_space = constraint.target_space = "POSE"
    constraint.mix_mode = mix
    return constraint


def _make_card(rig: Object, sheets: SheetsRecord, plan: CardPlan) -> Object:
    texture, size = plan.texture, sheets.sheets[plan.texture.sheet].size
    uvs = pairs(texture.region.place(plan.uvs)) / (size[0], -size[1]) + (0, 1)
    corners = [vertex for face in plan.faces for vertex in face]
    style = f" ({sheets.styles[plan.record.style].name})" if len(sheets.styles) > 1 else ""
    label = plan.name if plan.name == texture.name else f"{plan.name}: {texture.name}"
    card = new_mesh_object(label + style, in_space(plan.points, sheets.unit), plan.faces, uvs[corners])
    mesh_of(card).materials.append(rig[SHEET_MATERIALS][str(texture.sheet)])
    clamp_uvs_to(card, texture.region, size)
    write_record(card, plan.record)
    for draw_bone in plan.draw_bones:
        group = card.vertex_groups.new(name=draw_bone.name)
        if draw_bone.weights is None:
            group.add(range(len(plan.points)), 1.0, "REPLACE")
        for vertex, weight in (draw_bone.weights or {}).items():
            group.add((vertex,), weight, "REPLACE")
    skin = attach(rig, card)
    skin.show_in_editmode = skin.show_on_cage = True  # Vertices are edited where they are seen.
    return card
