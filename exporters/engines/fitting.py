"""Fitting a measured rig to the model that both a .glb and an .fbx are written from."""

from dataclasses import dataclass

import numpy as np

from ...core.files.options import EngineSettings, FlatWriteSettings
from ...core.geometry.model import Model
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Report, RigportError
from ...scene.flat.card_drivers import LAYER_GAP
from ...scene.flat.records import SheetsRecord
from ..flat.pieces import pieces_of_rig
from ..flat.rig import FlatRig
from ..measured import MeasuredRig
from .channels import resting_as_lines
from .layers import in_draw_order, in_plane
from .losses import warn_of_losses
from .materials import by_image, on_one_atlas
from .meshes import Skinned, joined
from .moments import Moments, sample_moments
from .names import top_name, warn_if_godot_loops
from .skeleton import SkeletonBuilder
from .surfaces import Surface, surface_of
from .tolerances import CHANNEL_TOLERANCE, FLAT_DEPTH


@dataclass(frozen=True)
class FittedModel:
    """A model, with what it was made from."""

    model: Model
    moments: Moments
    parts: list[list[Skinned]]
    """For each of its meshes, the parts whose triangles that has, one after the other."""
    shears: Floats
    """For each of its joints, about how far it leaves vertices out of place because it cannot shear."""
    flat: FlatRig
    is_flat_art: bool
    is_cut_out: bool
    """Whether the user has asked for hard edges, whatever Blender shows."""
    layer_gap: float
    """The least depth between two layers of flat art."""


def fit_model(rig: MeasuredRig, settings: EngineSettings, report: Report) -> FittedModel:
    """A rig as a model, with a warning for each thing that no model can hold."""
    moments = sample_moments(rig)
    flat = FlatRig(rig, FlatWriteSettings(plane="front"), report)
    all_surfaces = (surface_of(piece, rig, moments) for piece in pieces_of_rig(flat))
    surfaces = [surface for surface in all_surfaces if surface.is_drawn.any()]
    if not (surfaces or rig.nodes):
        raise RigportError(rig.place, tr("there is nothing to export: no meshes, and no bones"))
    is_flat_art = _is_flat_art(rig, surfaces)
    warn_of_losses(flat, moments, surfaces, is_flat_art)
    for clip, named in zip(rig.clips, moments.clips, strict=True):
        warn_if_godot_loops(clip, named.name, report)

    name = top_name(rig)
    layer_gap = LAYER_GAP * flat.sheets.unit
    if is_flat_art:
        batches = [on_one_atlas(in_draw_order(surfaces, layer_gap), flat, settings)]
        builder = SkeletonBuilder(rig, moments, in_plane(moments.deformations), name)
    else:
        batches = by_image(surfaces, flat, settings)
        builder = SkeletonBuilder(rig, moments, moments.deformations, name)
    planned_parts = [
        [Skinned.of(surface, builder, moments.clips) for surface in batch.surfaces] for batch in batches
    ]
    skeleton = builder.finish()
    parts = [[part.renumbered(skeleton.numbers) for part in own] for own in planned_parts]
    meshes = [joined(own, batch.material) for own, batch in zip(parts, batches, strict=True)]
    joints = resting_as_lines(skeleton.joints, meshes)
    model = Model(name, joints, meshes, moments.clips, CHANNEL_TOLERANCE)
    return FittedModel(
        model, moments, parts, skeleton.shears, flat, is_flat_art, settings.alpha == "cutout", layer_gap
    )


def _is_flat_art(rig: MeasuredRig, surfaces: list[Surface]) -> bool:
    """Whether a rig is 2D art that faces the front, and always does."""
    may_be_art = SheetsRecord.KEY in rig or not rig.imported_format
    if not (may_be_art and surfaces):
        return False
    return all(np.ptp(each.drawn[each.is_drawn, :, 2], axis=1).max() < FLAT_DEPTH for each in surfaces)
