"""The formats. Menus, file handlers and the command line are all made from this table."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..formats.forge import block as forge
from ..formats.forge import settings as forge_settings
from ..formats.jsonfile import without_collection
from ..formats.options import ReadSettings, WriteSettings
from ..formats.report import Place, Report, RigportError, blamed_on
from ..formats.rigsheet import companions
from ..formats.rigsheet import files as rigsheet
from ..formats.rigsheet import settings as rigsheet_settings
from ..formats.skelform import archive as skelform
from ..formats.skelform import settings as skelform_settings

_HEAD_BYTES = 4 * 2**20


@dataclass(frozen=True)
class Format:
    name: str
    """On the command line, and of its packages in `importers` and `exporters`."""
    operator: str
    label: str
    extensions: tuple[str, ...]
    suffix: str
    """What an export's name ends in."""
    recognises: Callable[[Path, bytes], bool]
    """Whether a file, given with its first bytes, is in this format."""
    read: Callable[[Path, Any, Report], object]
    import_settings: type[ReadSettings]
    export_settings: type[WriteSettings]
    is_flat: bool = False
    is_companion: Callable[[Path, bytes], bool] = lambda path, head: False
    """Whether a file only goes with another, so that a batch does not take it by itself."""
    folded_path: Callable[[Path], Path] = lambda path: path
    """One path for all those that an export would write to the same place."""


FORMATS = (
    Format(
        name="forge",
        operator="forge_armature",
        label="Forge Armature",
        extensions=(".json",),
        suffix=".json",
        recognises=forge.is_armature,
        read=forge.load_block,
        import_settings=forge_settings.ImportSettings,
        export_settings=forge_settings.ExportSettings,
        folded_path=forge.folded_path,
    ),
    Format(
        name="skelform",
        operator="skelform",
        label="SkelForm",
        extensions=(*skelform.EXTENSIONS, ".json", ".zip"),
        suffix=".skf",
        recognises=skelform.is_character,
        read=skelform.load_character,
        import_settings=skelform_settings.ImportSettings,
        export_settings=skelform_settings.ExportSettings,
        is_flat=True,
    ),
    Format(
        name="rigsheet",
        operator="rigsheet",
        label="Rig Sheet",
        extensions=(".json",),
        suffix=".rig.json",
        recognises=companions.is_rigsheet,
        read=rigsheet.load_rigsheet,
        import_settings=rigsheet_settings.ImportSettings,
        export_settings=rigsheet_settings.ExportSettings,
        is_flat=True,
        is_companion=companions.is_companion,
    ),
)

BY_NAME = {found.name: found for found in FORMATS}


def head_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(min(path.stat().st_size, _HEAD_BYTES))


def format_of(path: Path) -> Format | None:
    head = head_of(path)
    return next((found for found in FORMATS if found.recognises(path, head)), None)


@without_collection()
def read_file(kind: Format, path: Path, settings: ReadSettings, report: Report) -> object:
    with blamed_on(path):
        actual = kind if kind.recognises(path, head_of(path)) else format_of(path)
        if actual not in (kind, None):
            raise RigportError(Place(), f"this is a {actual.label} file, not a {kind.label} file")
        return kind.read(path, settings, report)
