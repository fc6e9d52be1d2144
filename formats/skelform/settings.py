"""The options of the SkelForm importer and exporter."""

from dataclasses import dataclass

from ..options import FlatReadSettings, FlatWriteSettings, Option, option
from .writer import LAYOUTS


@dataclass(frozen=True)
class ImportSettings(FlatReadSettings):
    bake_physics: bool = option(
        False, Option("Bake Physics", "Show the lag and sway that runtimes add, stepped at each clip's rate")
    )


@dataclass(frozen=True)
class ExportSettings(FlatWriteSettings):
    layout_version: str = option(
        LAYOUTS[0], Option("Layout", "0.4 is for games on older runtimes, and has no pivots", choices=LAYOUTS)
    )
