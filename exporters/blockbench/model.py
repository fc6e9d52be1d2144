"""A rig as a model with its animations: all that a project and a game's files have in common."""

from dataclasses import dataclass
from functools import cache

from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.reporting.report import Report
from ...formats.blockbench.fitting.slack import Leverage
from ...formats.blockbench.model import Model
from .elements import ElementMaker, Piece
from .found import FoundRig
from .groups import Groups
from .motion.clips import ClipFitter
from .output import Output
from .playback import Playback
from .textures import TextureTable


@dataclass(frozen=True)
class FittedModel:
    """A model, with what it was made from."""

    model: Model
    pieces: list[Piece]
    """One for each of its elements."""
    textures: TextureTable
    playback: Playback

    @property
    def box_objects(self) -> list[str]:
        return [piece.part.mesh.name for piece in self.pieces]


def fit_model(
    found: FoundRig, model: Model, clip_names: list[str], output: Output, report: Report
) -> FittedModel:
    """Give a bare model its contents. Its size of UVs, if it has one, is that of the project that it was."""
    rig = found.rig
    textures = TextureTable(rig, found.parts, found.materials, output, model.uv_size or None, report)
    model.textures = textures.textures
    model.uv_size = textures.uv_size
    with rig.sampling():
        groups = Groups(rig, found.parts, found.clips, found.to_model, output)
        holders = [groups.holder_of(part, found.tolerance * UNITS_PER_BLOCK) for part in found.parts]
        mounts = groups.settled()
        maker = ElementMaker(found.to_model, textures, output, report)
        pieces = [each for pair in zip(found.parts, holders, strict=True) for each in maker.pieces_of(*pair)]
        if not output.is_project:  # There each bone lists its own cubes.
            places = {mount: place for place, mount in enumerate(mounts)}
            pieces.sort(key=lambda piece: places[piece.mount] if piece.mount else 0)
        model.groups = [mount.group for mount in mounts]
        model.elements = [piece.element for piece in pieces]
        fitters = [
            ClipFitter(rig, *pair, output, report) for pair in zip(found.clips, found.notes, strict=True)
        ]
        leverage = cache(lambda: Leverage(model))
        for fitter, name in zip(fitters, clip_names, strict=True):
            model.animations.append(fitter.fit(name, mounts, leverage, found.tolerance))
    return FittedModel(model, pieces, textures, Playback(found, pieces, fitters))
