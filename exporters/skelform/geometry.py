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
from ...formats.skelform.shares import OWNER, Pull, shares_of, weights_of
from ...scene.flat.records import RIDES
from ...scene.skelform.records import PATH, SAME_PLACE, VisualRecord
from ..flat.pieces import Piece
from .bones import BoneList
from .textures import Cutout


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
    takes_pivot: bool = False


def influences_of(piece: Piece, bone_list: BoneList) -> list[Influence]:
    flat, influences = bone_list.flat, []
    for name, shares in piece.shares.items():
        node = flat.nodes[name] if name else None
        bone = flat.skeleton.carrier_of(node)
        mark = flat.helpers.get(name or "")
        influence = (
            Influence(bone, shares, flat.skeleton.rest[bone])
            if bone >= 0
            else Influence(bone_list.still_bone(), shares, Pose(0j, 0.0))
        )
        if node and mark and piece.card and mark.slot == piece.card.slot:
            influence.bind = mark.bind
            influence.is_path = mark.role == PATH
            influence.gain = mark.scale.real
            if mark.role != RIDES:
                influence.rest = flat.skeleton.rest_frame_of(node)
                influence.takes_pivot = not influence.is_path
            if influence.is_path and flat.is_mirrored:  # The game follows the path's left side, as before.
                influence.rest.rot += np.pi
        influences.append(influence)
    return influences


def visual_of(piece: Piece, cutout: Cutout, owner: int, record: VisualRecord, bone_list: BoneList) -> Visual:
    """The piece's shape alone, for `owner` or a child that moves as it does."""
    influences = influences_of(piece, bone_list)
    binds = bone_list.binds.get(owner, []) if piece.card else []
    visual = Visual(pivot_pos=record.pivot_pos, pivot_rot=record.pivot_rot, pivot_scale=record.pivot_scale)
    has_pivot = (
        record.pivot_rot or record.pivot_pos or (not record.is_folded and record.pivot_scale != UNSCALED)
    )
    points = _shared_points(piece, influences)
    if points is None or (has_pivot and not all(each.takes_pivot or each.is_path for each in influences)):
        points = _rebind(piece, influences, visual, cutout, record, bone_list)
        visual, record = Visual(), replace(record, pivot_scale=UNSCALED)
    mesh = Mesh(points, tidy_points(cutout.uvs, 1e-4 / max(abs(cutout.size), 1) + 1e-6), piece.triangles)
    mesh.binds = _binds(influences, binds, owner, record.is_folded)
    if record.is_folded:
        mesh.points = unstretched(points, _folded_scales(mesh, record.pivot_scale))
    mesh.points = tidy_points(mesh.points, 1e-3)
    mesh.vertex_extras = {
        index: extra for index, extra in record.vertex_extras.items() if index < len(points)
    }
    visual.mesh = None if not record.is_mesh and _is_rectangle(mesh, cutout.size) else mesh
    return visual


def _shared_points(piece: Piece, influences: list[Influence]) -> Points | None:
    """The one position that the format has for each vertex, if all of a vertex's bones agree on it."""
    seen = np.array([influence.rest.locate(piece.points) for influence in influences])
    shares = np.array([influence.shares for influence in influences])
    points = seen[shares.argmax(axis=0), np.arange(len(piece.points))]
    return points if (np.abs(seen - points) * (shares > 0)).max() < SAME_PLACE else None


def _rebind(
    piece: Piece,
    influences: list[Influence],
    visual: Visual,
    cutout: Cutout,
    record: VisualRecord,
    bone_list: BoneList,
) -> Points:
    """The format has no inverse bind matrices, so a child of each bone stands in for one."""
    common = max(influences, key=lambda influence: influence.shares.sum() * (not influence.is_path)).rest
    points = common.locate(piece.points)
    scale = UNSCALED if record.is_folded else visual.pivot_scale
    pivot = Pose(stretched(cutout.size, visual.pivot_pos), visual.pivot_rot, scale)
    for influence in influences:
        if influence.is_path:
            points = np.where(influence.shares > 0.5, influence.rest.locate(piece.points), points)
            continue
        local = (pivot if influence.takes_pivot else Pose(0j, 0.0)).then(influence.rest.relative(common))
        if abs(local.pos) > 1e-3 or abs(wrapped(local.rot)) > 1e-6 or local.scale != UNSCALED:
            name = f"{bone_list.character.bones[influence.bone].name} bind"
            place = complex(tidy_points(local.pos, 1e-4)), float(wrapped(local.rot)), complex(local.scale)
            influence.bone = bone_list.add(
                Bone(name, influence.bone, *place), is_skin=not influence.takes_pivot
            )
            influence.bind = None
    return np.asarray(points)


