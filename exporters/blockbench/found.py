"""The parts and the clips of a rig, in the space of a Blockbench model."""

from ...core.geometry.box import Numbers
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Report, RigportError
from ...formats.blockbench.settings import ExportSettings
from ..boxes.gather import block_size_of, in_sixteenths, to_game_space
from ..boxes.materials import MaterialTable
from ..fitted import GameSpace
from ..measured import MeasuredMesh, MeasuredRig
from .motion.notes import ClipNotes
from .motion.samples import SampledClip
from .parts import gather_parts


class FoundRig:
    """What there is to export, before it is settled what the file can hold."""

    def __init__(
        self,
        rig: MeasuredRig,
        settings: ExportSettings,
        floor_middle: Numbers,
        has_meshes: bool,
        report: Report,
    ) -> None:
        self.rig = rig
        self.tolerance = settings.tolerance
        self.to_game: Floats = to_game_space(rig, block_size_of(rig, settings.block_size), floor_middle)
        self.to_model = in_sixteenths(self.to_game)
        self.parts = gather_parts(rig, self.to_game, settings, has_meshes, report)
        if not (self.parts or rig.nodes):
            raise RigportError(rig.place, tr("there is nothing to export: no boxes, and no clips"))
        self.materials = MaterialTable(rig.meshes)
        watched = [mesh for mesh in rig.meshes if mesh.needs_watching or mesh.own_modifiers]
        self.clips = [SampledClip(rig, clip, self.to_model, watched) for clip in rig.clips]
        self.notes = [ClipNotes(clip, rig.frames_per_second) for clip in self.clips]

    @property
    def left_out(self) -> set[MeasuredMesh]:
        return set(self.rig.meshes).difference(part.mesh for part in self.parts)

    @property
    def space(self) -> GameSpace:
        return GameSpace(self.to_game, translatable("block"), self.tolerance)
