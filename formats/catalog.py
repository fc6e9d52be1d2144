"""The formats as files: how each is recognised and read. This is all that `rigport check` needs.

A format may go both ways, or be only imported, or only exported.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from ..core.files import disk
from ..core.files.options import EngineSettings, ReadSettings, WriteSettings
from ..core.files.rewritten import Rewritten
from ..core.files.roles import FileRole
from ..core.geometry.posed import Player
from ..core.json.jsonfile import gc_paused
from ..core.reporting.language import tr
from ..core.reporting.report import Place, Report, RigportError, blamed_on
from .blockbench import settings as blockbench_settings
from .blockbench import standalone as blockbench_standalone
from .blockbench.game import checks as geo_checks
from .blockbench.game import files as geo
from .blockbench.game import recognition as geo_files
from .blockbench.game.layout import in_geo_folder
from .blockbench.project import recognition as bbmodel_files
from .blockbench.project.reader import load_project
from .fbx.reader import load_fbx
from .forge import block as forge
from .forge import recognition as forge_files
from .forge import settings as forge_settings
from .forge import standalone as forge_standalone
from .forge.checks import mod as forge_checks
from .gltf.reader import load_glb
from .godot import settings as godot_settings
from .godot.reader import load_scene
from .rigsheet import files as rigsheet
from .rigsheet import recognition as rigsheet_files
from .rigsheet import settings as rigsheet_settings
from .rigsheet import standalone as rigsheet_standalone
from .skelform import archive as skelform
from .skelform import recognition as skelform_files
from .skelform import settings as skelform_settings
from .skelform import standalone as skelform_standalone

Document = TypeVar("Document")
Reading = TypeVar("Reading", bound=ReadSettings)
Writing = TypeVar("Writing", bound=WriteSettings)

_HEAD_BYTES = 4 * 2**20
"""How much of a file is looked at to tell its format and its role."""


@dataclass(frozen=True)
class FileFormat(Generic[Document, Reading, Writing]):
    """One format's files, with the types of its document and of its options."""

    name: str
    """On the command line, and in the records of the rigs that came from it."""
    label: str
    extensions: tuple[str, ...]
    """What the names of its files may end in. Menus show the first."""
    suffix: str
    """What an export's name ends in."""
    recognises: Callable[[Path, bytes], bool]
    """Whether a file, given with its first bytes, is in this format."""
    load: Callable[[Path, Reading, Report], Document]
    """The document in a file. An export reads its own bytes back with it, so every format has one."""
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
    check_document: Callable[[Document, Reading, Report], None] = lambda document, settings, report: None
    """Says what only a check does, as it makes no difference to what Blender shows."""
    claims_path: Callable[[Path], bool] = lambda path: False
    """Whether a path's folders tell that it is for this format, where its ending does not."""
    path_in_batch: Callable[[Path], Path] = lambda path: path
    """Where a file belongs that mirrors the place of its source, which may be of another format."""
    folded_path: Callable[[Path], Path] = lambda path: path
    """One path for all those that an export would write to the same place."""
    documents_as_written: Callable[[Document], list[bytes]] = lambda document: []
    """For a format of several files, the JSON files that an export would make of what has been read."""
    is_imported: bool = True
    """False for a format that is only written. No input is taken for it, so `recognises` is not asked."""
    is_exported: bool = True
    """False for a format that is only read. Its `export_settings` are not offered."""
    assets_option: str = ""
    """The import option, a list of paths, that the folders and jars in the preferences are added to."""
    preview_options: Mapping[str, bool | float | str] = field(default_factory=dict, hash=False)
    """The import options that `rigport preview` sets, unless a flag says otherwise."""
    player: Callable[[Document, Reading], Player] | None = None
    """What poses a document for `rigport.api`."""
    rewritten: Callable[[Document, Path], Rewritten] | None = None
    """The files that `rigport.api` writes for a document, given the path that a script names."""

    def is_companion(self, path: Path, head: bytes) -> bool:
        """Whether a file only goes with another, so that it is not imported along with that one."""
        return self.role_of(path, head) in (FileRole.COMPANION, FileRole.SUPPORT)

    def read(self, path: Path, settings: Reading, report: Report) -> Document:
        """A file's document, with what is wrong with it in the report. Another format's file is refused."""
        with gc_paused(), blamed_on(path):
            if self.is_imported:
                self._refuse_other_format(path)
            return self.load(path, settings, report)

    def check(self, path: Path, settings: Reading, report: Report, with_support: bool = True) -> None:
        """Report what is wrong with a file and, `with_support`, with the files that tell how it is used."""
        is_support = self.role_of(path, head_of(path)) is FileRole.SUPPORT
        if not is_support:
            self.check_document(self.read(path, settings, report), settings, report)
        if is_support or with_support:
            self.check_support(path, settings, report)
        report.wait()

    def _refuse_other_format(self, path: Path) -> None:
        """A file that no format recognises is let through, for `load` to say what is wrong with it."""
        if self.recognises(path, head_of(path)):
            return
        actual = format_of(path)
        if actual:
            raise RigportError(
                Place(), tr("this is a {} file, not a {} file", tr(actual.label), tr(self.label))
            )


AnyFileFormat = FileFormat[Any, Any, Any]
"""A row of the table. Each has a document and options of its own types."""


