"""Turning a bone's sprite into a mesh that follows its outline and bends with several bones."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from bpy.types import Object
from mathutils import Vector
from mathutils.geometry import delaunay_2d_cdt

from ..core.geometry.numbers import Flags, Floats
from ..core.geometry.planar import Points, Pose, frame_of, pairs, stretched, unstretched
from ..core.geometry.spatial import transformed
from ..core.images import outline, pictures, png
from ..core.images.pictures import Region
from ..core.images.png import Pixels
from ..core.reporting.language import tr
from ..core.reporting.report import Place, RigportError
from ..scene.blender.armatures import armature_of, pose_bone
from ..scene.blender.bones import build_bones
from ..scene.blender.images import pack_image, pixels_of
from ..scene.blender.materials import image_of
from ..scene.blender.meshes import mesh_of, points_of
from ..scene.blender.stored import UniqueNames, read_record, write_record
from ..scene.flat.cards import INHERITANCE, CardPlan, DrawBonePlan, flat_bone, keep_in_plane
from ..scene.flat.records import (
    RIDES,
    SHEET_MATERIALS,
    CardRecord,
    DrawRecord,
    SheetsRecord,
    SlotRecord,
    TextureNote,
    draw_bones,
    is_helper,
)
from ..scene.flat.sprites import put_texture, rest_frame
from ..scene.skelform.records import COPIES, PATH, VisualRecord
from .changes import changing
from .joints import reshaping_bones
from .shaped_cards import ShownCard, replace_cards, shown_card, texture_uvs

_LEAST_WEIGHT = 0.05
_LEAST_BEND = 0.03
"""Of a limb's length. IK cannot tell which way to bend one that is straight."""


def make_bendy(rig: Object, name: str, selected: list[str], segments: int) -> list[str]:
    """A bone that is selected alone is first split into `segments` and a tip. The bones are returned."""
    sheets, shown = read_record(rig, SheetsRecord) or SheetsRecord(), shown_card(rig, name)
    card = read_record(shown.card, CardRecord) if shown else None
    if not (shown and card and _pixels(rig, shown.texture)[..., 3].any()):
        raise RigportError(Place.of_bone(name), tr("it has no sprite to bend"))
    if any(mark.card == card and mark.role in (COPIES, PATH) for mark in draw_bones(rig).values()):
        raise RigportError(Place.of_bone(name), tr("it is a mesh that bends already"))
    to_rig, depth, bones = _placement(shown, sheets), shown.card.location.y, selected
    with changing(rig):
        variants = _variants_of_one_size(rig, sheets, card)
        size, is_drawn = variants[card.style].region.size, _drawn_in_any(rig, variants)
        if len(selected) == 1:
            art = to_rig.carry(np.argwhere(is_drawn) @ (1j, 1) - size / 2)
            bones = _split(rig, name, art, segments, sheets.unit)
        pulling = selected if len(selected) > 1 else bones[:-1]
        texels, faces = _mesh_around(is_drawn, max(8, 3 * len(pulling)))
        points, uvs = to_rig.carry(texels - size / 2), unstretched(texels, size)
        plans = [
            CardPlan(
                replace(card, style=style),
                name,
                note,
                points,
                uvs,
                faces,
                _carriers(rig, pulling, points, sheets.unit),
            )
            for style, note in variants.items()
        ]
        for made in replace_cards(rig, sheets, plans, None):
            made.location.y = depth
        _forget_pivot(rig, name, card.texture)
    return bones


def _forget_pivot(rig: Object, name: str, texture: str) -> None:
    """A file's pivot and binds are in the vertices now, unless the bone has other textures that need them."""
    bone = pose_bone(rig, name).bone
    if set((read_record(bone, SlotRecord) or SlotRecord(0)).textures) <= {"", texture}:
        bone.pop(VisualRecord.KEY, None)


def _placement(shown: ShownCard, sheets: SheetsRecord) -> Pose:
    """From a texture's pixels, counted from its middle with y down, to the rig's at rest."""
    card = shown.card
    matrix = np.array(card.matrix_parent_inverse @ card.matrix_basis)
    places = transformed(matrix, points_of(mesh_of(card)))[:, [0, 2]] @ (1, 1j) / sheets.unit
    texels = stretched(texture_uvs(shown, sheets) - (0.5 + 0.5j), shown.texture.region.size)
    basis = np.column_stack([np.ones(len(texels)), texels.real, texels.imag])
    origin, x_axis, y_axis = np.linalg.lstsq(basis, places, rcond=None)[0][:, None]
    frame = frame_of(origin, x_axis, y_axis, 0.0)[0]
    if np.abs(frame.carry(texels) - places).max() > 1:
        raise RigportError(Place.of_object(card.name), tr("it is warped, which a new mesh would not keep"))
    return frame


def _pixels(rig: Object, note: TextureNote) -> Pixels:
    material = rig.get(SHEET_MATERIALS, {}).get(str(note.sheet))
    image = image_of(material) if material else None
    if image is None:
        raise RigportError(Place(within=tr("image {}", note.name)), tr("it is missing or cannot be read"))
    pixels = pictures.cut(pixels_of(image), note.region)
    return pixels[:: int(np.sign(note.region.height)), :: int(np.sign(note.region.width))]


