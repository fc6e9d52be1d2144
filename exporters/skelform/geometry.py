"""A piece's vertices and skin as a SkelForm mesh with binds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.planar import (
    UNSCALED,
    Points,
    Pose,
    frame_of,
    pairs,
    stretched,
    tidy_points,
    unstretched,
    wrapped,
)
from ...formats.skelform.document import Bind, Bone, Mesh, Visual
from ...formats.skelform.reshaping.shares import OWNER, Pull, shares_of, weights_of
from ...scene.flat.records import RIDES
from ...scene.skelform.records import PATH, SAME_PLACE, VisualRecord
from ..flat.pieces import Piece, covered_area
from .bones import BoneList
from .textures import Cutout

_VERTEX_NOISE = 1e-3
"""In pixels: the rounding in a vertex that was taken into a bone's frame."""
_TEXEL_NOISE = 1e-4
"""In pixels: the rounding in a UV that was taken out of its atlas. `_LEAST_UV_NOISE` is added to it."""
_LEAST_UV_NOISE = 1e-6
_BIND_POSITION_NOISE = 1e-4
"""In pixels. Finer than `_VERTEX_NOISE`, so that an added bone does not shift its vertices."""
_NO_TURN = 1e-6
"""In radians. Frames that differ less do so by rounding, and need no bone between them."""
_WEIGHT_DECIMALS = 6
_SAME_SHARE = 1e-5
"""What a share may lose in a vertex group. A vertex whose shares differ more has been edited."""
_SAME_UV = 1e-3
"""As a share of a texture. The cards of two styles, cut from different places, agree no better."""


@dataclass
class Influence:
    """One of the bones that move a piece, in the game's terms."""

    bone: int
    shares: Floats
    rest: Pose
    """The frame in which the game sees the piece's vertices."""
    bind: int | None = None
    """Which of the imported binds it stands for, if any."""
    is_path: bool = False
    gain: float = 1.0
    """For a path, the factor on each vertex's offset."""
    takes_pivot: bool = False
    """Whether the visual's pivot lies between the bone and the vertices."""


def influences_of(piece: Piece, bone_list: BoneList) -> list[Influence]:
    """An influence for each node that moves a piece."""
    return [_influence(piece, name, bone_list) for name in piece.shares]


def _influence(piece: Piece, name: str | None, bone_list: BoneList) -> Influence:
    flat = bone_list.flat
    node = flat.nodes[name] if name else None
    bone = flat.skeleton.carrier_of(node)
    if bone >= 0:
        influence = Influence(bone, piece.shares[name], flat.skeleton.rest[bone])
    else:
        influence = Influence(bone_list.still_bone(), piece.shares[name], Pose(0j, 0.0))
    mark = flat.helpers.get(name or "")
    if node and mark and piece.card and mark.slot == piece.card.slot:
        influence.bind = mark.bind
        influence.is_path = mark.role == PATH
        influence.gain = mark.scale.real
        if mark.role != RIDES:
            influence.rest = flat.skeleton.rest_frame_of(node)
            influence.takes_pivot = not influence.is_path
        if influence.is_path and flat.is_mirrored:  # The game follows the path's left side, as before.
            influence.rest.rot += np.pi
    return influence


def visual_with_pivot(record: VisualRecord) -> Visual:
    """A visual that has nothing but the imported pivot."""
    return Visual(pivot_pos=record.pivot_pos, pivot_rot=record.pivot_rot, pivot_scale=record.pivot_scale)


def visual_of(piece: Piece, cutout: Cutout, owner: int, record: VisualRecord, bone_list: BoneList) -> Visual:
    """The piece's shape alone, for `owner` or a child that moves as it does."""
    influences = influences_of(piece, bone_list)
    imported_binds = bone_list.binds.get(owner, []) if piece.card else []
    visual = visual_with_pivot(record)
    points = _shared_points(piece, influences)
    if points is None or not _can_keep_pivot(record, influences):
        points = _rebind(piece, influences, _pivot_frame(record, cutout.size), bone_list)
        visual = Visual()
    uv_noise = _TEXEL_NOISE / max(abs(cutout.size), 1) + _LEAST_UV_NOISE
    mesh = Mesh(points, tidy_points(cutout.uvs, uv_noise), piece.triangles)
    mesh.binds = _binds(influences, imported_binds, owner, record.is_folded)
    if record.is_folded:
        mesh.points = unstretched(points, _folded_scales(mesh, visual.pivot_scale))
    mesh.points = tidy_points(mesh.points, _VERTEX_NOISE)
    mesh.vertex_extras = {
        index: extra for index, extra in record.vertex_extras.items() if index < len(points)
    }
    if record.is_mesh or not _is_rectangle(mesh, cutout.size):
        visual.mesh = mesh
    return visual


