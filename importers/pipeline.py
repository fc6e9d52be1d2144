"""The way in. Every import takes the same three steps, and only the second knows a format's rigs.

1. The format's `read`: the file as its typed document.
2. The importer's `plan`: that document as a frozen `RigPlan`. It does not look at the scene.
3. `apply`: the plan built, as a new rig or onto one that is there, wholly or not at all.

An update takes the same steps. Between the last two, `updating` cuts the plan down to what has changed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Generic

from bpy.types import Object

from ..core.files import disk
from ..core.json.jsonfile import gc_paused
from ..core.reporting.report import Report, blamed_on
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..scene.blender.rollback import all_or_nothing
from ..scene.blender.state import enter_object_mode, frames_per_second, handlers_paused
from ..scene.blender.stored import write_record
from ..scene.build import apply
from ..scene.build.destination import destination_for, existing_rig
from ..scene.plan.rig import Destination, ExistingRig, RigPlan
from ..scene.rig.fingerprint import note_as_imported
from ..scene.rig.objects import note_sources
from .updating import update_rig
from .updating.contents import Contents
from .updating.merge import NO_COUNTERPART
from .updating.versions import Versions, VersionsRecord, versions_of


@dataclass(frozen=True)
class Importer(Generic[Document, Reading, Writing]):
    """One format's part in an import."""

    file_format: FileFormat[Document, Reading, Writing]
    plan: Callable[[Document, Reading, Destination, Report], RigPlan]
    rig_to_add_to: Callable[[Document], Object | None] = lambda document: None
    """The rig in the scene that a document goes onto. None makes a new one."""
    settings_for_rig: Callable[[Reading, Object], Reading] = lambda settings, rig: settings
    """The options that an update reads files with, for them to be planned as the rig is built."""
    begin_update: Callable[[Path, Reading, Object, list[RigPlan], Report], Document] | None = None
    """Reads the file of an update, for a format that has to see it beside the rig and the rig's exports."""

    def import_file(self, path: Path, settings: Reading, report: Report) -> Object:
        """The armature object that a file was imported to."""
        with gc_paused():
            document = self.file_format.read(path, settings, report)
            meanings = list(map(disk.digest, self.file_format.documents_as_written(document)))
            with blamed_on(path), handlers_paused(), all_or_nothing():
                enter_object_mode()  # Until then, the bones of a rig in Edit Mode are out of date.
                onto = self.rig_to_add_to(document)
                plan = self.plan(document, settings, destination_for(onto), report)
                rig = apply(plan, onto)
                if onto is None:  # A rig that was there may have been edited.
                    note_as_imported(rig)
                    self._note_versions(rig, path, versions_of(Contents(plan, frames_per_second())))
                note_sources(rig, report.sources, meanings)
                report.wait()
        return rig

    def update_from(
        self,
        path: Path,
        settings: Reading,
        rig: Object,
        export: Callable[[], Contents | None],
        sent: list[Contents],
        report: Report,
    ) -> None:
        """Bring what has changed in a file into a rig, in `all_or_nothing` and after `save_rig`.

        `export` and `sent` are as for `update_rig`.
        """
        with gc_paused():
            if path.is_file():  # Its changes are in the rig from now on, so an export may replace it.
                report.sources[path] = disk.digest_of_file(path) or ""
            export_before = cache(export)
            if self.begin_update:
                earlier = [each.plan for each in (*sent, export_before()) if each]
                document = self.begin_update(path, settings, rig, earlier, report)
            else:
                document = self.file_format.read(path, settings, report)
            if self.rig_to_add_to(document):  # It is no whole rig, and has nothing to compare.
                self.import_file(path, settings, report)
                return
            meanings = list(map(disk.digest, self.file_format.documents_as_written(document)))
            with blamed_on(path), handlers_paused():
                theirs = self._contents(document, settings, existing_rig(rig), report)
                versions = update_rig(rig, theirs, export_before(), export, sent, report)
                self._note_versions(rig, path, versions)
                # A file with a change that the rig could not take is not replaced without a backup.
                is_whole = all(finding.cause != NO_COUNTERPART for finding in report.findings)
                note_sources(rig, report.sources if is_whole else {}, meanings)
                report.wait()

    def contents_of(self, path: Path, settings: Reading, rig: Object) -> Contents:
        """What a file holds, to compare a rig with. Whatever it would warn of is dropped."""
        unheard = Report()
        document = self.file_format.read(path, settings, unheard)
        contents = self._contents(document, settings, existing_rig(rig), unheard)
        unheard.wait()
        return contents

    def _contents(self, document: Document, settings: Reading, rig: ExistingRig, report: Report) -> Contents:
        destination = Destination(frames_per_second(), may_set_rate=False, counterpart=rig)
        return Contents(self.plan(document, settings, destination, report), destination.frames_per_second)

    def _note_versions(self, rig: Object, path: Path, versions: Versions) -> None:
        write_record(rig, VersionsRecord(str(path), self.file_format.name, versions))
