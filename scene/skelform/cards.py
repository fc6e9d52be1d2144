"""SkelForm's sprites and meshes as cards.

SkelForm has one position for a vertex, whichever bone carries it. Where each vertex has a single bone,
that is an ordinary skin. Where bones blend, their draw bones all rest in one frame, which comes to the same.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.geometry.planar import UNSCALED, Pose, stretched
from ...formats.skelform.document import Mesh, Visual
from ...formats.skelform.pose import neighbours, pivot_shift
from ...formats.skelform.reshaping.shares import OWNER, Pull, Shares, shares_of
from ...formats.skelform.solve import path_angle
from ..flat.cards import CardPlan, DrawBonePlan
from ..flat.records import RIDES, CardRecord, DrawRecord, TextureNote
from .records import COPIES, PATH, PIVOTS

_INHERITANCE: dict[str, dict[str, object]] = {
    RIDES: {},
    COPIES: {},
    PIVOTS: {"inherit_scale": "ALIGNED"},
    PATH: {"inherit_scale": "NONE", "use_inherit_rotation": False},
}
"""The settings of a draw bone, by its role."""
_LEAST_FOLDED_AREA = 1e-4
"""A scale that leaves less than this share of an area could not be taken out of the vertices again."""


@dataclass(frozen=True)
class RestingBones:
    """A character's bones at rest, by their numbers."""

    names: list[str]
    frames: Pose


def draw_bone_plan(parent: str, rest: Pose, record: DrawRecord, weights: Mapping[int, float]) -> DrawBonePlan:
    """A draw bone that follows its parent as its role needs."""
    return DrawBonePlan(parent, rest, record, weights, _INHERITANCE[record.role], record.role == COPIES)


def card_plan(
    record: CardRecord, visual: Visual, texture: TextureNote, owner: int, bones: RestingBones
) -> CardPlan:
    """The card that shows one texture on the visual of the bone `owner`."""
    mesh = visual.mesh or Mesh.rectangle(texture.region.size)
    shares = shares_of(mesh.binds, len(mesh.points))
    is_folded = can_fold(visual, shares)
    offset = stretched(texture.region.size, visual.pivot_pos)
    frames: dict[Pull, Pose] = {}
    weights: dict[Pull, dict[int, float]] = defaultdict(dict)
    points = np.empty_like(mesh.points)
    for vertex, pulls in enumerate(shares):
        for pull, share in pulls.items():
            carrier = Pull(pull.bind) if is_folded else pull
            if carrier not in frames:
                frames[carrier] = _rest_frame(visual, owner, carrier, offset, is_folded, bones.frames)
            weights[carrier][vertex] = share
            fold = _own_scale(visual, pull) if is_folded else UNSCALED
            points[vertex] = frames[carrier].carry(stretched(mesh.points[vertex], fold))
    draw_bones = []
    for carrier, frame in frames.items():
        parent = bones.names[_bone_of(visual, owner, carrier)]
        draw_record = _draw_record(visual, carrier, offset, is_folded)
        draw_bones.append(draw_bone_plan(parent, frame, draw_record, weights[carrier]))
    return CardPlan(record, bones.names[owner], texture, points, mesh.uvs, _faces(visual), draw_bones)


def can_fold(visual: Visual, shares: list[Shares]) -> bool:
    """Whether a visual's pivot scale and path weights can go into its vertices, and not its draw bones."""
    if any(len(pulls) != 1 for pulls in shares):
        return False
    scales = (_own_scale(visual, pull) for pulls in shares for pull in pulls)
    return all(abs(scale.real * scale.imag) > _LEAST_FOLDED_AREA for scale in scales)


def _faces(visual: Visual) -> list[list[int]]:
    """A mesh's triangles without those that repeat a vertex or each other, which Blender cannot hold."""
    if visual.mesh is None:
        return [[0, 1, 2, 3]]
    whole = [triangle for triangle in visual.mesh.triangles.tolist() if len(set(triangle)) == 3]
    return list({frozenset(triangle): triangle for triangle in whole}.values())


def _bone_of(visual: Visual, owner: int, pull: Pull) -> int:
    if pull.bind == OWNER or visual.mesh is None:
        return owner
    return visual.mesh.binds[pull.bind].bone


def _is_path(visual: Visual, pull: Pull) -> bool:
    return pull.bind != OWNER and visual.mesh is not None and visual.mesh.binds[pull.bind].is_path


def _own_scale(visual: Visual, pull: Pull) -> complex:
    return pull.gain * UNSCALED if _is_path(visual, pull) else visual.pivot_scale


def _draw_record(visual: Visual, pull: Pull, offset: complex, is_folded: bool) -> DrawRecord:
    return DrawRecord(
        _role(visual, pull, offset, is_folded),
        bind=pull.bind,
        rot=0.0 if _is_path(visual, pull) else visual.pivot_rot,
        offset=offset,
        scale=UNSCALED if is_folded else _own_scale(visual, pull),
    )


def _role(visual: Visual, pull: Pull, offset: complex, is_folded: bool) -> str:
    if _is_path(visual, pull):
        return PATH
    if not is_folded:
        return COPIES
    return PIVOTS if offset or visual.pivot_rot else RIDES


def _rest_frame(visual: Visual, owner: int, pull: Pull, offset: complex, is_folded: bool, rest: Pose) -> Pose:
    """Where the draw bone for a pull rests."""
    if not is_folded:
        return rest[owner]
    bone = _bone_of(visual, owner, pull)
    if visual.mesh and _is_path(visual, pull):
        angle = path_angle(rest[None], bone, *neighbours(visual.mesh.binds, pull.bind))[0]
    else:
        angle = rest.rot[bone] + visual.pivot_rot
    return Pose(rest.pos[bone] + pivot_shift(rest[owner], offset), angle)
