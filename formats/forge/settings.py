"""The options of the Forge importer and exporter."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from ...core.files.options import Option, ReadSettings, WriteSettings, option, split_list


@dataclass(frozen=True)
class ImportSettings(ReadSettings):
    clip_length: float = option(
        0.0,
        Option(
            "Clip Length",
            "Seconds that each clip lasts. 0: as in the mod's state machine, or else 1",
            usual=1.0,
        ),
    )
    assets: str = option(
        "",
        Option(
            "Assets",
            "More asset folders or jars, such as the game's, parted by semicolons",
            is_list=True,
            is_path=True,
        ),
    )
    block_size: float = option(1.0, Option("Block Size", "Blender units in one block", minimum=0.001))
    whole_block: bool = option(
        False,
        Option(
            "Whole Block",
            "Also show the other models that the blockstate draws with this one. They are never exported",
            is_on_in_dialog=True,
        ),
    )
    follow_groups: bool = option(
        False,
        Option(
            "Follow Groups",
            "Where the armature and the model's groups disagree, give each box to the joint of its group",
        ),
    )
    group_bones: bool = option(
        False,
        Option("Bones for Groups", "Give groups without a joint a bone too, as importing the model does"),
    )

    def at_unit(self, unit: float) -> Self:
        return replace(self, block_size=unit)

    def places_after(self, own_tree: Path | None) -> list[Path]:
        """Where assets are looked for: in a file's own tree if it has one, and then as the option says."""
        others = [Path(place) for place in split_list(self.assets)]
        return [own_tree, *others] if own_tree else others


@dataclass(frozen=True)
class ExportSettings(WriteSettings):
    tolerance: float = option(
        0.002,
        Option("Tolerance", "How far, in blocks, sampled motion may stray from Blender's", minimum=1e-5),
    )
    namespace: str = option(
        "", Option("Mod ID", "Names the assets tree, if the file is not saved in one. Empty: as imported")
    )
    state_machine: bool = option(
        False,
        Option("Starter State Machine", "Write a state machine that plays the clips, unless one exists"),
    )
    block_size: float = option(
        0.0, Option("Block Size", "Blender units in one block. 0: as imported, or else 1", usual=1.0)
    )
    blockstate: bool = option(
        False,
        Option(
            "Blockstate", "Write a blockstate, unless one exists, with still boxes in a model of their own"
        ),
    )
    update_state_machine: bool = option(
        False,
        Option(
            "Update State Machine", "Fit a starter state machine to the clips again, unless it was edited"
        ),
    )
    skip_non_boxes: bool = option(
        False, Option("Leave Out Non-Boxes", "Export the rest of a model that has parts which are no boxes")
    )
    facing: str = option(
        "none",
        Option(
            "Facing",
            "The ways that a new blockstate can turn the block. Its front has to be to the north",
            choices=("none", "horizontal", "all"),
        ),
    )

    def stated_unit(self) -> float:
        return self.block_size
