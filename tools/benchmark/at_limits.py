"""How long a file takes that is just within each of the limits on reading."""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ...core.files import limits
from . import samples
from .measures import RIGPORT, Row
from .samples import Size

_PATIENCE = 120
"""In seconds: how long any of these files may take."""
_MOST = limits.BONES - 1
_FILES: dict[str, Callable[[Path], Path]] = {
    "SkelForm bones and sprites": lambda folder: samples.skelform(folder, Size(bones=_MOST, keys=2)),
    "rig sheet bones and sprites": lambda folder: samples.rigsheet(folder, Size(bones=_MOST, keys=2)),
    "joints and elements": lambda folder: samples.forge_block(folder, Size(_MOST, 2, elements=_MOST)),
    "texture variables": lambda folder: samples.block_with_variables(folder, _MOST),
    "events": lambda folder: samples.block_with_events(folder, _MOST),
    "clips": lambda folder: samples.skelform(folder, Size(keys=2, clips=limits.CLIPS - 1)),
    "frames, with IK": lambda folder: samples.usual_character(folder, last_frame=limits.CLIP_FRAMES - 1),
    "samples": lambda folder: samples.forge_block(folder, Size(bones=4, keys=limits.CLIP_FRAMES - 1)),
    "pixels": lambda folder: samples.usual_character(folder, side=int(limits.IMAGE_PIXELS**0.5)),
    "JSON values": lambda folder: samples.block_with_values(folder, limits.JSON_VALUES - 100_000),
    "bytes": lambda folder: samples.block_with_values(folder, limits.FILE_BYTES // 21, digits=18),
    "JSON levels and seconds": lambda folder: samples.deep_rigsheet(
        folder, limits.NESTING // 2 - 1, limits.CLIP_SECONDS
    ),
}


def at_limits() -> Iterator[Row]:
    for what, write in _FILES.items():
        with tempfile.TemporaryDirectory() as scratch:
            command = [*RIGPORT, "convert", str(write(Path(scratch))), "-o", f"{scratch}/out.blend"]
            start = time.perf_counter()
            done = subprocess.run(
                [*command, "--timeout", str(2 * _PATIENCE)], capture_output=True, text=True, check=False
            )
            seconds = float("inf") if done.returncode else time.perf_counter() - start
            last_words = done.stderr.strip()[-200:]
            yield Row(f"Seconds to a .blend at the limit of {what}", seconds, _PATIENCE, last_words)