def only_written(
    name: str,
    label: str,
    suffix: str,
    load: Callable[[Path, ReadSettings, Report], Document],
    export_settings: type[Writing],
) -> FileFormat[Document, ReadSettings, Writing]:
    """A format without an importer. Its `load` is for an export to verify what it has made."""
    return FileFormat(
        name=name,
        label=label,
        extensions=(suffix,),
        suffix=suffix,
        recognises=lambda path, head: False,
        load=load,
        import_settings=ReadSettings,
        export_settings=export_settings,
        is_imported=False,
    )


def _rigsheet_role(path: Path, head: bytes) -> FileRole:
    return FileRole.COMPANION if rigsheet_files.is_companion(path, head) else FileRole.RIG


FORGE = FileFormat(
    name="forge",
    label="Forge Armature",
    extensions=(".json",),
    suffix=".json",
    recognises=forge_files.is_forge_file,
    load=forge.load_block,
    player=forge_standalone.BlockPlayer,
    rewritten=forge_standalone.rewritten,
    import_settings=forge_settings.ImportSettings,
    export_settings=forge_settings.ExportSettings,
    role_of=forge_files.role_of,
    main_file_of=forge_files.main_file_of,
    archive_extensions=forge_files.ARCHIVE_EXTENSIONS,
    archive_members=forge_files.archive_members,
    check_support=forge_checks.check_support,
    claims_path=forge_files.is_in_armatures_folder,
    folded_path=forge.folded_path,
    documents_as_written=forge.documents_as_written,
    assets_option="assets",
    preview_options={"whole_block": True},
)
SKELFORM = FileFormat(
    name="skelform",
    label="SkelForm",
    extensions=(*skelform_files.EXTENSIONS, ".json", ".zip"),
    suffix=".skf",
    recognises=skelform_files.is_character,
    load=skelform.load_character,
    player=skelform_standalone.CharacterPlayer,
    rewritten=skelform_standalone.rewritten,
    import_settings=skelform_settings.ImportSettings,
    export_settings=skelform_settings.ExportSettings,
)
RIGSHEET = FileFormat(
    name="rigsheet",
    label="Rig Sheet",
    extensions=(".json",),
    suffix=".rig.json",
    recognises=rigsheet_files.is_rigsheet,
    load=rigsheet.load_rigsheet,
    player=rigsheet_standalone.RigSheetPlayer,
    rewritten=rigsheet_standalone.rewritten,
    import_settings=rigsheet_settings.ImportSettings,
    export_settings=rigsheet_settings.ExportSettings,
    role_of=_rigsheet_role,
    documents_as_written=rigsheet.documents_as_written,
)
BBMODEL = FileFormat(
    name="bbmodel",
    label="Blockbench Project",
    extensions=(bbmodel_files.SUFFIX,),
    suffix=bbmodel_files.SUFFIX,
    recognises=bbmodel_files.is_project,
    load=load_project,
    player=blockbench_standalone.ModelPlayer,
    rewritten=blockbench_standalone.rewritten_project,
    import_settings=blockbench_settings.ImportSettings,
    export_settings=blockbench_settings.ProjectExportSettings,
)
GEO = FileFormat(
    name="geo",
    label="GeckoLib or Bedrock",
    extensions=(".json",),
    suffix=".geo.json",
    recognises=geo_files.is_game_file,
    load=geo.load_game_files,
    player=blockbench_standalone.ModelPlayer,
    rewritten=blockbench_standalone.rewritten_game_files,
    import_settings=blockbench_settings.GameImportSettings,
    export_settings=blockbench_settings.GameExportSettings,
    role_of=geo_files.role_of,
    archive_extensions=geo_files.ARCHIVE_EXTENSIONS,
    archive_members=geo_files.archive_members,
    path_in_batch=in_geo_folder,
    check_document=geo_checks.check_for_games,
    documents_as_written=geo.documents_as_written,
)
GODOT = only_written("tscn", "Godot Scene", ".tscn", load_scene, godot_settings.ExportSettings)
GLB = only_written("glb", "Game Rig as glTF", ".glb", load_glb, EngineSettings)
FBX = only_written("fbx", "Game Rig as FBX", ".fbx", load_fbx, EngineSettings)

_TABLE: tuple[AnyFileFormat, ...] = (FORGE, SKELFORM, RIGSHEET, BBMODEL, GEO, GODOT, GLB, FBX)
FILE_FORMATS = {each.name: each for each in _TABLE if each.is_imported}
"""The formats that a file can be read as, by name. The first that recognises a file gets it."""
EXPORT_FORMATS = {each.name: each for each in _TABLE if each.is_exported}
"""The formats that can be written, by name."""


def head_of(path: Path) -> bytes:
    """The first bytes of a file, which may lie in an archive."""
    if disk.archive_around(path):
        with disk.opened(path) as member:
            return disk.read_bytes(member)[:_HEAD_BYTES] if member.is_file() else b""
    with path.open("rb") as stream:
        return stream.read(min(path.stat().st_size, _HEAD_BYTES))


def format_of(path: Path) -> AnyFileFormat | None:
    """The format that a file's content shows, if any. It is never one that is only written."""
    head = head_of(path)
    found = (each for each in FILE_FORMATS.values() if each.recognises(path, head))
    if not head.startswith(b"PK"):
        return next(found, None)
    # The jar of a GeckoLib mod also has still models, which are Forge's.
    return max(found, key=lambda each: FileRole.RIG in each.archive_members(path).values(), default=None)


def archive_members(path: Path) -> dict[Path, FileRole]:
    """The files in an archive of many rigs, such as a mod's jar. Empty for any other file."""
    members: dict[Path, FileRole] = {}
    for file_format in FILE_FORMATS.values():
        members |= file_format.archive_members(path)
    return members