def _variants_of_one_size(rig: Object, sheets: SheetsRecord, card: CardRecord) -> dict[int, TextureNote]:
    """A texture in each style. They are to share a mesh, so the smaller ones get a clear margin."""
    variants = sheets.variants()[card.texture]
    width, height = np.max([pairs(note.region.size) for note in variants.values()], axis=0).tolist()
    for style, note in variants.items():
        if (margin := (complex(width, height) - note.region.size) / 2) != 0:
            x, y = int(margin.real), int(margin.imag)
            pixels = pictures.cut_with_margin(_pixels(rig, note), Region(-x, -y, width, height))
            canvas = note.canvas and note.canvas._replace(x=note.canvas.x + x, y=note.canvas.y + y)
            put_texture(rig, sheets, pack_image(note.name, png.encode(pixels)), note.name, style, canvas)
    write_record(rig, sheets)
    return sheets.variants()[card.texture]


def _drawn_in_any(rig: Object, variants: dict[int, TextureNote]) -> Flags:
    return np.asarray(np.any([_pixels(rig, note)[..., 3] for note in variants.values()], axis=0))


def _split(rig: Object, name: str, art: Points, segments: int, unit: float) -> list[str]:
    """Lay bones along the middle of the art, from the joint to its far end."""
    joints = _middle_line(art, complex(rest_frame(pose_bone(rig, name), unit).pos), segments)
    unique = UniqueNames(armature_of(rig).bones.keys())
    names = [
        name,
        *(unique.claim(name, f" {number + 2}") for number in range(segments - 1)),
        unique.claim(name, " tip"),
    ]
    ways = np.append(np.diff(joints), (joints[-1] - joints[-2]) / 4).tolist()
    first, *added = (
        flat_bone(own, Pose(joint, np.angle(way)), abs(way), unit, "Bones", parent, **INHERITANCE)
        for own, parent, joint, way in zip(names, [None, *names], joints, ways, strict=False)
    )
    with reshaping_bones(rig) as bones:
        children = [child.name for child in bones[name].children if not is_helper(child)]
        for child in children:
            bones[child].use_connect = False
        bones[name].tail = first.tail
        bones[name].align_roll(first.facing)
    build_bones(rig, added)
    with reshaping_bones(rig) as bones:
        for child in (bones[each] for each in children):
            child.parent = min(
                (bones[each] for each in names), key=lambda bone: (bone.center - child.head).length
            )
    for own in names[1:]:
        keep_in_plane(pose_bone(rig, own))
    return names


def _middle_line(art: Points, head: complex, segments: int) -> Points:
    way = complex(art[np.abs(art - head).argmax()] - head)
    shares = (art - head) / way
    # The last joint is where a hand or a foot would be, a little before the very end.
    steps = np.linspace(0, 0.9, segments + 1)[1:]
    nearest = (np.argsort(np.abs(shares.real - step))[: len(art) // 20 + 1] for step in steps)
    line = np.append(0, steps + 1j * np.array([shares.imag[each].mean() for each in nearest]))
    bend = (line / line[-1]).imag
    if np.abs(bend).max() < _LEAST_BEND:
        line += 1j * np.copysign(_LEAST_BEND, bend.sum()) * np.sin(np.linspace(0, np.pi, segments + 1))
    return np.asarray(head + line * way)


def _mesh_around(is_drawn: Flags, steps: int) -> tuple[Points, list[list[int]]]:
    """Vertices in the picture's pixels, about `steps` along the art, and triangles that face the front."""
    spacing = max(float(np.ptp(np.argwhere(is_drawn), axis=0).max()) / steps, 1.0)
    rings = [outline.subdivided(ring, spacing) for ring in outline.outlines(is_drawn)]
    border = np.concatenate(rings)
    rows, columns = (np.arange(spacing / 2, side, spacing) for side in is_drawn.shape)
    grid = (columns + 1j * rows[:, None])[is_drawn[np.ix_(rows.astype(int), columns.astype(int))]]
    inner = grid[np.abs(grid[:, None] - border).min(axis=1, initial=np.inf) > 0.7 * spacing]
    starts = np.cumsum([0, *map(len, rings)]).tolist()
    polygons = [list(range(*each)) for each in pairwise(starts)]
    points, _, triangles, *_ = delaunay_2d_cdt(
        [Vector(each) for each in pairs(np.append(border, inner))], [], polygons, 1, 1e-2
    )
    used = sorted({vertex for triangle in triangles for vertex in triangle})
    return np.array(points)[used] @ (1, 1j), np.searchsorted(used, triangles)[:, ::-1].tolist()


def _carriers(rig: Object, bones: list[str], points: Points, unit: float) -> list[DrawBonePlan]:
    frames = [rest_frame(pose_bone(rig, name), unit) for name in bones]
    lengths = [pose_bone(rig, name).bone.length / unit for name in bones]
    return [
        DrawBonePlan(
            name, frame, DrawRecord(RIDES), {vertex: each for vertex, each in enumerate(row) if each}
        )
        for name, frame, row in zip(bones, frames, _weights(points, frames, lengths).tolist(), strict=True)
        if any(row)
    ]


def _weights(points: Points, frames: list[Pose], lengths: list[float]) -> Floats:
    """For each bone and vertex. They fall off with the distance, gently enough to round a joint."""
    distances = np.array(
        [
            outline.distances_to_segment(points, frame.pos, frame.carry(length))
            for frame, length in zip(frames, lengths, strict=True)
        ]
    )
    weights = (distances**2 + (np.mean(lengths) / 6) ** 2) ** -2.0
    weights[weights < _LEAST_WEIGHT * weights.max(axis=0)] = 0
    return np.asarray((weights / weights.sum(axis=0)).round(4))
