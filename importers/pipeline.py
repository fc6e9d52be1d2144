"""The way in: a file is read into its document, and that is built in the scene, wholly or not at all."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

import bpy
from bpy.types import Object

from ..core.files import disk
from ..core.json.jsonfile import gc_paused
from ..core.reporting.report import Report, blamed_on
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..scene.blender.rollback import all_or_nothing
from ..scene.blender.state import enter_object_mode, handlers_paused
from ..scene.rig.fingerprint import note_as_imported
from ..scene.rig.objects import note_sources


@dataclass(frozen=True)
class Importer(Generic[Document, Reading, Writing]):
    """One format's part in an import."""

    file_format: FileFormat[Document, Reading, Writing]
    build: Callable[[Document, Reading, Report], Object]

    def import_file(self, path: Path, settings: Reading, report: Report) -> Object:
        """The armature object that a file was imported to."""
        with gc_paused():
            document = self.file_format.read(path, settings, report)
            meanings = list(map(disk.digest, self.file_format.documents_as_written(document)))
            older = set(bpy.data.objects)
            with blamed_on(path), handlers_paused(), all_or_nothing():
                enter_object_mode()
                rig = self.build(document, settings, report)
                if rig not in older:  # Else only clips were added, to a rig that may have been edited.
                    note_as_imported(rig)
                note_sources(rig, report.sources, meanings)
                report.wait()
        return rig
