"""Checking the files that Blender writes for us. On a full disk it cuts them short, and may say nothing."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.images import png
from ..core.reporting.report import Place, RigportError
from ..formats.gltf import container as glb

_SEEK_TABLE_END = b"\xb1\xea\x92\x8f"
_SEEK_FOOTER = struct.Struct("<IB4s")
"""What ends a seekable Zstandard file: the number of its frames, some flags, and `_SEEK_TABLE_END`."""
_SEEK_ENTRY = struct.Struct("<II")
"""A frame's packed and unpacked size."""
_SEEK_HEADER_BYTES = 8
_BOX_HEADER = struct.Struct(">I4s")
"""What starts a box of an MP4: its size and its kind. A size of 1 means that a longer one follows."""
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
    """Whether the frames that a compressed .blend lists at its end fill all that comes before the list."""
    count, _, end = _SEEK_FOOTER.unpack(data[-_SEEK_FOOTER.size :])
    table = data[-_SEEK_FOOTER.size - count * _SEEK_ENTRY.size : -_SEEK_FOOTER.size]
    frame_bytes = sum(packed for packed, _ in _SEEK_ENTRY.iter_unpack(table))
    length = frame_bytes + _SEEK_HEADER_BYTES + len(table) + _SEEK_FOOTER.size
    return end == _SEEK_TABLE_END and length == len(data)


def _is_whole_video(data: bytes) -> bool:
    """Whether an MP4's boxes fill the file, and include the index, which is written last."""
    kinds = set()
    start = 0
    while start < len(data):
        size, kind = _BOX_HEADER.unpack_from(data, start)
        if size == 1:
            (size,) = struct.unpack_from(">Q", data, start + _BOX_HEADER.size)
        if size < _BOX_HEADER.size:
            return False
        kinds.add(kind)
        start += size
    return start == len(data) and kinds >= {b"mdat", b"moov"}


def _is_whole_image(data: bytes) -> bool:
    return bool(png.size_of(data, Place()))


def _is_whole_glb(data: bytes) -> bool:
    """Whether a .glb and its images are whole. Blender's exporter passes some through temporary files."""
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
