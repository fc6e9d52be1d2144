"""Texture files, and the `.mcmeta` that makes one a strip of frames."""

from dataclasses import dataclass, field
from importlib.resources.abc import Traversable
from pathlib import Path

from ...core.files import disk
from ...core.images import png
from ...core.json.jsonfile import JsonReader
from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place
from .mods.assets import Assets, Location


@dataclass(frozen=True)
class Texture:
    """A texture's file, and the `.mcmeta` beside it if there is one."""

    png: bytes
    mcmeta: bytes | None = None
    frame_count: int = 1
    first_frame: int = 0
    is_loose: bool = False
    """Whether it lay beside its model, and not where its name says."""
    path: Path | None = field(default=None, compare=False)
    """Where it lies on disk, unless that is in a jar."""


def load_texture(assets: Assets, location: Location, reader: JsonReader) -> Texture | None:
    file = assets.find(location, "textures", ".png")
    if file is None:
        return None
    return read_texture(file, assets.find(location, "textures", ".png.mcmeta"), reader)


def read_texture(file: Traversable, meta_file: Traversable | None, reader: JsonReader) -> Texture:
    data = disk.read_source(file, reader.report)
    place = Place(str(file))
    width, height = png.size_of(data, place)
    mcmeta = disk.read_source(meta_file, reader.report) if meta_file else None
    animation = None if mcmeta is None else reader.read(mcmeta, str(meta_file))["animation"]
    path = file if isinstance(file, Path) else None
    if animation and animation.exists:
        count = max(height // width, 1)
        return Texture(data, mcmeta, count, _first_frame(animation) % count, path=path)
    if width != height:
        reader.report.breaks_game(
            place, tr("the game only loads square textures, and this is {} by {}", width, height)
        )
    return Texture(data, mcmeta, path=path)


def _first_frame(animation: Node) -> int:
    frames = animation["frames"].items()
    if not frames:
        return 0
    first = frames[0]
    return first["index"].integer() if isinstance(first.value, dict) else first.integer()
