"""The way out. Every export takes the same five steps, and only the third knows a format.

1. `select`: the rig, its meshes and its clips. Whatever else is visible is named.
2. `measure`: all of that as plain data.
3. The format's `fit`: that data as the format's document, and its bytes.
4. `verify`: those bytes read back, checked, played, and compared with what Blender draws.
5. `PendingExport.commit`, which the caller may put off or leave out: the files written, all or none.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic

from ..core.files.commit import Origin, PendingExport
from ..core.files.disk import is_portable_name
from ..core.json.jsonfile import gc_paused
from ..core.reporting.language import tr
from ..core.reporting.report import Cause, Place, Report, blamed_on
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..scene.blender.state import edits_flushed, handlers_paused
from ..scene.rig.clips import LOOP, TRANSITION
from ..scene.rig.events import EVENTS
from ..scene.rig.objects import source_digests
from .choice import RigChoice
from .fitted import FittedExport
from .measure import measure
from .measured import LookOptions, MeasuredRig
from .newer_work import meanings_of_images, misfits_among
from .select import select
from .verify import verify

_NO_SUCH_SETTING = Cause("the format has no place for that", "set it in the game's code")
_RESERVED_NAME = Cause("Windows cannot have a file of this name", "choose another")


@dataclass(frozen=True)
class Exporter(Generic[Document, Reading, Writing]):
    """One format's part in an export."""

    file_format: FileFormat[Document, Reading, Writing]
    fit: Callable[[MeasuredRig, Path, Writing, Report], FittedExport[Document, Reading]]
    clip_settings: tuple[str, ...]
    """Those custom properties of a clip that the format has a place for."""
    look_options: Callable[[Writing], LookOptions]
    counts_markers: bool = False
    """Whether pose markers count among the events that are lost, as a kindred format would keep them."""

    def prepare(
        self, choice: RigChoice, path: Path, settings: Writing, report: Report, origin: Origin | None = None
    ) -> PendingExport:
        """Take the first four steps of an export to `path`. Neither the scene nor the user's files change."""
        with gc_paused(), blamed_on(path), handlers_paused(), edits_flushed():
            selection = select(choice, settings, report)
            reads_events = EVENTS in self.clip_settings or self.counts_markers
            rig = measure(selection, report, reads_events, self.look_options(settings))
            self._warn_of_lost_settings(rig, report)
            fitted = self.fit(rig, path, settings, report)
            verify(self.file_format, fitted, rig, report)
            export = self._pending(fitted, rig, path, source_digests(choice.rig), origin)
        if not is_portable_name(export.main_file.name):  # Rigport chooses no such name, but a user may.
            report.warn_of(_RESERVED_NAME, Place(str(export.main_file)))
        return export

    def _pending(
        self,
        fitted: FittedExport[Document, Reading],
        rig: MeasuredRig,
        path: Path,
        sources: list[str],
        origin: Origin | None,
    ) -> PendingExport:
        unexplained = {each: data for each, data in fitted.files.items() if each not in fitted.meanings}
        meanings = {**meanings_of_images(unexplained, rig, sources), **fitted.meanings}
        export = PendingExport(
            fitted.files,
            path,
            sources,
            origin,
            meanings,
            borrowed=fitted.borrowed,
            box_objects=fitted.box_objects,
        )
        return replace(export, misfits=misfits_among(export.newer_files(), self.file_format, fitted))

    def _warn_of_lost_settings(self, rig: MeasuredRig, report: Report) -> None:
        for clip in rig.clips:
            events = clip.events if self.counts_markers else clip.get(EVENTS)
            stated = {LOOP: clip.loops, TRANSITION: clip.transition, EVENTS: events}
            lost = [name for name, value in stated.items() if value and name not in self.clip_settings]
            if lost:
                place = Place(within=tr("clip {}", clip.name))
                report.warn_of(_NO_SUCH_SETTING, place, tr("left out: {}", ", ".join(lost)))
