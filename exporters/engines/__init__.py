"""A rig as a .glb or an .fbx that plays in a game engine."""

from pathlib import Path

from ...core.files.options import EngineSettings, FlatWriteSettings, ReadSettings
from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats import catalog
from ...formats.fbx import pose as fbx_pose
from ...formats.fbx.document import Fbx
from ...formats.fbx.timing import added_seconds, frame_rate
from ...formats.fbx.writer import fbx_elements
from ...formats.gltf import pose as gltf_pose
from ...formats.gltf.document import Gltf
from ...formats.gltf.writer import glb_bytes
from ...scene.rig.clips import LOOP, TRANSITION
from ...scene.rig.events import EVENTS
from ..fitted import FittedExport, GameSpace
from ..flat.rig import texels_per_unit
from ..measured import LookOptions, MeasuredRig
from ..pipeline import Exporter
from .fbx_add_on import encoded, fbx_encoder
from .fitting import FittedModel, fit_model
from .playback import Document, Playback, Player
from .tolerances import TOLERANCE

_NO_CUTOUT = Cause("the format has no place for that", "set it in the engine's material", Harm.LOOKS)
_WHOLE_FRAMES = Cause("Unreal takes only whole frames", "end the clip on a whole frame")
_SAME_DEPTH_SHARE = 0.1
"""Of the gap between two layers: parts that are nearer to each other are in no order."""


def fit_glb(
    rig: MeasuredRig, path: Path, settings: EngineSettings, report: Report
) -> FittedExport[Gltf, ReadSettings]:
    fitted = fit_model(rig, settings, report)
    return _export(rig, fitted, path, glb_bytes(fitted.model), gltf_pose.vertices)


def fit_fbx(
    rig: MeasuredRig, path: Path, settings: EngineSettings, report: Report
) -> FittedExport[Fbx, ReadSettings]:
    fbx_encoder()  # Refuse now, and not after all the work.
    fitted = fit_model(rig, settings, report)
    if fitted.is_flat_art and settings.alpha == "cutout":
        report.warn_of(_NO_CUTOUT, Place(), tr("its alpha is not cut out"))
    rate = frame_rate(fitted.model.clips, rig.frames_per_second)
    for measured, clip in zip(rig.clips, fitted.model.clips, strict=True):
        if extra := added_seconds(clip, rate):
            detail = tr("it holds its last pose for {:.2g} s", extra)
            report.warn_of(_WHOLE_FRAMES, Place(within=tr("clip {}", measured.name)), detail, extra)
    data = encoded(fbx_elements(fitted.model, rate))
    return _export(rig, fitted, path, data, fbx_pose.vertices)


def _export(
    rig: MeasuredRig, fitted: FittedModel, path: Path, data: bytes, player: Player[Document]
) -> FittedExport[Document, ReadSettings]:
    same_depth = _SAME_DEPTH_SHARE * fitted.layer_gap
    return FittedExport(
        files={path: data},
        folder=path.parent,
        read_settings=ReadSettings(),
        space=GameSpace(fitted.moments.to_model, translatable("units"), TOLERANCE, same_depth),
        play=Playback(rig, fitted, player).play,
        is_round_trip=False,
    )


def _look_options(settings: EngineSettings) -> LookOptions:
    return LookOptions(texels_per_unit(FlatWriteSettings()))


GLB_EXPORTER = Exporter(
    catalog.GLB, fit_glb, clip_settings=(LOOP, TRANSITION, EVENTS), look_options=_look_options
)
FBX_EXPORTER = Exporter(
    catalog.FBX, fit_fbx, clip_settings=(), look_options=_look_options, counts_markers=True
)