def _pivot_frame(record: VisualRecord, size: complex) -> Pose:
    """A pivot within its bone's frame, without a scale that is folded into the vertices."""
    scale = UNSCALED if record.is_folded else record.pivot_scale
    return Pose(stretched(size, record.pivot_pos), record.pivot_rot, scale)


def _can_keep_pivot(record: VisualRecord, influences: list[Influence]) -> bool:
    """Whether a pivot does nothing, or else Blender applies it for every bone as the game would."""
    is_scaled = not record.is_folded and record.pivot_scale != UNSCALED
    has_pivot = record.pivot_rot or record.pivot_pos or is_scaled
    return not has_pivot or all(each.takes_pivot or each.is_path for each in influences)


def _shared_points(piece: Piece, influences: list[Influence]) -> Points | None:
    """The one position that the format has for each vertex, if all of a vertex's bones agree on it."""
    seen = np.array([influence.rest.locate(piece.points) for influence in influences])
    shares = np.array([influence.shares for influence in influences])
    points = seen[shares.argmax(axis=0), np.arange(len(piece.points))]
    apart = np.where(shares > 0, np.abs(seen - points), 0)
    return points if apart.max() < SAME_PLACE else None


def _rebind(piece: Piece, influences: list[Influence], pivot: Pose, bone_list: BoneList) -> Points:
    """The vertices in one frame, with each influence moved to a bone that rests in that frame.

    The format has no inverse bind matrices, so a child of each bone stands in for one.
    """
    common = max(influences, key=lambda each: 0 if each.is_path else each.shares.sum()).rest
    points = common.locate(piece.points)
    for influence in influences:
        if influence.is_path:
            points = np.where(influence.shares > 0.5, influence.rest.locate(piece.points), points)
            continue
        above = pivot if influence.takes_pivot else Pose(0j, 0.0)
        local = above.then(influence.rest.relative(common))
        if abs(local.pos) > _VERTEX_NOISE or abs(wrapped(local.rot)) > _NO_TURN or local.scale != UNSCALED:
            child = Bone(
                name=f"{bone_list.character.bones[influence.bone].name} bind",
                parent=influence.bone,
                pos=complex(tidy_points(local.pos, _BIND_POSITION_NOISE)),
                rot=float(wrapped(local.rot)),
                scale=complex(local.scale),
            )
            influence.bone = bone_list.add(child, is_skin=not influence.takes_pivot)
            influence.bind = None
    return np.asarray(points)


def _binds(influences: list[Influence], imported: list[Bind], owner: int, is_folded: bool) -> list[Bind]:
    """The imported binds in their order, then one for each further bone.

    A vertex that has not been edited keeps its imported weights, also those that Blender cannot show.
    """
    binds = [replace(bind, weights=[]) for bind in imported]
    pulls = [_pull(influence, binds, len(imported), owner) for influence in influences]
    rows = np.array([influence.shares for influence in influences]).T.tolist()
    unedited = set()
    for vertex, (row, before) in enumerate(zip(rows, shares_of(imported, len(rows)), strict=True)):
        now = [(pull, share) for pull, share in zip(pulls, row, strict=True) if share]
        shares = _by_bind(now)
        as_shown = _by_bind((pull, min(max(share, 0), 1)) for pull, share in before.items())
        if _are_alike(shares, as_shown):
            unedited.add(vertex)
            continue
        with_gains = before.items() if is_folded else now
        gains = {pull.bind: pull.gain for pull, _ in with_gains}
        for index, weight in weights_of(shares).items():
            bind = binds[index]
            written = gains.get(index, 1.0) if bind.is_path else round(weight, _WEIGHT_DECIMALS)
            bind.weights.append((vertex, written))
    for bind, old in zip(binds, imported, strict=False):
        kept = [(vertex, weight) for vertex, weight in old.weights if vertex in unedited]
        bind.weights = kept + bind.weights
    return binds


