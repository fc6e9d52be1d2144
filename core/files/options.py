"""Options are dataclass fields. Operator properties and command-line flags are both made from them."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar

Value = TypeVar("Value", bool, float, str)

LIST_SEPARATOR = ";"
LEAST_LENGTH = 0.001
"""The least that an option for a scale or a tolerance takes, in its own unit. They are divided by."""


@dataclass(frozen=True)
class Option:
    """What people are told of an option, and which values it takes."""

    label: str
    description: str
    minimum: float = 0.0
    choices: tuple[str, ...] = ()
    is_list: bool = False
    """Whether the text holds several items, parted by `LIST_SEPARATOR`."""
    is_path: bool = False
    is_for_check: bool = False
    """Whether only `rigport check` uses it, and no import."""
    is_on_in_dialog: bool = False
    """Whether the dialog starts with it ticked. For scripts, the default holds."""
    usual: float = 0.0
    """For a number whose 0 means automatic: what the dialog offers once that is unticked."""


def option(default: Value, about: Option, kw_only: bool = False) -> Value:
    """The field of a settings class for one option. With `kw_only`, it moves no other among the arguments."""
    return field(default=default, metadata={"option": about}, kw_only=kw_only)


def options_of(
    settings: "type[ReadSettings | WriteSettings]", for_check: bool = False
) -> list[tuple[str, Any, Option]]:
    """The name, default and description of each option in a settings class."""
    options = []
    for found in fields(settings):
        about = found.metadata["option"]
        if for_check or not about.is_for_check:
            options.append((found.name, found.default, about))
    return options


def split_list(text: str) -> list[str]:
    return [item.strip() for item in text.split(LIST_SEPARATOR) if item.strip()]


@dataclass(frozen=True)
class ReadSettings:
    """What every importer can be told."""

    encoding: str = option(
        "", Option("Encoding", "Code page of files that are not Unicode, such as cp1251 or gbk. Empty: guess")
    )

    def at_unit(self, unit: float) -> Self:
        """The same, with so many Blender units to one of the game's."""
        return self


@dataclass(frozen=True)
class WriteSettings:
    """What every exporter can be told."""

    clips: str = option(
        "",
        Option(
            "Clips", "The actions to export, parted by semicolons. Empty: all that are ticked", is_list=True
        ),
    )
    skip_idle_bones: bool = option(
        False,
        Option(
            "Skip Idle Bones",
            "Leave out bones that carry nothing, such as a rig's controls. What they do to others is kept",
            is_on_in_dialog=True,
        ),
        kw_only=True,
    )

    def stated_unit(self) -> float:
        """The Blender units in one of the game's, or 0 if that is left to the rig."""
        return 0.0


@dataclass(frozen=True)
class FlatReadSettings(ReadSettings):
    """For the 2D formats."""

    pixels_per_unit: float = option(
        100.0, Option("Pixels per Unit", "Pixels in one Blender unit", minimum=LEAST_LENGTH)
    )

    def at_unit(self, unit: float) -> Self:
        return replace(self, pixels_per_unit=1 / unit)


@dataclass(frozen=True)
class FlatWriteSettings(WriteSettings):
    tolerance: float = option(
        0.25,
        Option(
            "Tolerance", "How far, in pixels, sampled motion may stray from Blender's", minimum=LEAST_LENGTH
        ),
    )
    pixels_per_unit: float = option(
        0.0, Option("Pixels per Unit", "Pixels in one Blender unit. 0: as imported, or else 100", usual=100.0)
    )
    plane: str = option(
        "auto",
        Option(
            "Plane",
            "The view in which the art is upright. Auto: the one that it faces",
            choices=("auto", "front", "top", "side"),
        ),
    )

    def stated_unit(self) -> float:
        return 1 / self.pixels_per_unit if self.pixels_per_unit else 0.0


FILTERING = Option(
    "Filtering",
    "How images are enlarged. Auto tells pixel art by its few colours and hard edges",
    choices=("auto", "smooth", "pixel"),
)


@dataclass(frozen=True)
class EngineSettings(WriteSettings):
    """For .glb and .fbx."""

    alpha: str = option(
        "blend",
        Option(
            "Alpha",
            "Blend keeps the soft edges of 2D art. Cutout lets it sort by depth among 3D objects",
            choices=("blend", "cutout"),
        ),
    )
    filtering: str = option("auto", FILTERING)
