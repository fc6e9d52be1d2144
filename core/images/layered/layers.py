"""A layered drawing as plain data, whichever program saved it."""

from dataclasses import dataclass, field

from ...reporting.language import tr
from ...reporting.report import Place, Report
from ..png import Pixels


@dataclass
class Layer:
    """A layer with its picture, or a group with its members from the front to the back."""

    name: str
    data: bytes | None = None
    """Its PNG file, if it has one."""
    corner: complex = 0j
    """Of its top left on the canvas, y down."""
    opacity: float = 1.0
    """With that of the groups that it is in."""
    members: list["Layer"] = field(default_factory=list)
    pixels: Pixels | None = None
    """Its picture, if it has no such file."""
    may_be_cut: bool = False
    """Whether it comes from a program that is known to save such a layer shifted and cut off."""

    @property
    def picture(self) -> bytes | Pixels | None:
        """None for a group."""
        return self.pixels if self.data is None else self.data


@dataclass
class LayeredImage:
    size: complex
    layers: list[Layer]
    """The visible ones, from the front to the back."""


def layer_place(file: object, name: str) -> Place:
    return Place(str(file), tr("layer {}", name))


def warn_of_hidden(place: Place, report: Report) -> None:
    report.warn(place, tr("it is hidden, and is left out"))


def warn_of_blend_mode(place: Place, report: Report) -> None:
    report.warn(place, tr("its blend mode is left out, as sprites only cover each other"))
