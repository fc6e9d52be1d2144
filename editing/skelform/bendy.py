"""Turning a bone's sprite into a mesh that follows its outline and bends with several bones."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points, Pose, frame_of, pairs, stretched, unstretched
from ...core.geometry.spatial import transformed
from ...core.images import outline, pictures, png
from ...core.images.pictures import Region
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...scene.blender.armatures import armature_of, pose_bone
from ...scene.blender.bones import build_bones
from ...scene.blender.images import pack_image
from ...scene.blender.meshes import mesh_of, points_of
from ...scene.blender.stored import UniqueNames, read_record, write_record
from ...scene.flat.cards import CardPlan, DrawBonePlan
from ...scene.flat.records import (
    RIDES,
    CardRecord,
    DrawRecord,
    SheetsRecord,
    SlotRecord,
    TextureNote,
    draw_bones,
    is_helper,
)
from ...scene.flat.sheets import put_texture, texture_pixels
from ...scene.flat.slots import INHERITANCE, PLAIN_BONES, flat_bone, keep_in_plane
from ...scene.flat.sprites import rest_frame
from ...scene.rig.reshaping import reshaping_bones
from ...scene.skelform.records import COPIES, PATH, VisualRecord
from ..changes import changing
from ..flat.meshing import mesh_around
from ..flat.shaped_cards import ShownCard, replace_cards, shown_card, texture_uvs

_LEAST_WEIGHT = 0.05
"""As a share of a vertex's greatest weight. A bone that pulls less does not pull at all."""
_MOST_WARP = 1
"""In pixels: how far a card's vertex may be from where a flat picture would have it."""
_LAST_JOINT = 0.9
"""As a share of a limb's length: where a hand or a foot would be, a little before the very end."""
_LEAST_BEND = 0.03
"""As a share of a limb's length. IK cannot tell which way to bend one that is straight."""


def make_bendy(rig: Object, name: str, selected: list[str], segments: int) -> list[str]:
    """Make a bone's sprite a mesh that the selected bones bend. Those bones are returned.

    A bone that is selected alone is first split into `segments` and a tip.
    """
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    shown = shown_card(rig, name)
    card = read_record(shown.card, CardRecord) if shown else None
    if not (shown and card and texture_pixels(rig, shown.texture)[..., 3].any()):
        raise RigportError(Place.of_bone(name), tr("it has no sprite to bend"))
    if any(mark.card == card and mark.role in (COPIES, PATH) for mark in draw_bones(rig).values()):
        raise RigportError(Place.of_bone(name), tr("it is a mesh that bends already"))
    to_rig = _placement(shown, sheets)
    depth = shown.card.location.y
    with changing(rig):
        variants = _variants_of_one_size(rig, sheets, card)
        size = variants[card.style].region.size
        is_drawn = _drawn_in_any(rig, variants)
        if len(selected) == 1:
            rows, columns = np.nonzero(is_drawn)
            art = to_rig.carry(columns + 1j * rows - size / 2)
            bones = _split(rig, name, art, segments, sheets.unit)
        else:
            bones = selected
        pulling = selected if len(selected) > 1 else bones[:-1]  # A new tip pulls nothing.
        texels, faces = mesh_around(is_drawn, len(pulling))
        points = to_rig.carry(texels - size / 2)
        uvs = unstretched(texels, size)
        plans = []
        for style, note in variants.items():
            carriers = _carriers(rig, pulling, points, sheets.unit)
            plans.append(CardPlan(replace(card, style=style), name, note, points, uvs, faces, carriers))
        for made in replace_cards(rig, sheets, plans, None):
            made.location.y = depth
        _forget_pivot(rig, name, card.texture)
    return bones


def _forget_pivot(rig: Object, name: str, texture: str) -> None:
    """Drop a file's pivot and binds, which are in the vertices now, unless other textures still need them."""
    bone = pose_bone(rig, name).bone
    slot = read_record(bone, SlotRecord) or SlotRecord(0)
    if set(slot.textures) <= {"", texture}:
        bone.pop(VisualRecord.KEY, None)


def _placement(shown: ShownCard, sheets: SheetsRecord) -> Pose:
    """The frame that takes a texture's pixels, counted from its middle with y down, to the rig's at rest."""
    card = shown.card
    matrix = np.array(card.matrix_parent_inverse @ card.matrix_basis)
    x, _, z = transformed(matrix, points_of(mesh_of(card))).T
    places = (x + 1j * z) / sheets.unit
    texels = stretched(texture_uvs(shown, sheets) - (0.5 + 0.5j), shown.texture.region.size)
    basis = np.column_stack([np.ones(len(texels)), texels.real, texels.imag])
    origin, x_axis, y_axis = np.linalg.lstsq(basis, places, rcond=None)[0][:, None]
    frame = frame_of(origin, x_axis, y_axis, 0.0)[0]
    if np.abs(frame.carry(texels) - places).max() > _MOST_WARP:
        raise RigportError(Place.of_object(card.name), tr("it is warped, which a new mesh would not keep"))
    return frame


