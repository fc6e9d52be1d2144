"""The options of the SkelForm importer and exporter."""

from dataclasses import dataclass, replace

from ...core.files.options import FlatReadSettings, FlatWriteSettings, Option, option
from .runtimes import RUNTIMES
from .writer import LAYOUTS

AS_IMPORTED = "imported"
NO_RUNTIME = "none"
_RUNTIME = Option(
    "Check Runtime", "Also list what this runtime will not play", choices=(NO_RUNTIME, *RUNTIMES)
)


@dataclass(frozen=True)
class ImportSettings(FlatReadSettings):
    bake_physics: bool = option(
        False, Option("Bake Physics", "Show the lag and sway that runtimes add, stepped at each clip's rate")
    )
    solve_on_demand: bool = option(
        False,
        Option(
            "Solve on Demand",
            "Solve the IK of the playing clip only. Others follow in a pause, when played, or on saving",
            is_on_in_dialog=True,
        ),
        kw_only=True,
    )
    runtime: str = option(NO_RUNTIME, replace(_RUNTIME, is_for_check=True))


@dataclass(frozen=True)
class ExportSettings(FlatWriteSettings):
    layout_version: str = option(
        AS_IMPORTED,
        Option(
            "Layout",
            "The SkelForm version of the game's runtime. Imported: 0.8 or 0.9 if it came so, else 0.7",
            choices=(*LAYOUTS, AS_IMPORTED),
        ),
    )
    bake_ik: bool = option(
        False, Option("Bake IK", "Write the chains' angles as keys, for runtimes that solve them otherwise")
    )
    runtime: str = option(NO_RUNTIME, _RUNTIME)
