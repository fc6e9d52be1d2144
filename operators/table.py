"""The formats, each with its importer and exporter. Operators, menus and panels are made from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic

from bpy.types import Object

from ..core.files.commit import Origin, PendingExport
from ..core.reporting.report import Report
from ..exporters import blockbench as blockbench_exporter
from ..exporters import forge as forge_exporter
from ..exporters import godot as godot_exporter
from ..exporters import rigsheet as rigsheet_exporter
from ..exporters import skelform as skelform_exporter
from ..exporters.choice import RigChoice
from ..exporters.engines import FBX_EXPORTER, GLB_EXPORTER
from ..exporters.engines.fbx_add_on import fbx_encoder
from ..exporters.pipeline import Exporter
from ..formats import catalog
from ..formats.catalog import Document, FileFormat, Reading, Writing
from ..importers import blockbench as blockbench_importer
from ..importers import forge as forge_importer
from ..importers import rigsheet as rigsheet_importer
from ..importers import skelform as skelform_importer
from ..importers.pipeline import Importer
from ..scene.blender.stored import has, read_record
from ..scene.flat.records import SheetsRecord
from ..scene.rig.objects import RigRecord
from .exporting import blockbench_dialog, forge_dialog


@dataclass(frozen=True)
class Format(Generic[Document, Reading, Writing]):
    """All that the interface needs of one format. One that goes one way has no importer, or no exporter."""

    files: FileFormat[Document, Reading, Writing]
    operator: str
    """Its name in `bpy.ops.import_scene` and `bpy.ops.export_scene`."""
    importer: Importer[Document, Reading, Writing] | None = None
    exporter: Exporter[Document, Reading, Writing] | None = None

    # What its rigs are like, which decides the sidebar's panels.
    is_flat: bool = False
    has_styles: bool = False
    has_tint: bool = False
    has_ik: bool = False
    events_need_loop: bool = False
    """Whether its game hangs on a second event in a clip that does not loop."""
    takes_any_model: bool = False
    """Whether it holds flat and solid models alike, and a whole scene as one. No rig is made for it."""

    # What its export dialog does besides showing the options.
    suggested_options: Callable[[Object], Mapping[str, object]] = lambda rig: {}
    """What the dialog starts with for a rig, by the names of the operator's properties."""
    lacks_mod_id: Callable[[Object, Path, Writing], bool] = lambda rig, path, settings: False
    """Whether the dialog has to ask for the option `namespace` before it exports."""
    require_support: Callable[[], object] = lambda: None
    """Raises an error if this Blender cannot write the format."""

    def import_file(self, path: Path, settings: Reading, report: Report) -> Object:
        """The armature object that a file was imported to. Only for one of the `imported_formats`."""
        assert self.importer
        return self.importer.import_file(path, settings, report)

    def prepare_export(
        self, choice: RigChoice, path: Path, settings: Writing, report: Report, origin: Origin | None = None
    ) -> PendingExport:
        """An export that has yet to be committed. Only for one of the `exported_formats`."""
        assert self.exporter
        return self.exporter.prepare(choice, path, settings, report, origin)

    def has_clip_setting(self, name: str) -> bool:
        """Whether an export has a place for one of a clip's custom properties."""
        return self.exporter is not None and name in self.exporter.clip_settings


AnyFormat = Format[Any, Any, Any]
"""A row of the table. Each has a document and options of its own types."""

FORMATS: tuple[AnyFormat, ...] = (
    Format(
        catalog.FORGE,
        "forge_armature",
        forge_importer.IMPORTER,
        forge_exporter.EXPORTER,
        events_need_loop=True,
        suggested_options=forge_dialog.suggested_options,
        lacks_mod_id=forge_dialog.lacks_mod_id,
    ),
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
        catalog.RIGSHEET,
        "rigsheet",
        rigsheet_importer.IMPORTER,
        rigsheet_exporter.EXPORTER,
        is_flat=True,
    ),
    Format(
        catalog.BBMODEL,
        "rigport_bbmodel",
        blockbench_importer.PROJECT_IMPORTER,
        blockbench_exporter.PROJECT_EXPORTER,
        suggested_options=blockbench_dialog.suggested_for_project,
    ),
    Format(
        catalog.GEO,
        "rigport_geo",
        blockbench_importer.GAME_IMPORTER,
        blockbench_exporter.GAME_EXPORTER,
        suggested_options=blockbench_dialog.suggested_for_game,
    ),
    Format(
        catalog.GODOT,
        "rigport_tscn",
        exporter=godot_exporter.EXPORTER,
        is_flat=True,
        has_styles=True,
        has_tint=True,
    ),
    Format(
        catalog.GLB,
        "rigport_glb",
        exporter=GLB_EXPORTER,
        takes_any_model=True,
    ),
    Format(
        catalog.FBX,
        "rigport_fbx",
        exporter=FBX_EXPORTER,
        takes_any_model=True,
        require_support=fbx_encoder,
    ),
)


def imported_formats() -> dict[str, AnyFormat]:
    """The formats that have an importer, by name."""
    return {each.files.name: each for each in FORMATS if each.importer}


def exported_formats() -> dict[str, AnyFormat]:
    """The formats that have an exporter, by name."""
    return {each.files.name: each for each in FORMATS if each.exporter}


def format_of(path: Path) -> AnyFormat | None:
    """The format that a file's content shows, if any."""
    found = catalog.format_of(path)
    return imported_formats()[found.name] if found else None


def formats_for(rig: Object) -> list[AnyFormat]:
    """The formats that a rig is meant to be exported to.

    That is the one that it came from. Failing that, they are the 2D ones if it has sprites, and else all.
    """
    candidates = [each for each in exported_formats().values() if not each.takes_any_model]
    record = read_record(rig, RigRecord)
    for candidate in candidates:
        if record and candidate.files.name == record.format:
            return [candidate]
    if has(rig, SheetsRecord.KEY):
        return [each for each in candidates if each.is_flat]
    return candidates


def has_clip_setting(rig: Object, name: str) -> bool:
    """Whether a format for the rig has a place for one of a clip's custom properties.

    No rig comes from a format that is only written, so that counts for all that are flat as it is.
    """
    own = formats_for(rig)
    engines = [each for each in FORMATS if each.importer is None and not each.takes_any_model]
    kindred = [each for each in engines if any(each.is_flat == other.is_flat for other in own)]
    return any(each.has_clip_setting(name) for each in own + kindred)
