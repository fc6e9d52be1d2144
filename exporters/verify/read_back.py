"""Reading an export's own bytes as `rigport check` would, before any file of the user's is touched."""

from ...core.files.rewritten import on_trial
from ...core.files.roles import FileRole
from ...core.reporting.report import Report
from ...formats.catalog import Document, FileFormat, Reading, Writing
from ..fitted import FittedExport


def read_back(
    file_format: FileFormat[Document, Reading, Writing],
    fitted: FittedExport[Document, Reading],
    report: Report,
) -> Document | None:
    """The document in the bytes, or None if they are refused. Findings name the files to be written."""
    trial = on_trial(fitted.files, fitted.folder, report, fitted.harmless)
    with trial as (copies, relayed), relayed.reading_on():
        main_file, *_ = copies.values()
        document = file_format.read(main_file, fitted.read_settings, relayed)
        for path, copy in copies.items():
            is_document = path.suffix in file_format.extensions
            if is_document and file_format.role_of(copy, fitted.files[path]) is FileRole.SUPPORT:
                file_format.check_support(copy, fitted.read_settings, relayed)
        relayed.wait()
        return document
    return None
