"""Joining surfaces into one skinned mesh, and measuring how far that is from Blender."""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from ...core.geometry.model import MOST_INFLUENCES, Material, ModelMesh, Morph
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Report
from .skeleton import SkeletonBuilder
from .surfaces import Surface

_MOST_MORPHS = 16
_NOT_HELD = Cause(
    f"engines take {MOST_INFLUENCES} bones for a vertex, and their joints cannot shear",
    "use Weights > Limit Total, and scale evenly above bones that turn",
    Harm.MOTION,
)


@dataclass(frozen=True)
class Skinned:
    """A surface with its joints."""

    surface: Surface
    joints: Ints
    weights: Floats
    morphs: list[Morph]

    @classmethod
    def of(cls, surface: Surface, skeleton: SkeletonBuilder, tolerance: float) -> "Skinned":
        shares: dict[int, Floats] = {}
        for name, own in surface.piece.shares.items():
            joint = skeleton.joint_for(name, surface.deformations[name], surface.points[own > 0])
            shares[joint] = shares.get(joint, 0) + own
        padded = np.column_stack([*shares.values(), *[np.zeros(len(surface.points))] * MOST_INFLUENCES])
        heaviest = np.argsort(-padded, axis=1, kind="stable")[:, :MOST_INFLUENCES]
        weights = np.take_along_axis(padded, heaviest, axis=1)
        joints = np.array([*shares, *[0] * MOST_INFLUENCES])[heaviest]
        return cls(surface, joints, weights / weights.sum(axis=1, keepdims=True), _morphs(surface, tolerance))

    def renumbered(self, numbers: list[int]) -> "Skinned":
        return replace(self, joints=np.array(numbers)[self.joints] * (self.weights > 0))

    def warn_if_off(self, matrices: Floats, tolerance: float, report: Report) -> None:
        """`matrices` are those of the finished joints at each moment."""
        surface = self.surface
        points = surface.points + sum(each.weights[:, None, None] * each.offsets for each in self.morphs)
        shares = {
            joint: (self.weights * (self.joints == joint)).sum(axis=1) for joint in np.unique(self.joints)
        }
        played = sum(own[:, None] * transformed(matrices[:, joint], points) for joint, own in shares.items())
        off = float(np.linalg.norm(played - surface.drawn, axis=2)[surface.is_drawn].max(initial=0))
        if off > tolerance:
            report.warn_of(_NOT_HELD, surface.piece.mesh.place, tr("it is up to {:.2g} units off", off), off)


def _morphs(surface: Surface, tolerance: float) -> list[Morph]:
    """The fewest shapes, blended before the skin, that take the points where Blender draws them."""
    if surface.offsets is None:
        return []
    shares = surface.piece.shares
    skins = sum(
        shares[name][:, None, None] * each[:, None, :3, :3] for name, each in surface.deformations.items()
    )
    rows = (np.linalg.pinv(skins) @ surface.offsets[..., None]).reshape(len(surface.offsets), -1)
    morphs = []
    for direction in np.linalg.svd(rows, full_matrices=False)[2][:_MOST_MORPHS]:
        if np.abs(rows).max() <= tolerance:
            break
        weights = rows @ direction
        rows = rows - np.outer(weights, direction)
        # Some engines hold a weight between 0 and 1, so each way gets a shape of its own.
        for most in (each for each in (weights.max(), weights.min()) if abs(each) > tolerance / 2):
            morphs.append(Morph(direction.reshape(-1, 3) * most, (weights / most).clip(0)))
    return morphs


def joined(parts: list[Skinned], material: Material) -> ModelMesh:
    """Each triangle gets corners of its own. Its twin, if it has one, gets points of its own too."""
    chosen = [_points_and_rings(part.surface) for part in parts]
    starts = np.cumsum([0, *(len(sources) for sources, _ in chosen)])
    points, joints, weights = (
        np.concatenate([values(part)[sources] for part, (sources, _) in zip(parts, chosen, strict=True)])
        for values in map(attrgetter, ("surface.points", "joints", "weights"))
    )
    rings = np.concatenate([own + start for (_, own), start in zip(chosen, starts, strict=False)])
    normals = np.cross(points[rings[:, 1]] - points[rings[:, 0]], points[rings[:, 2]] - points[rings[:, 0]])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals = np.where(
        (lengths > 1e-14) & (not material.is_unlit), normals / np.maximum(lengths, 1e-14), (0, 0, 1)
    )
    morphs = [
        replace(
            morph,
            offsets=np.pad(morph.offsets[sources], ((start, starts[-1] - start - len(sources)), (0, 0))),
        )
        for part, (sources, _), start in zip(parts, chosen, starts, strict=False)
        for morph in part.morphs
    ]
    uvs = np.concatenate([part.surface.uvs[part.surface.triangles.ravel()] for part in parts])
    corners = np.arange(rings.size).reshape(-1, 3)
    return ModelMesh(
        material, points, joints, weights, corners, rings.ravel(), uvs, normals.repeat(3, axis=0), morphs
    )


def _points_and_rings(surface: Surface) -> tuple[Ints, Ints]:
    """Which of a surface's points the mesh has, and its triangles among those. UV seams are closed again."""
    welded = surface.piece.vertices[surface.triangles]
    is_twin = np.full(len(welded), True)
    is_twin[np.unique(np.sort(welded), axis=0, return_index=True)[1]] = False
    _, firsts, rings = np.unique(2 * welded + is_twin[:, None], return_index=True, return_inverse=True)
    return surface.triangles.ravel()[firsts], rings.reshape(-1, 3)
