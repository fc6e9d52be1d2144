"""The formats as files: how each is recognised and read. This is all that `rigport check` needs."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..core.files import disk
from ..core.files.options import ReadSettings, WriteSettings
from ..core.files.roles import FileRole
from ..core.json.jsonfile import gc_paused
from ..core.reporting.language import tr
from ..core.reporting.report import Place, Report, RigportError, blamed_on
from .forge import block as forge
from .forge import check_mod
from .forge import recognition as forge_files
from .forge import settings as forge_settings
from .rigsheet import companions
from .rigsheet import files as rigsheet
from .rigsheet import settings as rigsheet_settings
from .skelform import archive as skelform
from .skelform import settings as skelform_settings

Document = TypeVar("Document")
Reading = TypeVar("Reading", bound=ReadSettings)
Writing = TypeVar("Writing", bound=WriteSettings)
_HEAD_BYTES = 4 * 2**20


@dataclass(frozen=True)
class FileFormat(Generic[Document, Reading, Writing]):
    """One format's files, with the types of its document and of its options."""

    name: str
    """On the command line, and in the records of the rigs that came from it."""
    label: str
    extensions: tuple[str, ...]
    suffix: str
    """What an export's name ends in."""
    recognises: Callable[[Path, bytes], bool]
    """Whether a file, given with its first bytes, is in this format."""
    load: Callable[[Path, Reading, Report], Document]
    import_settings: type[Reading]
    export_settings: type[Writing]
    role_of: Callable[[Path, bytes], FileRole | None] = lambda path, head: FileRole.RIG
    """The part that a file plays, given with its first bytes."""
    main_file_of: Callable[[Path], Path] = lambda path: path
    """One path for all the files that import the same rig."""
    archive_extensions: tuple[str, ...] = ()
    archive_members: Callable[[Path], dict[Path, FileRole]] = lambda path: {}
    """The files in an archive of many rigs, by paths that lead through it. Empty for any other file."""
    check_support: Callable[[Path, Reading, Report], None] = lambda path, settings, report: None
    """Checks a file whose role is SUPPORT or, given a rig's file, those that are about that rig."""
    claims_path: Callable[[Path], bool] = lambda path: False
    """Whether a path's folders tell that it is for this format, where its ending does not."""
    folded_path: Callable[[Path], Path] = lambda path: path
    """One path for all those that an export would write to the same place."""
    documents_as_written: Callable[[Document], list[bytes]] = lambda document: []
    """For a format of several files, the JSON files that an export would make of what has been read."""

    def is_companion(self, path: Path, head: bytes) -> bool:
        """Whether a file only goes with another, so that it is not imported along with that one."""
        return self.role_of(path, head) in (FileRole.COMPANION, FileRole.SUPPORT)

    def read(self, path: Path, settings: Reading, report: Report) -> Document:
        """A file's document, with what is wrong with it in the report. Another format's file is refused."""
        with gc_paused(), blamed_on(path):
            actual = self if self.recognises(path, head_of(path)) else format_of(path)
            if actual and actual is not self:
                raise RigportError(
                    Place(), tr("this is a {} file, not a {} file", tr(actual.label), tr(self.label))
                )
            return self.load(path, settings, report)


AnyFileFormat = FileFormat[Any, Any, Any]

FORGE = FileFormat(
    name="forge",
    label="Forge Armature",
    extensions=(".json",),
    suffix=".json",
    recognises=forge_files.is_forge_file,
    load=forge.load_block,
    import_settings=forge_settings.ImportSettings,
    export_settings=forge_settings.ExportSettings,
    role_of=forge_files.role_of,
    main_file_of=forge_files.main_file_of,
    archive_extensions=forge_files.ARCHIVE_EXTENSIONS,
    archive_members=forge_files.archive_members,
    check_support=check_mod.check_support,
    claims_path=forge.is_in_armatures_folder,
    folded_path=forge.folded_path,
    documents_as_written=forge.documents_as_written,
)
SKELFORM = FileFormat(
    name="skelform",
    label="SkelForm",
    extensions=(*skelform.EXTENSIONS, ".json", ".zip"),
    suffix=".skf",
    recognises=skelform.is_character,
    load=skelform.load_character,
    import_settings=skelform_settings.ImportSettings,
    export_settings=skelform_settings.ExportSettings,
)
RIGSHEET = FileFormat(
    name="rigsheet",
    label="Rig Sheet",
    extensions=(".json",),
    suffix=".rig.json",
    recognises=companions.is_rigsheet,
    load=rigsheet.load_rigsheet,
    import_settings=rigsheet_settings.ImportSettings,
    export_settings=rigsheet_settings.ExportSettings,
    role_of=lambda path, head: FileRole.COMPANION if companions.is_companion(path, head) else FileRole.RIG,
    documents_as_written=rigsheet.documents_as_written,
)
FILE_FORMATS: dict[str, AnyFileFormat] = {FORGE.name: FORGE, SKELFORM.name: SKELFORM, RIGSHEET.name: RIGSHEET}


def head_of(path: Path) -> bytes:
    if disk.archive_around(path):
        with disk.opened(path) as member:
            return disk.read_bytes(member)[:_HEAD_BYTES] if member.is_file() else b""
    with path.open("rb") as stream:
        return stream.read(min(path.stat().st_size, _HEAD_BYTES))


def format_of(path: Path) -> AnyFileFormat | None:
    """The format that a file's content shows, if any."""
    head = head_of(path)
    return next((each for each in FILE_FORMATS.values() if each.recognises(path, head)), None)


def archive_members(path: Path) -> dict[Path, FileRole]:
    """The files in an archive of many rigs, such as a mod's jar. Empty for any other file."""
    return {
        member: role for each in FILE_FORMATS.values() for member, role in each.archive_members(path).items()
    }
