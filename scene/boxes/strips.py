"""Animated textures. Each is a strip of square frames, with a file beside it that tells the game so."""

from contextlib import suppress
from dataclasses import replace

from bpy.types import Image, Material, ShaderNodeTexImage

from ..blender.images import own_file, saved_bytes, size_of
from ..blender.stored import read_record, write_record
from .materials import crop_to_frame
from .records import MaterialRecord, TextureRecord

_SUFFIX = ".mcmeta"


def mcmeta_of(image: Image) -> bytes | None:
    """The file that lies beside an image's own or, failing that, lay there when it was imported."""
    file = own_file(image)
    if file:
        with suppress(OSError):
            return file.with_name(file.name + _SUFFIX).read_bytes()
        if saved_bytes(image) == file.read_bytes():  # Then the image is up to date, and is animated no more.
            return None
    record = read_record(image, TextureRecord)
    return None if record is None or record.mcmeta is None else record.mcmeta.encode("latin-1")


def frame_count_of(image: Image) -> int:
    width, height = size_of(image)
    return frames_of_strip((width, height), mcmeta_of(image)) if width < height else 1


def frames_of_strip(size: tuple[int, int], mcmeta: bytes | None) -> int:
    width, height = size
    is_strip = 0 < width < height and b"animation" in (mcmeta or b"")
    return height // width if is_strip else 1


def follow_strip(material: Material) -> None:
    """Let one of our materials show a single frame, after its image has become another or has grown."""
    record = read_record(material, MaterialRecord)
    if record is None or record.frame_count is None or material.node_tree is None:
        return
    nodes = [node for node in material.node_tree.nodes if isinstance(node, ShaderNodeTexImage)]
    if len(nodes) != 1 or nodes[0].image is None:
        return
    frame_count = frame_count_of(nodes[0].image)
    if frame_count != record.frame_count:
        write_record(material, replace(record, frame_count=frame_count))
        crop_to_frame(material.node_tree, nodes[0], frame_count)