def _binds(influences: list[Influence], imported: list[Bind], owner: int, is_folded: bool) -> list[Bind]:
    """The imported binds in their order, then one for each further bone."""
    binds = [replace(bind, weights=[]) for bind in imported]
    pulls = [_pull(influence, binds, len(imported), owner) for influence in influences]
    table = np.array([influence.shares for influence in influences]).T.tolist()
    edited = set()
    for vertex, (row, before) in enumerate(zip(table, shares_of(imported, len(table)), strict=True)):
        now = [(pull, share) for pull, share in zip(pulls, row, strict=True) if share]
        as_shown = ((pull, min(max(share, 0), 1)) for pull, share in before.items())
        if _are_alike(_by_bind(now), _by_bind(as_shown)):
            continue
        edited.add(vertex)
        gains = dict(before.keys() if is_folded else (pull for pull, _ in now))
        for index, weight in weights_of(_by_bind(now)).items():
            binds[index].weights.append(
                (vertex, gains.get(index, 1.0) if binds[index].is_path else round(weight, 6))
            )
    for bind, old in zip(binds, imported, strict=False):
        bind.weights[:0] = [each for each in old.weights if each[0] < len(table) and each[0] not in edited]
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
    shares: dict[int, float] = {}
    for pull, share in pulls:
        if share > 0:
            shares[pull.bind] = shares.get(pull.bind, 0) + share
    total = sum(shares.values())
    return {bind: share / total for bind, share in shares.items()}


def _are_alike(first: dict[int, float], second: dict[int, float]) -> bool:
    return all(abs(first.get(bind, 0) - second.get(bind, 0)) < 1e-5 for bind in first.keys() | second.keys())


def _folded_scales(mesh: Mesh, pivot_scale: complex) -> Points:
    scales = np.full(len(mesh.points), pivot_scale)
    for bind in mesh.binds:
        for vertex, weight in bind.weights if bind.bone >= 0 else ():
            if bind.is_path or weight == 1:
                scales[vertex] = weight * UNSCALED if bind.is_path else pivot_scale
    return scales


def sprite_frame(mesh: Mesh, size: complex) -> Pose | None:
    """Where a plain sprite of this size would have to be to look as the mesh does, if it can."""
    texels = stretched(mesh.uvs.conjugate() - (0.5 - 0.5j), size)
    is_quad = len(mesh.points) == 4  # Further vertices are the artist's, to be bound in the editor.
    if (
        not is_quad
        or any(bind.weights for bind in mesh.binds)
        or not _fills_rectangle(texels, mesh.triangles, size)
    ):
        return None
    basis = np.column_stack([np.ones(len(texels)), texels.real, texels.imag])
    origin, x_axis, y_axis = np.linalg.lstsq(basis, mesh.points, rcond=None)[0][:, None]
    frame = frame_of(origin, x_axis, y_axis, 0.0)[0]
    return frame if np.abs(frame.carry(texels) - mesh.points).max() < SAME_PLACE else None


def _fills_rectangle(points: Points, triangles: Ints, size: complex) -> bool:
    """Whether triangles cover just the rectangle of a size around the origin."""
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    area = np.abs((sides[:, 0].conjugate() * sides[:, 1]).imag).sum() / 2
    is_inside = (np.abs(pairs(points)) < pairs(size) / 2 + SAME_PLACE).all()
    return bool(is_inside and area and abs(area - size.real * size.imag) < 2 * SAME_PLACE * abs(size))


def is_same_frame(first: Pose, second: Pose, size: complex) -> bool:
    corners = Mesh.rectangle(size).points
    return bool(np.abs(first.carry(corners) - second.carry(corners)).max() < 2 * SAME_PLACE)


def _is_rectangle(mesh: Mesh, size: complex) -> bool:
    frame = sprite_frame(mesh, size)
    return frame is not None and is_same_frame(frame, Pose(0j, 0.0), size)


def is_same_shape(first: Visual, second: Visual) -> bool:
    if first.mesh is None or second.mesh is None:
        return first.mesh is second.mesh
    one, other = first.mesh, second.mesh
    if (
        not np.array_equal(one.triangles, other.triangles)
        or len(one.points) != len(other.points)
        or one.binds != other.binds
    ):
        return False
    return bool(
        np.abs(one.points - other.points).max() < SAME_PLACE and np.abs(one.uvs - other.uvs).max() < 1e-3
    )
