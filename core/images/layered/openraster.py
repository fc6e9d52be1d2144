"""OpenRaster files (.ora), in which Krita, GIMP and MyPaint save a drawing with its layers."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from ...files import disk, limits
from ...json.node import to_number
from ...reporting.language import tr
from ...reporting.report import Place, Report, RigportError
from .. import png
from .layers import Layer, LayeredImage, layer_place, warn_of_blend_mode, warn_of_hidden

SUFFIX = ".ora"
_PLAIN_BLENDING = (None, "svg:src-over", "mypaint:spectral-wgm")
"""The last is MyPaint's usual mode. It mixes colours as pigments do, but only where they are see-through."""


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
        reader = _StackReader(root, place, report, is_from_gimp=_is_from_gimp(image))
        return LayeredImage(complex(width, height), reader.members(stack, 1.0, 0))


def _is_from_gimp(image: ElementTree.Element) -> bool:
    """GIMP states no version, as the other programs do, and gives every layer its mode."""
    return "version" not in image.attrib and all(
        "composite-op" in each.attrib for each in image.iter("layer")
    )


@dataclass
class _StackReader:
    root: zipfile.Path
    place: Place
    report: Report
    is_from_gimp: bool
    budget: limits.ImageBudget = field(default_factory=limits.ImageBudget)

    def members(self, stack: ElementTree.Element, opacity: float, depth: int) -> list[Layer]:
        limits.require_at_most(limits.REFERENCES, depth, "levels of groups", self.place)
        found = (self._layer(each, opacity, depth) for each in stack if each.tag in ("layer", "stack"))
        return list(filter(None, found))

    def _layer(self, element: ElementTree.Element, opacity: float, depth: int) -> Layer | None:
        name = element.get("name") or "layer"
        opacity *= min(max(_number(element, "opacity", 1), 0), 1)
        place = layer_place(self.place.file, name)
        if element.get("visibility") == "hidden":
            warn_of_hidden(place, self.report)
            return None
        if element.get("composite-op") not in _PLAIN_BLENDING:
            warn_of_blend_mode(place, self.report)
        if element.tag == "stack":
            return Layer(name, members=self.members(element, opacity, depth + 1))
        data = _member(self.root, element.get("src", ""), place)
        self.budget.spend(png.size_of(data, place), data, place)
        x, y = (round(_number(element, axis, 0)) for axis in "xy")
        limits.require_at_most(limits.IMAGE_SIDE, max(abs(x), abs(y)), "pixels on a side", place)
        return Layer(name, data, complex(x, y), opacity, may_be_cut=self.is_from_gimp and bool(x or y))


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
