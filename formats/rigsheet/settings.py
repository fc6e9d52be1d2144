"""The options of the rig sheet importer and exporter."""

from dataclasses import dataclass

from ...core.files.options import FlatReadSettings, FlatWriteSettings, Option, option
from .document import DOCUMENTED, ENGINE
from .engine import USUAL_RATE

AS_IMPORTED = "imported"


@dataclass(frozen=True)
class ImportSettings(FlatReadSettings):
    rig_file: str = option("", Option("Rig", "The rig file. Empty: the one beside this file", is_path=True))
    sprites_file: str = option(
        "", Option("Sprite Sheet", "The sprite sheet. Empty: the one beside the rig", is_path=True)
    )
    anims_file: str = option(
        "", Option("Anim Sheet", "The anim sheet. Empty: the one beside the rig", is_path=True)
    )
    times_are_intervals: bool = option(
        False, Option("Times Are Intervals", "Read each key's time as the seconds since the key before")
    )
    add_to_active: bool = option(
        False,
        Option("Add to Active Rig", "Add the anim sheet's clips to the active rig, and import nothing else"),
    )
    fit_frame_rate: bool = option(
        False,
        Option(
            "Fit Frame Rate",
            "Give a scene without animation a frame rate that puts every key on a frame",
            is_on_in_dialog=True,
        ),
    )


@dataclass(frozen=True)
class ExportSettings(FlatWriteSettings):
    dialect: str = option(
        AS_IMPORTED,
        Option(
            "Dialect",
            "Of the anim sheet. A rig that was not imported gets the documented one",
            choices=(AS_IMPORTED, DOCUMENTED, ENGINE),
        ),
    )
    tick_rate: float = option(
        USUAL_RATE,
        Option(
            "Tick Rate", "The game's frames in a second. The engine dialect is fitted to them", minimum=10
        ),
    )
    game_folder: str = option(
        "",
        Option(
            "Game Folder",
            "The one that the game opens images from. Empty: the one that holds res",
            is_path=True,
        ),
    )
