"""Checking the files that Blender writes for us. On a full disk it cuts them short, and may say nothing."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.images import png
from ..core.reporting.report import Place, RigportError
from ..formats.gltf import container as glb

_SEEK_TABLE_END = b"\xb1\xea\x92\x8f"
_FBX_END = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")


@contextmanager
def written_by_blender(path: Path) -> Iterator[None]:
    """Refuse the file that Blender is told to write meanwhile, unless all of it is there."""
    path.unlink(missing_ok=True)  # Or an earlier file would pass for this one.
    try:
        yield
    except RuntimeError as error:
        cause = f"Blender could not write the {path.suffix} file: {last_line_of(error)}"
        raise RigportError(Place(), cause) from error
    if not _is_whole(path):
        cause = f"Blender wrote only a part of the {path.suffix} file; the temporary folder may be full"
        raise RigportError(Place(), cause)


def last_line_of(error: RuntimeError) -> str:
    """What went wrong in one of Blender's operators, without its traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ") if lines else ""


def _is_whole(path: Path) -> bool:
    try:
        return _CHECKS[path.suffix](path.read_bytes())
    except (OSError, RigportError, struct.error, ValueError, KeyError):
        return False


def _is_whole_blend(data: bytes) -> bool:
    """A compressed .blend ends in a table of its frames, which have to fill all that comes before it."""
    count, _, end = struct.unpack("<IB4s", data[-9:])
    table = data[-9 - 8 * count : -9]
    frames = sum(packed for packed, _ in struct.iter_unpack("<II", table))
    return end == _SEEK_TABLE_END and frames + 8 + len(table) + 9 == len(data)


def _is_whole_video(data: bytes) -> bool:
    """Its boxes have to fill the file, and to include the index, which is written last."""
    kinds, start = set(), 0
    while start < len(data):
        size, kind = struct.unpack_from(">I4s", data, start)
        if size == 1:
            (size,) = struct.unpack_from(">Q", data, start + 8)
        if size < 8:
            return False
        kinds.add(kind)
        start += size
    return start == len(data) and kinds >= {b"mdat", b"moov"}


def _is_whole_image(data: bytes) -> bool:
    return bool(png.size_of(data, Place()))


def _is_whole_glb(data: bytes) -> bool:
    """With its images, as Blender's exporter passes those that it converts through temporary files."""
    document, buffer = glb.unpacked(data)
    for image in document.get("images", []):
        if image.get("mimeType") == "image/png":
            view = document["bufferViews"][image["bufferView"]]
            start = view.get("byteOffset", 0)
            if b"IEND" not in buffer[start : start + view["byteLength"]]:
                return False
    return glb.stated_length(data) == len(data)


_CHECKS: dict[str, Callable[[bytes], bool]] = {
    ".blend": _is_whole_blend,
    ".mp4": _is_whole_video,
    ".png": _is_whole_image,
    ".glb": _is_whole_glb,
    ".fbx": lambda data: data.endswith(_FBX_END),
}
