"""Holding the images of a glTF or FBX file to the pixel limit. Blender's importers decode some of them."""

import base64
import importlib
import json
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import unquote

from bpy.types import Image

from ..core.images import image_sizes
from ..core.json.node import Json
from ..core.reporting.report import Place, RigportError
from ..formats.gltf import container as glb
from ..scene.blender.images import require_within_limits
from ..scene.blender.state import set_temporarily

_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, struct.error)
"""What reading a damaged glTF file can raise. Blender's importer says what is wrong with it."""


def require_gltf_images_within_limits(path: Path) -> None:
    """Refuse a .glb or a .gltf that has an image with too many pixels."""
    with suppress(*_DAMAGE):
        gltf = _GltfFile(path)
        for number, image in enumerate(gltf.document.get("images", [])):
            place = Place(within=f"image {image.get('name', number)}")
            with suppress(*_DAMAGE):
                image_sizes.require_within_limits(gltf.image_bytes(image), place)


class _GltfFile:
    """A glTF document, with the data that it holds or refers to."""

    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        self._folder = path.parent
        self._buffers: dict[int, bytes] = {}
        self.document: Json
        if data.startswith(b"glTF"):
            self.document, self._own_buffer = glb.unpacked(data)
        else:
            self.document = json.loads(data)
            self._own_buffer = b""

    def image_bytes(self, image: Json) -> bytes:
        if "uri" in image:
            return self._bytes_at(image["uri"])
        view = self.document["bufferViews"][image["bufferView"]]
        start = view.get("byteOffset", 0)
        return self._buffer(view["buffer"])[start : start + view["byteLength"]]

    def _buffer(self, number: int) -> bytes:
        """Each is read once, as all the images of a file tend to share one."""
        if number not in self._buffers:
            uri = self.document["buffers"][number].get("uri")
            self._buffers[number] = self._bytes_at(uri) if uri else self._own_buffer
        return self._buffers[number]

    def _bytes_at(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(";base64,")[2])
        file = self._folder / unquote(uri)
        return file.read_bytes() if file.is_file() else b""


@contextmanager
def fbx_images_within_limits() -> Iterator[None]:
    """Stop Blender's FBX importer at an image with too many pixels.

    Only the importer knows which file it will find for an image, and it has no hook. So its function is
    wrapped for a while, which a batch may do in a Blender of its own.
    """
    importer = importlib.import_module("io_scene_fbx.import_fbx")
    read_image = importer.blen_read_texture_image
    refusals: list[RigportError] = []

    def read_and_check(*arguments: object) -> Image:
        image: Image = read_image(*arguments)
        try:
            require_within_limits(image)
        except RigportError as refusal:
            refusals.append(refusal)  # An operator passes on only the text of a traceback.
            raise
        return image

    with ExitStack() as undo:
        set_temporarily(undo, importer, "blen_read_texture_image", read_and_check)
        try:
            yield
        finally:
            if refusals:
                raise refusals[0]
