"""A rig as a Blockbench project, or as the files that GeckoLib and Bedrock play."""

from ...core.geometry.box import UNITS_PER_BLOCK
from ...formats import catalog
from ...formats.blockbench.settings import ExportSettings
from ...scene.rig.clips import HOLD, LOOP
from ...scene.rig.events import EVENTS
from ..measured import LookOptions
from ..pipeline import Exporter
from .game import fit_game_files
from .project import fit_project

_CLIP_SETTINGS = (LOOP, HOLD, EVENTS)


def _look_options(settings: ExportSettings) -> LookOptions:
    return LookOptions(UNITS_PER_BLOCK / (settings.block_size or 1))


PROJECT_EXPORTER = Exporter(catalog.BBMODEL, fit_project, _CLIP_SETTINGS, _look_options)
GAME_EXPORTER = Exporter(catalog.GEO, fit_game_files, _CLIP_SETTINGS, _look_options)
