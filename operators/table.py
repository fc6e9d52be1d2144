"""The formats, each with its importer and exporter. Operators, menus and file handlers are made from this."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic

from bpy.types import Object

from ..core.files.commit import Origin, PendingExport
from ..core.files.options import EngineSettings
from ..core.reporting.report import Report
from ..exporters import forge as forge_exporter
from ..exporters import rigsheet as rigsheet_exporter
from ..exporters import skelform as skelform_exporter
from ..exporters.choice import RigChoice
from ..exporters.engines import EngineExporter
from ..exporters.engines.fbx_add_on import fbx_encoder
from ..exporters.pipeline import Exporter
from ..formats import catalog
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..importers import forge as forge_importer
from ..importers import rigsheet as rigsheet_importer
from ..importers import skelform as skelform_importer
from ..importers.pipeline import Importer
from ..scene.blender.stored import has, read_record
from ..scene.flat.records import SheetsRecord
from ..scene.rig.objects import RigRecord
from .exporting import forge_dialog


@dataclass(frozen=True)
class Format(Generic[Document, Reading, Writing]):
    """All that the interface needs of one format."""

    files: FileFormat[Document, Reading, Writing]
    operator: str
    """Its name in `bpy.ops.import_scene` and `bpy.ops.export_scene`."""
    importer: Importer[Document, Reading, Writing]
    exporter: Exporter[Document, Reading, Writing]
    is_flat: bool = False
    has_styles: bool = False
    has_tint: bool = False
    has_ik: bool = False

    def import_file(self, path: Path, settings: Reading, report: Report) -> Object:
        return self.importer.import_file(path, settings, report)


AnyFormat = Format[Any, Any, Any]

FORMATS: tuple[AnyFormat, ...] = (
    Format(catalog.FORGE, "forge_armature", forge_importer.IMPORTER, forge_exporter.EXPORTER),
    Format(
        catalog.SKELFORM,
        "skelform",
        skelform_importer.IMPORTER,
        skelform_exporter.EXPORTER,
        is_flat=True,
        has_styles=True,
        has_tint=True,
        has_ik=True,
    ),
    Format(
        catalog.RIGSHEET, "rigsheet", rigsheet_importer.IMPORTER, rigsheet_exporter.EXPORTER, is_flat=True
    ),
)
BY_NAME = {each.files.name: each for each in FORMATS}


@dataclass(frozen=True)
class ExportTarget:
    """All that an export operator needs of what it writes: a game's format, or an engine's."""

    operator: str
    label: str
    suffix: str
    extensions: tuple[str, ...]
    settings: type[Any]
    prepare: Callable[[RigChoice, Path, Any, Report, Origin], PendingExport]
    suggested_options: Callable[[Object], dict[str, Any]] = lambda rig: {}
    """What the dialog starts with for a rig, by the names of the operator's properties."""
    lacks_mod_id: Callable[[Object, Path, Any], bool] = lambda rig, path, settings: False
    """Whether the dialog has to ask for the option `namespace` before it exports."""
    require_support: Callable[[], object] = lambda: None
    """Raises an error if this Blender cannot write the format."""


def _target(kind: AnyFormat) -> ExportTarget:
    files = kind.files
    target = ExportTarget(
        kind.operator,
        files.label,
        files.suffix,
        files.extensions,
        files.export_settings,
        kind.exporter.prepare,
    )
    if files is catalog.FORGE:
        return replace(
            target, suggested_options=forge_dialog.suggested_options, lacks_mod_id=forge_dialog.lacks_mod_id
        )
    return target


def _engine_target(suffix: str, label: str) -> ExportTarget:
    prepare = EngineExporter(suffix).prepare
    return ExportTarget(f"rigport_{suffix[1:]}", label, suffix, (suffix,), EngineSettings, prepare)


ENGINE_TARGETS = [
    _engine_target(".glb", "Game Rig as glTF"),
    replace(_engine_target(".fbx", "Game Rig as FBX"), require_support=fbx_encoder),
]
EXPORT_TARGETS = [*map(_target, FORMATS), *ENGINE_TARGETS]


def format_of(path: Path) -> AnyFormat | None:
    """The format that a file's content shows, if any."""
    found = catalog.format_of(path)
    return BY_NAME[found.name] if found else None


def formats_for(rig: Object) -> list[AnyFormat]:
    """The format that a rig is for. Else the 2D ones if it has sprites, and any if it has none."""
    record = read_record(rig, RigRecord)
    own = [each for each in FORMATS if record and each.files.name == record.format]
    return own or [each for each in FORMATS if each.is_flat or not has(rig, SheetsRecord.KEY)]


def has_clip_setting(rig: Object, name: str) -> bool:
    """Whether a format for the rig has a place for one of a clip's custom properties."""
    return any(name in each.exporter.clip_settings for each in formats_for(rig))