def _variants_of_one_size(rig: Object, sheets: SheetsRecord, card: CardRecord) -> dict[int, TextureNote]:
    """A texture in each style. They are to share a mesh, so the smaller ones get a clear margin."""
    variants = sheets.variants()[card.texture]
    width, height = np.max([pairs(note.region.size) for note in variants.values()], axis=0).tolist()
    for style, note in variants.items():
        margin = (complex(width, height) - note.region.size) / 2
        if margin != 0:
            x = int(margin.real)
            y = int(margin.imag)
            pixels = pictures.cut_with_margin(texture_pixels(rig, note), Region(-x, -y, width, height))
            canvas = note.canvas and note.canvas._replace(x=note.canvas.x + x, y=note.canvas.y + y)
            image = pack_image(note.name, png.encode(pixels))
            put_texture(rig, sheets, image, note.name, style, canvas).drawing = note.drawing
    write_record(rig, sheets)
    return sheets.variants()[card.texture]


def _drawn_in_any(rig: Object, variants: dict[int, TextureNote]) -> Flags:
    return np.asarray(np.any([texture_pixels(rig, note)[..., 3] for note in variants.values()], axis=0))


def _split(rig: Object, name: str, art: Points, segments: int, unit: float) -> list[str]:
    """Lay bones along the middle of the art, from the joint to its far end. Their names are returned."""
    head = complex(rest_frame(pose_bone(rig, name), unit).pos)
    joints = _middle_line(art, head, segments)
    unique = UniqueNames(armature_of(rig).bones.keys())
    names = [name]
    names += [unique.claim_beside(name, f" {number}") for number in range(2, segments + 1)]
    names.append(unique.claim_beside(name, " tip"))
    ways = np.diff(joints).tolist()
    ways.append(ways[-1] / 4)  # The tip goes on a little, in the same direction.
    first, *added = (
        flat_bone(own, Pose(joint, np.angle(way)), abs(way), unit, PLAIN_BONES, parent, **INHERITANCE)
        for own, parent, joint, way in zip(names, [None, *names], joints, ways, strict=False)
    )
    with reshaping_bones(rig) as bones:
        children = [child.name for child in bones[name].children if not is_helper(child)]
        for child in children:
            bones[child].use_connect = False
        bones[name].tail = first.tail
        bones[name].align_roll(first.facing)
    build_bones(rig, added)
    _hang_from_nearest(rig, children, names)
    for own in names[1:]:
        keep_in_plane(pose_bone(rig, own))
    return names


def _hang_from_nearest(rig: Object, children: list[str], parents: list[str]) -> None:
    with reshaping_bones(rig) as bones:
        for name in children:
            child = bones[name]
            distances = {parent: (bones[parent].center - child.head).length for parent in parents}
            child.parent = bones[min(distances, key=distances.__getitem__)]


def _middle_line(art: Points, head: complex, segments: int) -> Points:
    """The joints of a limb: its head, and then evenly along the middle of its art."""
    way = complex(art[np.abs(art - head).argmax()] - head)
    # From here on the head is at 0, and the far end of the art at 1.
    shares = (art - head) / way
    steps = np.linspace(0, _LAST_JOINT, segments + 1)[1:]
    slice_size = len(art) // 20 + 1
    slices = [np.argsort(np.abs(shares.real - step))[:slice_size] for step in steps]
    middles = np.array([shares.imag[each].mean() for each in slices])
    line = np.append(0, steps + 1j * middles)
    bend = (line / line[-1]).imag
    if np.abs(bend).max() < _LEAST_BEND:
        line += 1j * np.copysign(_LEAST_BEND, bend.sum()) * np.sin(np.linspace(0, np.pi, segments + 1))
    return np.asarray(head + line * way)


def _carriers(rig: Object, bones: list[str], points: Points, unit: float) -> list[DrawBonePlan]:
    """A draw bone, with its weights, for each of these bones that pulls any point."""
    frames = [rest_frame(pose_bone(rig, name), unit) for name in bones]
    lengths = [pose_bone(rig, name).bone.length / unit for name in bones]
    plans = []
    for name, frame, row in zip(bones, frames, _weights(points, frames, lengths).tolist(), strict=True):
        weights = {vertex: weight for vertex, weight in enumerate(row) if weight}
        if weights:
            plans.append(DrawBonePlan(name, frame, DrawRecord(RIDES), weights))
    return plans


def _weights(points: Points, frames: list[Pose], lengths: list[float]) -> Floats:
    """Each bone's weight on each point. It falls off with the distance, gently enough to round a joint."""
    distances = np.array(
        [
            outline.distances_to_segment(points, frame.pos, frame.carry(length))
            for frame, length in zip(frames, lengths, strict=True)
        ]
    )
    softness = np.mean(lengths) / 6
    weights = (distances**2 + softness**2) ** -2.0
    weights[weights < _LEAST_WEIGHT * weights.max(axis=0)] = 0
    return np.asarray((weights / weights.sum(axis=0)).round(4))
