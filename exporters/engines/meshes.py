"""Giving surfaces their joints and shapes, and joining them into one skinned mesh."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry.model import MOST_INFLUENCES, Material, ModelClip, ModelMesh, Morph
from ...core.geometry.numbers import Floats, Ints
from .skeleton import SkeletonBuilder
from .surfaces import Surface, area_vectors
from .swaps import held, shown_moments
from .tolerances import SHAPE_TOLERANCE

MOST_BENDS = 16
"""The independent ways in which one surface may bend besides its skin. Each takes one shape or two."""
_NO_NORMAL = 1e-14
"""In square units. A triangle with less area has no direction to speak of."""
_FRONT = (0, 0, 1)


@dataclass(frozen=True)
class Skinned:
    """A surface with its joints and its shapes."""

    surface: Surface
    joints: Ints
    weights: Floats
    """With `joints`: `MOST_INFLUENCES` for each point."""
    morphs: list[Morph]
    has_too_many_joints: bool
    """Whether the lightest joints of some point had to be left out."""
    has_too_many_bends: bool
    """Whether its shapes leave out some of its bending."""

    @classmethod
    def of(cls, surface: Surface, skeleton: SkeletonBuilder, clips: list[ModelClip]) -> "Skinned":
        is_on = shown_moments(surface, clips)
        shares: dict[int, Floats] = {}
        for name, joint in skeleton.joints_for(surface, is_on).items():
            shares[joint] = shares.get(joint, 0) + surface.piece.shares[name]
        # Joint 0 with no weight fills up what a point does not use.
        all_joints = np.pad(list(shares), (0, MOST_INFLUENCES))
        all_weights = np.pad(np.column_stack(list(shares.values())), ((0, 0), (0, MOST_INFLUENCES)))
        heaviest = np.argsort(-all_weights, axis=1, kind="stable")[:, :MOST_INFLUENCES]
        weights = np.take_along_axis(all_weights, heaviest, axis=1)
        morphs, unexplained = _morphs(surface)
        if is_on is not None:
            morphs = [replace(morph, weights=held(morph.weights, is_on, clips)) for morph in morphs]
        return cls(
            surface=surface,
            joints=all_joints[heaviest],
            weights=weights / weights.sum(axis=1, keepdims=True),
            morphs=morphs,
            has_too_many_joints=bool(np.count_nonzero(all_weights) > np.count_nonzero(weights)),
            has_too_many_bends=unexplained > SHAPE_TOLERANCE,
        )

    def renumbered(self, numbers: list[int]) -> "Skinned":
        """The same, for a skeleton in which each joint has the place that `numbers` gives."""
        return replace(self, joints=np.where(self.weights > 0, np.array(numbers)[self.joints], 0))


def _morphs(surface: Surface) -> tuple[list[Morph], float]:
    """The fewest shapes, blended before the skin, that take the points where Blender draws them.

    With them comes the largest offset that they leave out.
    """
    if surface.offsets is None:
        return [], 0.0
    skins = sum(
        surface.piece.shares[name][:, None, None] * matrices[:, None, :3, :3]
        for name, matrices in surface.deformations.items()
    )
    before_skin = np.linalg.pinv(skins) @ surface.offsets[..., None]
    remaining = before_skin.reshape(len(surface.offsets), -1)
    _, _, bends = np.linalg.svd(remaining, full_matrices=False)
    morphs = []
    for bend in bends[:MOST_BENDS]:
        if np.abs(remaining).max() <= SHAPE_TOLERANCE:
            break
        amounts = remaining @ bend
        remaining = remaining - np.outer(amounts, bend)
        # Some engines hold a weight between 0 and 1, so each way gets a shape of its own.
        for extreme in (amounts.max(), amounts.min()):
            if abs(extreme) > SHAPE_TOLERANCE / 2:
                morphs.append(Morph(bend.reshape(-1, 3) * extreme, (amounts / extreme).clip(0)))
    return morphs, float(np.abs(remaining).max())


def joined(parts: list[Skinned], material: Material) -> ModelMesh:
    """One mesh with the triangles of all the parts, in their order. Each triangle has corners of its own."""
    chosen = [_points_and_rings(part.surface) for part in parts]
    point_count = sum(len(sources) for sources, _ in chosen)
    points = []
    joints = []
    weights = []
    rings = []
    morphs = []
    start = 0
    for part, (sources, own_rings) in zip(parts, chosen, strict=True):
        end = start + len(sources)
        points.append(part.surface.points[sources])
        joints.append(part.joints[sources])
        weights.append(part.weights[sources])
        rings.append(own_rings + start)
        for morph in part.morphs:
            offsets = np.zeros((point_count, 3))
            offsets[start:end] = morph.offsets[sources]
            morphs.append(Morph(offsets, morph.weights))
        start = end
    all_points = np.concatenate(points)
    all_rings = np.concatenate(rings)
    return ModelMesh(
        material=material,
        points=all_points,
        joints=np.concatenate(joints),
        weights=np.concatenate(weights),
        triangles=np.arange(all_rings.size).reshape(-1, 3),
        corner_points=all_rings.ravel(),
        uvs=np.concatenate([part.surface.uvs[part.surface.triangles.ravel()] for part in parts]),
        normals=_normals(all_points[all_rings], material).repeat(3, axis=0),
        morphs=morphs,
    )


def _normals(corners: Floats, material: Material) -> Floats:
    """One for each triangle. Those of unlit art all face the front."""
    vectors = area_vectors(corners)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    has_own = (lengths > _NO_NORMAL) & (not material.is_unlit)
    return np.where(has_own, vectors / np.maximum(lengths, _NO_NORMAL), _FRONT)


def _points_and_rings(surface: Surface) -> tuple[Ints, Ints]:
    """Which of a surface's points the mesh has, and its triangles among those.

    UV seams are closed again. A triangle's twin, if it has one, gets points of its own.
    """
    welded = surface.piece.vertices[surface.triangles]
    _, originals = np.unique(np.sort(welded), axis=0, return_index=True)
    copy_numbers = np.ones((len(welded), 1), int)
    copy_numbers[originals] = 0
    _, firsts, rings = np.unique(2 * welded + copy_numbers, return_index=True, return_inverse=True)
    return surface.triangles.ravel()[firsts], rings.reshape(-1, 3)
