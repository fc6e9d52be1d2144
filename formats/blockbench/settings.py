"""The options of the importers and exporters of projects and of game files."""

from dataclasses import dataclass, replace
from typing import Self

from ...core.files.options import LEAST_LENGTH, Option, ReadSettings, WriteSettings, option

BOTH = "both"
GECKOLIB = "geckolib"
BEDROCK = "bedrock"
AUTO = "auto"
GENERIC = "generic"


@dataclass(frozen=True)
class ImportSettings(ReadSettings):
    """For projects, and what game files share with them."""

    block_size: float = option(1.0, Option("Block Size", "Blender units in one block", minimum=LEAST_LENGTH))
    fit_frame_rate: bool = option(
        False,
        Option(
            "Fit Frame Rate",
            "Give a scene without animation a frame rate that puts every key on a frame",
            is_on_in_dialog=True,
        ),
    )

    def at_unit(self, unit: float) -> Self:
        return replace(self, block_size=unit)


@dataclass(frozen=True)
class GameImportSettings(ImportSettings):
    anims_file: str = option(
        "", Option("Animations", "The .animation.json. Empty: the one of the model's name", is_path=True)
    )
    texture_file: str = option(
        "", Option("Texture", "The model's PNG file. Empty: the one of the model's name", is_path=True)
    )
    geometry: str = option(
        "", Option("Geometry", "The identifier of the model to take from a file of several. Empty: the first")
    )
    target: str = option(
        BOTH,
        Option(
            "Target", "The game to check the files for", choices=(BOTH, GECKOLIB, BEDROCK), is_for_check=True
        ),
    )


@dataclass(frozen=True)
class ExportSettings(WriteSettings):
    """What projects and game files share."""

    tolerance: float = option(
        0.002,
        Option("Tolerance", "How far, in blocks, sampled motion may stray from Blender's", minimum=1e-5),
    )
    block_size: float = option(
        0.0, Option("Block Size", "Blender units in one block. 0: as imported, or else 1", usual=1.0)
    )
    skip_non_boxes: bool = option(
        False, Option("Leave Out Non-Boxes", "Export the rest of a model that has parts which are no boxes")
    )

    def stated_unit(self) -> float:
        return self.block_size


@dataclass(frozen=True)
class ProjectExportSettings(ExportSettings):
    project_kind: str = option(
        AUTO,
        Option(
            "Project Kind",
            "Auto: as imported while that can hold the rig, or else generic. GeckoLib's needs its plug-in",
            choices=(AUTO, GENERIC, GECKOLIB, BEDROCK),
        ),
    )


@dataclass(frozen=True)
class GameExportSettings(ExportSettings):
    target: str = option(
        BOTH,
        Option(
            "Target",
            "The game that has to play it. Both: new keys play alike in the two, and unedited ones stay",
            choices=(BOTH, GECKOLIB, BEDROCK),
        ),
    )
