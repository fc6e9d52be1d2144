"""OpenRaster files (.ora), in which Krita, GIMP and MyPaint save a drawing with its layers."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from ..files import disk, limits
from ..json.node import to_number
from ..reporting.language import tr
from ..reporting.report import Place, Report, RigportError
from . import png

SUFFIX = ".ora"
_PLAIN_BLENDING = "svg:src-over"


@dataclass
class Layer:
    """A layer with its PNG file, or a group with its members from the front to the back."""

    name: str
    data: bytes | None = None
    corner: complex = 0j
    """Of its top left on the canvas, y down."""
    opacity: float = 1.0
    members: list["Layer"] = field(default_factory=list)


@dataclass
class LayeredImage:
    size: complex
    layers: list[Layer]
    """The visible ones, from the front to the back."""


def read_openraster(path: Path, report: Report) -> LayeredImage:
    place = Place(str(path))
    with disk.open_archive(path, str(path)) as archive:
        root = zipfile.Path(archive)
        image = _parsed(_member(root, "stack.xml", place), place)
        width, height = (round(_number(image, side, 0)) for side in "wh")
        stack = image.find("stack")
        if stack is None or min(width, height) < 1:
            raise RigportError(place, tr("this is no OpenRaster image: it has no size, or no layers"))
        limits.require_image_size(width, height, place)
        limits.require_at_most(limits.BONES, sum(1 for _ in stack.iter()), "layers", place)
        return LayeredImage(complex(width, height), _StackReader(root, place, report).members(stack, 1.0, 0))


@dataclass
class _StackReader:
    root: zipfile.Path
    place: Place
    report: Report
    budget: limits.ImageBudget = field(default_factory=limits.ImageBudget)

    def members(self, stack: ElementTree.Element, opacity: float, depth: int) -> list[Layer]:
        limits.require_at_most(limits.REFERENCES, depth, "levels of groups", self.place)
        found = (self._layer(each, opacity, depth) for each in stack if each.tag in ("layer", "stack"))
        return list(filter(None, found))

    def _layer(self, element: ElementTree.Element, opacity: float, depth: int) -> Layer | None:
        name = element.get("name") or "layer"
        opacity *= min(max(_number(element, "opacity", 1), 0), 1)
        place = Place(self.place.file, tr("layer {}", name))
        if element.get("visibility") == "hidden":
            self.report.warn(place, tr("it is hidden, and is left out"))
            return None
        if element.get("composite-op", _PLAIN_BLENDING) != _PLAIN_BLENDING:
            self.report.warn(place, tr("its blend mode is left out, as sprites only cover each other"))
        if element.tag == "stack":
            return Layer(name, members=self.members(element, opacity, depth + 1))
        data = _member(self.root, element.get("src", ""), place)
        self.budget.spend(png.size_of(data, place), data, place)
        x, y = (round(_number(element, axis, 0)) for axis in "xy")
        limits.require_at_most(limits.IMAGE_SIDE, max(abs(x), abs(y)), "pixels on a side", place)
        return Layer(name, data, complex(x, y), opacity)


def _number(element: ElementTree.Element, name: str, default: float) -> float:
    number = to_number(element.get(name))
    return default if number is None else number


def _member(root: zipfile.Path, name: str, place: Place) -> bytes:
    if (file := disk.find_file(root, name.split("/"))) is None:
        raise RigportError(place, tr("the archive has no {!r}", name))
    return disk.read_bytes(file)


def _parsed(data: bytes, place: Place) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(data)
    except ElementTree.ParseError as error:
        raise RigportError(place, tr("its list of layers is damaged: {}", error)) from None
