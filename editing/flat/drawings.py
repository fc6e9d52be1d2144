"""Reading the drawings that a character is made from: image files, or the layers of a painting."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...core.images.layered import may_have_layers, read_layers
from ...core.images.layered.layers import Layer, LayeredImage, layer_place
from ...core.images.pictures import Region, cut_with_margin, digest_of_drawn, drawn_region
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, blamed_on
from ...scene.blender.images import decode_image, load_image, take_pixels
from ...scene.flat.records import DrawingNote

SUFFIXES = (".png", ".ora", ".psd", ".psb", ".jpg", ".jpeg", ".webp", ".tga", ".tif", ".tiff", ".bmp", ".exr")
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
    file: str = ""
    groups: tuple[str, ...] = ()
    """The names of those that it is in, from the outermost."""

    @property
    def corner(self) -> complex:
        """Where its top left is, y up. A canvas stands on the origin."""
        return complex(self.shift - self.canvas.middle.real, self.canvas.y + self.canvas.height)

    def with_members(self) -> Iterator["Drawing"]:
        yield self
        for member in self.members:
            yield from member.with_members()

    @cached_property
    def note(self) -> DrawingNote:
        """What its texture keeps of it, to find it again."""
        assert self.pixels is not None
        return DrawingNote(self.file, self.name, list(self.groups), digest_of_drawn(self.pixels))


def pictured(tops: list[Drawing]) -> list[Drawing]:
    """All that have a picture, among some drawings and their members."""
    return [each for top in tops for each in top.with_members() if each.pixels is not None]


def read_drawings(paths: list[Path], report: Report) -> list[Drawing]:
    """The drawings in some files, from back to front.

    Files of one size are layers of one canvas. Canvases of other sizes stand beside it.
    """
    loose = []
    layered = []
    for path in paths:
        with blamed_on(path):
            image = read_layers(path, report) if may_have_layers(path) else None
            if image:
                layered += _LayerReader(image, path, report).drawings(image.layers, groups=())
            else:
                loose += _of_image(path, report)
    found = _back_to_front(loose) + layered
    _arrange(pictured(found))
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
    pixels = take_pixels(load_image(path))
    height, width, _ = pixels.shape
    whole = Drawing(path.stem, pixels, Region(0, 0, width, height), file=str(path))
    return _trimmed(whole, Place(str(path)), report)


@dataclass
class _LayerReader:
    """Makes drawings of the layers of one file."""

    image: LayeredImage
    path: Path
    report: Report

    def drawings(self, layers: list[Layer], groups: tuple[str, ...]) -> list[Drawing]:
        found = []
        for layer in reversed(layers):
            if layer.picture is not None:
                found += self._of_picture(layer, layer.picture, groups)
            elif members := self.drawings(layer.members, (*groups, layer.name)):
                found.append(Drawing(layer.name, members=members, file=str(self.path), groups=groups))
        return found

    def _of_picture(self, layer: Layer, picture: bytes | Pixels, groups: tuple[str, ...]) -> list[Drawing]:
        pixels = decode_image(layer.name, picture) if isinstance(picture, bytes) else picture
        place = layer_place(self.path, layer.name)
        size = self.image.size
        canvas = Region(-layer.corner.real, -layer.corner.imag, size.real, size.imag)
        is_behind_others = layer is self.image.layers[-1] and len(self.image.layers) > 1
        if is_behind_others and _fills(pixels, canvas):
            self.report.warn(place, tr("it fills the canvas, so it is taken for a background and left out"))
            return []
        if layer.may_be_cut and _is_clear_for_its_offset(pixels, layer.corner):
            cause = tr("GIMP may have shifted and cut it; use Layer to Image Size there, or save a .psd")
            self.report.warn(place, cause)
        pixels[..., 3] = (pixels[..., 3] * layer.opacity).round()
        whole = Drawing(layer.name, pixels, canvas, file=str(self.path), groups=groups)
        return _trimmed(whole, place, self.report)


def _fills(pixels: Pixels, canvas: Region) -> bool:
    """Whether a picture is solid all over its canvas."""
    left, top, width, height = map(round, canvas)
    alpha = pixels[top : top + height, left : left + width, 3]
    return min(left, top) >= 0 and alpha.shape == (height, width) and bool(alpha.min() == 255)


def _is_clear_for_its_offset(pixels: Pixels, corner: complex) -> bool:
    """Whether a layer's picture looks as if it had been moved by the layer's own offset once more."""
    height, width, _ = pixels.shape
    rows, columns = pixels[..., 3].nonzero()
    y = rows - corner.imag
    x = columns - corner.real
    return bool(((y >= 0) & (y < height) & (x >= 0) & (x < width)).all())


def _trimmed(whole: Drawing, place: Place, report: Report) -> list[Drawing]:
    """A drawing without its clear edges. There is none if all of it is clear."""
    assert whole.pixels is not None
    region = drawn_region(whole.pixels)
    if region is None:
        report.warn(place, tr("it is empty, and is left out"))
        return []
    whole.pixels = cut_with_margin(whole.pixels, region)
    whole.canvas = whole.canvas._replace(x=whole.canvas.x - region.x, y=whole.canvas.y - region.y)
    return [whole]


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
