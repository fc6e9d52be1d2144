"""Three made-up formats, for testing what is made from the table of formats.

Peg goes both ways, Relic is only read, and Plaque is only written. Their options have the names of real ones,
and of the command's own flags, with other meanings. An import notes its options on the rig, and an export
writes those and its own as JSON.
"""

import json
from dataclasses import asdict, dataclass, replace

from rigport.core.files.commit import PendingExport
from rigport.core.files.options import Option, ReadSettings, WriteSettings, option
from rigport.core.reporting.report import Cause, Place
from rigport.editing.forge.new_block import new_block
from rigport.formats import catalog
from rigport.operators import table
from rigport.scene.blender.stored import read_record, write_record
from rigport.scene.rig.objects import RigRecord

_WORN = Cause("it is worn", "export it anew", remedy="update_state_machine")


@dataclass(frozen=True)
class PegReading(ReadSettings):
    dialect: str = option("Old", Option("Dialect", "Of the pegs that are read", choices=("Old", "New")))
    assets: float = option(1.0, Option("Assets", "How many pegs there are"))
    whole_block: bool = option(False, Option("Whole Block", "Read the block that the pegs are in"))
    fps: float = option(12.0, Option("Rate", "Pegs in a second", minimum=1))


@dataclass(frozen=True)
class PegWriting(WriteSettings):
    dialect: str = option("round", Option("Dialect", "Of the pegs to write", choices=("round", "square")))
    tolerance: float = option(5.0, Option("Tolerance", "In pegs", minimum=2))
    update_state_machine: bool = option(False, Option("Renew", "Replace worn pegs"))


@dataclass(frozen=True)
class RelicReading(ReadSettings):
    tolerance: str = option("some", Option("Tolerance", "Of cracks", choices=("none", "some")))
    era: str = option("", Option("Era", "The one to check it against", is_for_check=True))


@dataclass(frozen=True)
class PlaqueWriting(WriteSettings):
    tolerance: bool = option(False, Option("Tolerance", "Put up with 100% of the scratches"))
    blockstate: str = option("plain", Option("Inscription", "What it says"))
    update_state_machine: str = option("never", Option("Polish", "When to polish it"))
    strict: bool = option(False, Option("Strict", "Use straight letters"))


def _load(path, settings, report):
    if getattr(settings, "era", ""):
        report.warn(Place(), f"it is not from the {settings.era}")
    return json.loads(path.read_bytes())


def _file_format(name, suffix, reading, writing):
    return catalog.FileFormat(
        name=name,
        label=name.title(),
        extensions=("." + suffix.rpartition(".")[2],),
        suffix=suffix,
        recognises=lambda path, head: head.startswith(f'{{"format": "{name}"'.encode()),
        load=_load,
        import_settings=reading,
        export_settings=writing,
    )


@dataclass(frozen=True)
class _Importer:
    file_format: catalog.FileFormat

    def import_file(self, path, settings, report):
        self.file_format.read(path, settings, report)
        rig = new_block(path.name.partition(".")[0])
        write_record(rig, replace(read_record(rig, RigRecord), format=self.file_format.name))
        rig["read_with"] = json.dumps(asdict(settings))
        return rig


@dataclass(frozen=True)
class _Exporter:
    file_format: catalog.FileFormat
    clip_settings = ()

    def prepare(self, choice, path, settings, report, origin=None):
        if choice.rig.get("is_worn") and settings.update_state_machine is not True:
            report.warn_of(_WORN, Place())
        document = {
            "format": self.file_format.name,
            "written_with": asdict(settings),
            "read_with": json.loads(choice.rig.get("read_with", "null")),
        }
        return PendingExport({path: json.dumps(document).encode()}, path, origin=origin)


PEG = _file_format("peg", ".peg.json", PegReading, PegWriting)
RELIC = replace(_file_format("relic", ".relic", RelicReading, WriteSettings), is_exported=False)
PLAQUE = catalog.only_written("plaque", "Plaque", ".plaque", _load, PlaqueWriting)
ROWS = (
    table.Format(PEG, "peg", _Importer(PEG), _Exporter(PEG)),
    table.Format(RELIC, "relic", importer=_Importer(RELIC)),
    table.Format(PLAQUE, "plaque", exporter=_Exporter(PLAQUE)),
)


def add_to_tables(patch):
    """Add them as rows in the source would, with a `pytest.MonkeyPatch`."""
    patch.setattr(table, "FORMATS", table.FORMATS + ROWS)
    for row in ROWS:
        if row.files.is_imported:
            patch.setitem(catalog.FILE_FORMATS, row.files.name, row.files)
        if row.files.is_exported:
            patch.setitem(catalog.EXPORT_FORMATS, row.files.name, row.files)


def write(path, name):
    """A file in one of the formats."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"format": name}))
    return path
