"""Changing good files, and seeing what Rigport makes of them."""

import io
import json
import struct
import time
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
import pytest

from rigport.core.reporting.report import Report, Severity
from rigport.formats.catalog import FILE_FORMATS

from . import blender, files

KINDS = ("forge", "skelform", "rigsheet")
PARTS = {
    "armature": ("forge", "assets/mod/armatures/block/chest.json"),
    "model": ("forge", "assets/mod/models/block/chest.json"),
    "character": ("skelform", "armature.json"),
    "rig": ("rigsheet", "rig.json"),
    "sprites": ("rigsheet", "sprites.json"),
    "anims": ("rigsheet", "anims.json"),
}
"""Each JSON file of the samples: its format, and its name in the folder or the archive."""


@dataclass
class Sample:
    """The good sample of a format, with one of its JSON files open to change."""

    part: str
    folder: Path

    def __post_init__(self):
        self.kind, self.name = PARTS[self.part]
        self.path = files.write_sample(self.kind, self.folder)
        self.file = self.path / self.name if self.kind == "skelform" else self.folder / self.name
        self.document = files.member(self.path) if self.kind == "skelform" else files.get(self.file)

    @property
    def text(self):
        return json.dumps(self.document, indent=1, ensure_ascii=False)

    def write(self, data):
        if self.kind == "skelform":
            files.put(self.path, files.zipped(members(self.path) | {self.name: data}))
        else:
            files.put(self.file, data)
        return self

    def set(self, path, value):
        """`path` is a sequence of keys, or text with a space between them."""
        *above, last = path.split() if isinstance(path, str) else path
        holder = self.document
        for step in above:
            holder = holder[int(step) if isinstance(holder, list) else step]
        holder[int(last) if isinstance(holder, list) else last] = value
        return self.write(json.dumps(self.document).encode())


def members(path):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def handmade_png(packed, size=(4, 4), depth=8, colour=6, interlace=0):
    """With right checksums, whatever else is wrong."""
    header = struct.pack(">II5B", *size, depth, colour, 0, 0, interlace)
    chunks = (b"IHDR" + header, b"IDAT" + packed, b"IEND")
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def game_faults(kind, path, **options):
    """What `check` says that the game would fail on."""
    report = Report()
    FILE_FORMATS[kind].read(path, FILE_FORMATS[kind].import_settings(**options), report)
    return [str(finding) for finding in report.findings if finding.severity is Severity.ERROR]


def refusal(kind, path, **options):
    """The message of an import that fails in good time, with our own error, and leaves nothing behind."""
    before, start = blender.data_blocks(), time.process_time()
    with pytest.raises(RuntimeError) as raised:
        blender.load(kind, path, **options)
    assert time.process_time() - start < 2  # Processor time, which a busy machine does not stretch.
    assert blender.data_blocks() == before
    assert_our_own(raised.value)
    return str(raised.value)


def assert_our_own(error):
    assert not any(sign in str(error) for sign in ("failed unexpectedly", "Traceback", "enough memory"))


def scene_of(kind, path, **options):
    """What an import into an empty scene shows: names, images, and what is drawn through each clip."""
    blender.clear()
    rig = blender.load(kind, path, **options)
    blocks = blender.data_blocks()
    shown = {"bones": [bone.name for bone in rig.data.bones]}
    shown["images"] = sorted(bytes(image.packed_file.data) for image in bpy.data.images)
    for clip in blocks["actions"]:
        for share in (0, 0.3, 0.9):
            blender.seek(rig, clip, share)
            shown[clip, share] = np.round(blender.drawn(rig), 5).tolist()
    return shown
