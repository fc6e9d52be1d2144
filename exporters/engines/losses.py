"""What a model has no place for, and playing it would not show: styles, physics and depth."""

import numpy as np

from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place
from ...scene.flat.records import is_active
from ..flat.rig import FlatRig
from ..flat.sampled_clip import SampledClip
from .moments import Moments
from .skeleton import artists_node
from .surfaces import Surface
from .tolerances import FLAT_DEPTH

_NO_STYLES = Cause("", "export once for each style", Harm.LOOKS)
_NO_PHYSICS = Cause("its physics is left out", "bake it to keep the motion", Harm.MOTION)
_FIXED_DEPTH = Cause("flat art keeps only its draw order", "move it in the game's code", Harm.MOTION)

_LAYERING_SHARE = 1 / 4
"""Of the art's breadth. Less motion in depth only serves to put one part in front of another."""


def warn_of_losses(flat: FlatRig, moments: Moments, surfaces: list[Surface], is_flat_art: bool) -> None:
    """Name what the rig has and the model will not. `surfaces` are those that are ever drawn."""
    _warn_of_styles(flat)
    _warn_of_physics(flat)
    for clip in flat.rig.clips:
        SampledClip(flat, clip).warn_of_cut_keys()
    if is_flat_art:
        breadth = np.ptp(np.concatenate([surface.points for surface in surfaces]), axis=0).max()
        for surface in surfaces:
            _warn_of_depth(surface, flat, moments, max(FLAT_DEPTH, breadth * _LAYERING_SHARE))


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


def _warn_of_depth(surface: Surface, flat: FlatRig, moments: Moments, allowed: float) -> None:
    """Only the artist's bone counts, as a card's helper moves in depth just to change its draw order."""
    main_bone = surface.piece.main_bone
    node = artists_node(flat.nodes[main_bone]) if main_bone else None
    matrices = moments.deformations[surface.is_drawn, node.number if node else -1]
    middle = surface.points.mean(axis=0, keepdims=True)
    travel = float(np.ptp(transformed(matrices, middle)[..., 2]))
    if travel > allowed:
        detail = tr("it moves {:.3g} units in depth, which is left out", travel)
        flat.report.warn_of(_FIXED_DEPTH, surface.piece.mesh.place, detail, travel)
