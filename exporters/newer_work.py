"""Telling the last step of an export what it needs to know to leave other people's work alone."""

from dataclasses import replace
from pathlib import Path

from ..core.files import disk
from ..core.images import png
from ..core.reporting.report import Finding, RelayedReport, Report, Severity
from ..formats.catalog import Document, FileFormat, Reading, Writing
from .fitted import FittedExport
from .measured import MeasuredRig
from .verify.read_back import read_back


def meanings_of_images(files: disk.Files, rig: MeasuredRig, source_digests: list[str]) -> dict[Path, str]:
    """A digest of the pixels of each image file. A painted image gets other bytes when Blender saves it."""
    pictures = {}
    for path, data in files.items():
        if data.startswith(png.SIGNATURE) and disk.digest(data) not in source_digests:
            pictures[path] = data
    if not pictures:
        return {}
    materials = {polygon.material for mesh in rig.meshes for polygon in mesh.polygons}
    images = {material.image.png(): material.image for material in materials if material and material.image}
    meanings = {}
    for path, data in pictures.items():
        if data in images:
            meanings[path] = disk.digest(images[data].pixels().tobytes())
    return meanings


def misfits_among(
    newer: list[Path],
    file_format: FileFormat[Document, Reading, Writing],
    fitted: FittedExport[Document, Reading],
) -> list[Path]:
    """Those newer files that cannot stay: they break the game, or do not go together with ours."""
    # The reader of a format that is only written knows our own files, and cannot judge another program's.
    if not newer or not file_format.is_imported:
        return []

    def read_with(theirs: list[Path]) -> tuple[Document | None, set[Finding]]:
        """The document and its faults, with some files as they lie on disk and the rest as ours."""
        faults: set[Finding] = set()
        files = fitted.files | {path: disk.read_bytes(path) for path in theirs}
        document = read_back(file_format, replace(fitted, files=files), RelayedReport(Report(), faults.add))
        return document, faults

    _, our_faults = read_with([])
    _, their_faults = read_with([path for path in fitted.files if path.is_file()])
    known_faults = our_faults | {each for each in their_faults if each.severity is Severity.WARNING}

    def fits(theirs: list[Path]) -> bool:
        document, faults = read_with(theirs)
        return document is not None and faults <= known_faults and fitted.holds_together(document)

    if fits(newer):
        return []
    staying: list[Path] = []
    for path in newer:
        if fits([*staying, path]):
            staying.append(path)
    return [path for path in newer if path not in staying]