def _pull(influence: Influence, binds: list[Bind], imported_count: int, owner: int) -> Pull:
    """The bind that a carrier stands for. One is added if there is none."""
    if influence.bind is not None and 0 <= influence.bind < imported_count:
        return Pull(influence.bind, influence.gain if influence.is_path else 1.0)
    if influence.bone == owner:
        return Pull(OWNER)
    binds.append(Bind(influence.bone))
    return Pull(len(binds) - 1)


def _by_bind(pulls: Iterable[tuple[Pull, float]]) -> dict[int, float]:
    """The share of each bind that has any, scaled so that they add up to 1."""
    shares: dict[int, float] = {}
    for pull, share in pulls:
        if share > 0:
            shares[pull.bind] = shares.get(pull.bind, 0) + share
    total = sum(shares.values())
    return {bind: share / total for bind, share in shares.items()}


def _are_alike(first: dict[int, float], second: dict[int, float]) -> bool:
    binds = first.keys() | second.keys()
    return all(abs(first.get(bind, 0) - second.get(bind, 0)) < _SAME_SHARE for bind in binds)


def _folded_scales(mesh: Mesh, pivot_scale: complex) -> Points:
    """For each vertex, the scale that the importer folded into it: a path's gain, or else the pivot's."""
    scales = np.full(len(mesh.points), pivot_scale)
    for bind in mesh.binds:
        if bind.bone < 0:
            continue
        for vertex, weight in bind.weights:
            if bind.is_path:
                scales[vertex] = weight * UNSCALED
            elif weight == 1:
                scales[vertex] = pivot_scale
    return scales


def points_in_sprite(uvs: Points, size: complex) -> Points:
    """Where a plain sprite of a size has some UVs, around its centre and with y up."""
    return np.asarray(stretched(uvs.conjugate() - (0.5 - 0.5j), size))


def sprite_frame(mesh: Mesh, size: complex) -> Pose | None:
    """Where a plain sprite of this size would have to be to look as the mesh does, if it can."""
    is_quad = len(mesh.points) == 4  # Further vertices are the artist's, to be bound in the editor.
    if not is_quad or any(bind.weights for bind in mesh.binds):
        return None
    texels = points_in_sprite(mesh.uvs, size)
    if not _fills_rectangle(texels, mesh.triangles, size):
        return None
    basis = np.column_stack([np.ones(len(texels)), texels.real, texels.imag])
    origin, x_axis, y_axis = np.linalg.lstsq(basis, mesh.points, rcond=None)[0][:, None]
    frame = frame_of(origin, x_axis, y_axis, 0.0)[0]
    return frame if np.abs(frame.carry(texels) - mesh.points).max() < SAME_PLACE else None


def _fills_rectangle(points: Points, triangles: Ints, size: complex) -> bool:
    """Whether triangles cover just the rectangle of a size around the origin."""
    area = float(covered_area(points, triangles))
    is_inside = (np.abs(pairs(points)) < pairs(size) / 2 + SAME_PLACE).all()
    is_covered = area > 0 and abs(area - size.real * size.imag) < 2 * SAME_PLACE * abs(size)
    return bool(is_inside and is_covered)


def is_same_frame(first: Pose, second: Pose, size: complex) -> bool:
    """Whether a sprite of a size would look the same in both frames."""
    corners = Mesh.rectangle(size).points
    return bool(np.abs(first.carry(corners) - second.carry(corners)).max() < 2 * SAME_PLACE)


def _is_rectangle(mesh: Mesh, size: complex) -> bool:
    frame = sprite_frame(mesh, size)
    return frame is not None and is_same_frame(frame, Pose(0j, 0.0), size)


def is_same_shape(first: Visual, second: Visual) -> bool:
    """Whether two visuals are both plain sprites, or have meshes that are alike."""
    if first.mesh is None or second.mesh is None:
        return first.mesh is second.mesh
    return _is_same_mesh(first.mesh, second.mesh)


def _is_same_mesh(first: Mesh, second: Mesh) -> bool:
    return bool(
        np.array_equal(first.triangles, second.triangles)
        and len(first.points) == len(second.points)
        and first.binds == second.binds
        and np.abs(first.points - second.points).max() < SAME_PLACE
        and np.abs(first.uvs - second.uvs).max() < _SAME_UV
    )
