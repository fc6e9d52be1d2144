"""Texture files, and the `.mcmeta` that makes one a strip of frames."""

from dataclasses import dataclass

from .. import disk, png
from ..jsonfile import JsonReader
from ..node import Node
from ..report import Place
from .assets import Assets, Location


@dataclass(frozen=True)
class Texture:
    png: bytes
    mcmeta: bytes | None = None
    frame_count: int = 1
    first_frame: int = 0


def load_texture(assets: Assets, location: Location, reader: JsonReader) -> Texture | None:
    file = assets.find(location, "textures", ".png")
    if file is None:
        return None
    data = disk.read_source(file, reader.report)
    width, height = png.size_of(data, Place(str(file)))
    meta_file = assets.find(location, "textures", ".png.mcmeta")
    if meta_file is None:
        return Texture(data)
    mcmeta = disk.read_source(meta_file, reader.report)
    animation = reader.read(mcmeta, str(meta_file))["animation"]
    count = max(height // width, 1) if animation.exists else 1
    return Texture(data, mcmeta, count, _first_frame(animation) % count)


def _first_frame(animation: Node) -> int:
    frames = animation["frames"].items()
    if not frames:
        return 0
    return (frames[0]["index"] if isinstance(frames[0].value, dict) else frames[0]).integer()
