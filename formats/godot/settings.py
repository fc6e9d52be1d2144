"""The options of the Godot exporter."""

from dataclasses import dataclass

from ...core.files.options import FILTERING, FlatWriteSettings, Option, option


@dataclass(frozen=True)
class ExportSettings(FlatWriteSettings):
    filtering: str = option("auto", FILTERING)
    sort_as_one: bool = option(
        False,
        Option(
            "Sort as One",
            "List the parts in draw order, and not under their bones, so that the parts of two characters "
            "never mix",
        ),
    )
