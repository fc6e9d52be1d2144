"""The way in. Every import takes the same three steps, and only the second knows a format's rigs.

1. The format's `read`: the file as its typed document.
2. The importer's `plan`: that document as a frozen `RigPlan`. It does not look at the scene.
3. `apply`: the plan built, as a new rig or onto one that is there, wholly or not at all.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

from bpy.types import Object

from ..core.files import disk
from ..core.json.jsonfile import gc_paused
from ..core.reporting.report import Report, blamed_on
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..scene.blender.rollback import all_or_nothing
from ..scene.blender.state import enter_object_mode, handlers_paused
from ..scene.build import apply
from ..scene.build.destination import destination_for
from ..scene.plan.rig import Destination, RigPlan
from ..scene.rig.fingerprint import note_as_imported
from ..scene.rig.objects import note_sources


@dataclass(frozen=True)
class Importer(Generic[Document, Reading, Writing]):
    """One format's part in an import."""

    file_format: FileFormat[Document, Reading, Writing]
    plan: Callable[[Document, Reading, Destination, Report], RigPlan]
    rig_to_add_to: Callable[[Document], Object | None] = lambda document: None
    """The rig in the scene that a document goes onto. None makes a new one."""

    def import_file(self, path: Path, settings: Reading, report: Report) -> Object:
        """The armature object that a file was imported to."""
        with gc_paused():
            document = self.file_format.read(path, settings, report)
            meanings = list(map(disk.digest, self.file_format.documents_as_written(document)))
            with blamed_on(path), handlers_paused(), all_or_nothing():
                enter_object_mode()  # Until then, the bones of a rig in Edit Mode are out of date.
                onto = self.rig_to_add_to(document)
                rig = apply(self.plan(document, settings, destination_for(onto), report), onto)
                if onto is None:  # A rig that was there may have been edited.
                    note_as_imported(rig)
                note_sources(rig, report.sources, meanings)
                report.wait()
        return rig
