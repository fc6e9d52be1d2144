"""What a model has no place for, and playing it would not show: styles, physics, tints and depth."""

import numpy as np

from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place
from ...scene.flat.records import is_active
from ..flat.pieces import Piece
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from .materials import setup_tint, tint_channels
from .moments import Moments
from .skeleton import artists_node
from .surfaces import Surface
from .tolerances import FLAT_DEPTH

_NO_STYLES = Cause("", "export once for each style", Harm.LOOKS)
_NO_PHYSICS = Cause("its physics is left out", "bake it to keep the motion", Harm.MOTION)
_FIXED_TINT = Cause(
    "its tint is keyed, but here it stays as in the setup pose", "tint it in the game's code", Harm.LOOKS
)
_NO_TINT = Cause(
    "its tint is left out, as the rig is not flat art that faces the front",
    "tint it in the game's code",
    Harm.LOOKS,
)
_FIXED_DEPTH = Cause(
    "flat art keeps only its draw order", "move it in the game's code, or key its Draw Order", Harm.MOTION
)

_SAME_TINT = 1 / 255
"""Tints that differ by no more give the same colours in 8 bits, but for rounding."""


def warn_of_losses(flat: FlatRig, moments: Moments, surfaces: list[Surface], is_flat_art: bool) -> None:
    """Name what the rig has and the model will not. `surfaces` are those that are ever drawn."""
    _warn_of_styles(flat)
    _warn_of_physics(flat)
    for clip in flat.rig.clips:
        SampledClip(flat, clip).warn_of_cut_keys()
    for surface in surfaces:
        _warn_of_tint(surface, flat, moments, is_flat_art)
        if is_flat_art:
            _warn_of_depth(surface, flat, moments)


def _warn_of_styles(flat: FlatRig) -> None:
    styles = flat.sheets.styles
    if len(styles) > 1:
        active = ", ".join(style.name for style in styles if is_active(flat.rig, style)) or tr("none")
        detail = tr("the file has no styles, so it gets what these show: {}", active)
        flat.report.warn_of(_NO_STYLES, Place(), detail)


def _warn_of_physics(flat: FlatRig) -> None:
    rig = flat.rig
    for node in rig.nodes.values():
        if rig.conventions.is_simulated_in_game(rig, node):
            flat.report.warn_of(_NO_PHYSICS, Place.of_bone(node.name))


def _warn_of_tint(surface: Surface, flat: FlatRig, moments: Moments, is_flat_art: bool) -> None:
    """Flat art has its setup tint painted into its atlas. Any other model keeps its images as they are."""
    piece = surface.piece
    tints = _tints_of(piece, flat, moments)
    in_file = tints[0] if is_flat_art else np.ones(4)
    if np.abs(tints[surface.is_drawn] - in_file).max() > _SAME_TINT:
        bone = piece.slot_bone(flat)
        place = Place.of_bone(bone) if bone else piece.mesh.place
        flat.report.warn_of(_FIXED_TINT if is_flat_art else _NO_TINT, place)


def _tints_of(piece: Piece, flat: FlatRig, moments: Moments) -> Floats:
    """A piece's tint at each moment."""
    tints = np.tile(setup_tint(piece, flat), (len(moments.deformations), 1))
    for part, channel in enumerate(tint_channels(piece, flat)):
        for measured, clip, frames in zip(flat.rig.clips, moments.clips, moments.frames, strict=True):
            if channel in measured.curves:
                tints[clip.moments, part] = measured.curves[channel].evaluate(frames)
    return tints


def _warn_of_depth(surface: Surface, flat: FlatRig, moments: Moments) -> None:
    """Only the artist's bone counts, as a card's helper moves in depth just to change its draw order."""
    main_bone = surface.piece.main_bone
    node = artists_node(flat.nodes[main_bone]) if main_bone else None
    matrices = moments.deformations[surface.is_drawn, node.number if node else -1]
    middle = surface.points.mean(axis=0, keepdims=True)
    travel = float(np.ptp(transformed(matrices, middle)[..., 2]))
    if travel > FLAT_DEPTH:
        detail = tr("it moves {:.3g} units in depth, which is left out", travel)
        flat.report.warn_of(_FIXED_DEPTH, surface.piece.mesh.place, detail, travel)
