"""Reading an export's own bytes as `rigport check` would, before any file of the user's is touched."""

from dataclasses import replace

from ..core.files.roles import FileRole
from ..core.files.scratch import scratch_folder
from ..core.reporting.report import Finding, RelayedReport, Report
from ..formats.catalog import Document, FileFormat, Reading, Writing
from .fitted import FittedExport


def read_back(
    file_format: FileFormat[Document, Reading, Writing],
    fitted: FittedExport[Document, Reading],
    report: Report,
) -> Document | None:
    """The document in the bytes, or None if they are refused. Findings name the files to be written."""
    with scratch_folder() as scratch:
        folder = scratch / (fitted.folder.name or "root")
        copies = {path: folder / path.relative_to(fitted.folder) for path in fitted.files}
        for path, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(fitted.files[path])

        def translate(finding: Finding) -> Finding | None:
            is_ours = finding.place.file.startswith(str(folder)) or not finding.place.file
            if not is_ours or finding.cause in fitted.harmless:
                return None
            file = finding.place.file.replace(str(folder), str(fitted.folder), 1)
            return replace(finding, place=replace(finding.place, file=file))

        relayed = RelayedReport(report, translate)
        with relayed.reading_on():
            main_file, *_ = copies.values()
            document = file_format.read(main_file, fitted.read_settings, relayed)
            for path, copy in copies.items():
                is_document = path.suffix in file_format.extensions
                if is_document and file_format.role_of(copy, fitted.files[path]) is FileRole.SUPPORT:
                    file_format.check_support(copy, fitted.read_settings, relayed)
            relayed.wait()
            return document
    return None
