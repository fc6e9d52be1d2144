"""Drawings that keep their layers, in the files of painting programs."""

from pathlib import Path

from ...reporting.report import Report
from .layers import LayeredImage
from .openraster import SUFFIX, read_openraster
from .photoshop import read_photoshop

_READERS = {SUFFIX: read_openraster, ".psd": read_photoshop, ".psb": read_photoshop}


def may_have_layers(path: Path) -> bool:
    return path.suffix.lower() in _READERS


def read_layers(path: Path, report: Report) -> LayeredImage | None:
    """The visible layers of a file that `may_have_layers`. None if it has to be read as one picture."""
    return _READERS[path.suffix.lower()](path, report)
