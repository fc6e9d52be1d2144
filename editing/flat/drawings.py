"""Reading the drawings that a character is made from: image files, or the layers of an OpenRaster file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ...core.images import openraster
from ...core.images.pictures import Region, cut_with_margin, drawn_region
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, blamed_on
from ...scene.blender.images import decode_image, load_image, take_pixels

_GAP = 20
"""In pixels, between canvases of different sizes."""


@dataclass(eq=False)
class Drawing:
    """One part's trimmed picture, or a group of parts. A group may have a picture too."""

    name: str
    pixels: Pixels | None = None
    canvas: Region = field(default_factory=lambda: Region(0, 0, 0, 0))
    """As seen from the picture's top left."""
    shift: float = 0.0
    """How far to the right of the origin the middle of its canvas stands."""
    order: int = 0
    members: list["Drawing"] = field(default_factory=list)

    @property
    def corner(self) -> complex:
        """Where its top left is, y up. A canvas stands on the origin."""
        return complex(self.shift - self.canvas.middle.real, self.canvas.y + self.canvas.height)

    def with_members(self) -> Iterator["Drawing"]:
        yield self
        for member in self.members:
            yield from member.with_members()


def read_drawings(paths: list[Path], report: Report) -> list[Drawing]:
    """The drawings in some files, from back to front.

    Files of one size are layers of one canvas. Canvases of other sizes stand beside it.
    """
    loose = [path for path in paths if path.suffix.lower() != openraster.SUFFIX]
    found = _back_to_front([each for path in loose for each in _of_image(path, report)])
    for path in paths:
        if path not in loose:
            with blamed_on(path):
                image = openraster.read_openraster(path, report)
                found += _of_layers(image.layers, image, path, report)
    _arrange([each for top in found for each in top.with_members() if each.pixels is not None])
    for top in found:
        for group in top.with_members():
            _take_namesake(group)
    return found


def _arrange(drawings: list[Drawing]) -> None:
    """Give each drawing its place in the draw order, and stand canvases of different sizes in a row."""
    shifts: dict[complex, float] = {}
    right = 0.0
    for order, drawing in enumerate(drawings):
        size = drawing.canvas.size
        if size not in shifts:
            shifts[size] = right + _GAP + size.real / 2 if shifts else 0.0
            right = shifts[size] + size.real / 2
        drawing.order = order
        drawing.shift = shifts[size]


def _of_image(path: Path, report: Report) -> list[Drawing]:
    with blamed_on(path):
        pixels = take_pixels(load_image(path))
    height, width, _ = pixels.shape
    return _trimmed(path.stem, pixels, Region(0, 0, width, height), Place(str(path)), report)


def _of_layers(
    layers: list[openraster.Layer], image: openraster.LayeredImage, path: Path, report: Report
) -> list[Drawing]:
    found = []
    for layer in reversed(layers):
        if layer.data is None:
            members = _of_layers(layer.members, image, path, report)
            if members:
                found.append(Drawing(layer.name, members=members))
            continue
        pixels = decode_image(layer.name, layer.data)
        place = Place(str(path), tr("layer {}", layer.name))
        canvas = Region(-layer.corner.real, -layer.corner.imag, image.size.real, image.size.imag)
        is_behind_others = layer is image.layers[-1] and len(image.layers) > 1
        has_canvas_size = pixels.shape[:2] == (canvas.height, canvas.width)
        if is_behind_others and has_canvas_size and pixels[..., 3].min() == 255:
            report.warn(place, tr("it fills the canvas, so it is taken for a background and left out"))
            continue
        pixels[..., 3] = (pixels[..., 3] * layer.opacity).round()
        found += _trimmed(layer.name, pixels, canvas, place, report)
    return found


def _trimmed(name: str, pixels: Pixels, canvas: Region, place: Place, report: Report) -> list[Drawing]:
    """The drawing in some pixels, without their clear edges. There is none if all are clear."""
    region = drawn_region(pixels)
    if region is None:
        report.warn(place, tr("it is empty, and is left out"))
        return []
    canvas = canvas._replace(x=canvas.x - region.x, y=canvas.y - region.y)
    return [Drawing(name, cut_with_margin(pixels, region), canvas)]


def _back_to_front(drawings: list[Drawing]) -> list[Drawing]:
    """Drawings by the numbers that their names start with, or else largest first, so that none is covered."""
    numbers = {each: int(found[0]) for each in drawings if (found := re.match(r"[0-9]{1,9}", each.name))}
    if len(numbers) == len(drawings):
        return sorted(drawings, key=numbers.__getitem__)
    return sorted(drawings, key=lambda each: 0 if each.pixels is None else -int(each.pixels[..., 3].sum()))


def _take_namesake(group: Drawing) -> None:
    """Give a group the picture of the layer that is named as it is, so that its own bone draws that."""
    for member in group.members:
        if member.name == group.name and not member.members:
            group.members.remove(member)
            group.pixels = member.pixels
            group.canvas = member.canvas
            group.shift = member.shift
            group.order = member.order
            return
