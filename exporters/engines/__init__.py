"""A rig as a .glb or an .fbx that plays in a game engine."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.files.commit import Origin, PendingExport
from ...core.files.options import EngineSettings, FlatWriteSettings
from ...core.geometry.model import Material, Model
from ...core.json.jsonfile import gc_paused
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Report, RigportError, blamed_on
from ...formats.fbx.writer import fbx_elements
from ...formats.gltf.writer import glb_bytes
from ...scene.blender.state import edits_flushed, handlers_paused
from ...scene.flat.card_drivers import LAYER_GAP
from ...scene.flat.records import SheetsRecord
from ..choice import RigChoice
from ..flat.pieces import pieces_of_rig
from ..flat.rig import FlatRig
from ..measure import measure
from ..measured import MeasuredRig
from ..select import select
from .fbx_add_on import encoded, fbx_encoder
from .layers import in_draw_order, in_plane
from .materials import by_image, on_one_atlas
from .meshes import Skinned, joined
from .moments import sample_moments
from .skeleton import SkeletonBuilder, world_matrices
from .surfaces import Surface, surface_of

_TOLERANCE = 0.002
"""In Blender's units: a fifth of a pixel, or a thirtieth of a block's sixteenth."""
_SHARE_OF_ONE_CHANNEL = 1 / 12
_RESTING_JOINTS = Cause(
    "here its resting joints count in the mean, which in the game they do not",
    "weight it to one bone",
    Harm.MOTION,
)


@dataclass(frozen=True)
class EngineExporter:
    """Takes the steps of an export to a game's own format, but verifies the model before encoding it."""

    suffix: str

    def prepare(
        self,
        choice: RigChoice,
        path: Path,
        settings: EngineSettings,
        report: Report,
        origin: Origin | None = None,
    ) -> PendingExport:
        with gc_paused(), blamed_on(path), handlers_paused(), edits_flushed():
            if self.suffix == ".fbx":
                fbx_encoder()  # Refuse now, and not after all the work.
            rig = measure(select(choice, settings, report), report, reads_events=True)
            model = build_model(rig, settings, report)
            data = (
                glb_bytes(model)
                if self.suffix == ".glb"
                else encoded(fbx_elements(model, rig.frames_per_second))
            )
        return PendingExport({path: data}, path, origin=origin)


def build_model(rig: MeasuredRig, settings: EngineSettings, report: Report) -> Model:
    moments, flat = sample_moments(rig), FlatRig(rig, FlatWriteSettings(plane="front"), report)
    every = (surface_of(piece, rig, moments, _TOLERANCE / 4) for piece in pieces_of_rig(flat))
    surfaces = [surface for surface in every if surface.is_drawn.any()]
    if not (surfaces or rig.nodes):
        raise RigportError(rig.place, tr("there is nothing to export: no meshes, and no bones"))
    is_flat = bool(surfaces) and _is_flat_art(rig, surfaces)
    groups: list[tuple[Material, list[Surface]]]
    if is_flat:
        groups = [on_one_atlas(in_draw_order(surfaces, LAYER_GAP * flat.sheets.unit), flat, settings)]
    else:
        groups = by_image(surfaces, settings)
    skeleton = SkeletonBuilder(
        rig, moments, in_plane(moments.deformations) if is_flat else moments.deformations
    )
    skinned = [[Skinned.of(each, skeleton, _TOLERANCE / 4) for each in members] for _, members in groups]
    joints, numbers = skeleton.finish()
    matrices, meshes = world_matrices(joints), []
    for (material, _), parts in zip(groups, skinned, strict=True):
        parts = [part.renumbered(numbers) for part in parts]
        for part in parts:
            part.warn_if_off(matrices, _TOLERANCE, report)
        meshes.append(joined(parts, material))
    for mesh in (mesh for mesh in rig.meshes if mesh.own_modifiers):
        report.warn_of(_RESTING_JOINTS, mesh.place)
    return Model(rig.name, joints, meshes, moments.clips, _TOLERANCE * _SHARE_OF_ONE_CHANNEL)


def _is_flat_art(rig: MeasuredRig, surfaces: list[Surface]) -> bool:
    """Whether it is 2D art that faces the front, and always does."""
    may_be_art = SheetsRecord.KEY in rig or not rig.imported_format
    return may_be_art and all(
        np.ptp(each.drawn[..., 2], axis=1)[each.is_drawn].max() < 10 * _TOLERANCE for each in surfaces
    )
