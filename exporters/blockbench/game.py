"""A rig as the three files that GeckoLib and Bedrock play."""

import re
from pathlib import Path

from ...core.files import disk
from ...core.reporting.report import Cause, Place, Report
from ...formats.blockbench.game.checks import CLIP_PREFIX
from ...formats.blockbench.game.files import documents_of, game_files, meaning_of
from ...formats.blockbench.game.geometry_writer import PLAIN_VERSION
from ...formats.blockbench.game.layout import bare_name, layout_of
from ...formats.blockbench.model import Model
from ...formats.blockbench.settings import BEDROCK, GECKOLIB, GameExportSettings, GameImportSettings
from ...formats.blockbench.spelling import Dialect, Source
from ...formats.blockbench.textures import MISSING_TEXTURE
from ...scene.blender.stored import distinct, read_record
from ...scene.blockbench.records import GAME_FORMAT, GameFilesRecord, ProjectRecord
from ...scene.boxes.records import FROM_MIDDLE
from ..fitted import FittedExport
from ..measured import MeasuredRig
from ..naming import clip_names
from .found import FoundRig
from .model import FittedModel, fit_model
from .output import Output

_OTHER_CLIPS = Cause(
    "this rig has no clips, so the file is left as it is", "delete it if it is another model's"
)


def fit_game_files(
    rig: MeasuredRig, path: Path, settings: GameExportSettings, report: Report
) -> FittedExport[Model, GameImportSettings]:
    layout = layout_of(path)
    output = Output.for_game(settings.target)
    model = _bare_model(rig, bare_name(path.name))
    names = clip_names(rig.clips)
    if BEDROCK in (settings.target, layout.game):
        names = _as_bedrock_needs(names, model.identifier)
    found = FoundRig(rig, settings, FROM_MIDDLE, has_meshes=False, report=report)
    fitted = fit_model(found, model, names, output, report)
    if settings.target == GECKOLIB:
        _state_all_for_geckolib(model)
    documents = documents_of(model)
    files = game_files(model, path, documents)
    beside = layout.top / layout.places.animations
    if len(documents) == 1 and beside.is_file():
        report.warn_of(_OTHER_CLIPS, Place(str(beside)))
    return FittedExport(
        files=files,
        folder=layout.whole_folder,
        read_settings=GameImportSettings(geometry=model.identifier, target=settings.target),
        space=found.space,
        play=fitted.playback.play,
        is_round_trip=rig.imported_format == GAME_FORMAT
        and output.keeps_what_came
        and not settings.block_size,
        harmless=(MISSING_TEXTURE,),  # The import has said so.
        left_out=found.left_out,
        meanings={file: disk.digest(meaning_of(each)) for file, each in zip(files, documents, strict=False)},
        borrowed=_borrowed(files, fitted),
        box_objects=fitted.box_objects,
    )


def _bare_model(rig: MeasuredRig, name: str) -> Model:
    record = read_record(rig, GameFilesRecord) or GameFilesRecord()
    project = read_record(rig, ProjectRecord) or ProjectRecord()
    return Model(
        name,
        Dialect.GAME,
        uv_size=(),
        identifier=record.identifier or project.identifier or re.sub(r"[^a-z0-9_.-]+", "_", name.lower()),
        source=record.source,
        animations_source=record.animations_source,
        places=record.places,
    )


def _as_bedrock_needs(names: list[str], identifier: str) -> list[str]:
    taken: set[str] = set()
    return [
        distinct(name if name.startswith(CLIP_PREFIX) else f"{CLIP_PREFIX}{identifier}.{name}", taken)
        for name in names
    ]


def _state_all_for_geckolib(model: Model) -> None:
    """Leave out what came with the file and would make GeckoLib draw it otherwise, or refuse it."""
    for group in model.groups:
        group.source = group.source.without("mirror")
    for cube in model.elements:
        if isinstance(cube.source.for_game().get("uv"), dict):
            cube.source = cube.source.without("mirror")
    model.source = Source(Dialect.GAME, model.source.for_game() | {"format_version": PLAIN_VERSION})


def _borrowed(files: disk.Files, fitted: FittedModel) -> list[Path]:
    """The texture, if it is the very file that Blender shows and has not painted on."""
    shown = {each.file for each in fitted.textures.shown if not each.is_painted}
    return [path for path in files if len(fitted.textures.shown) == 1 and disk.real_path(path) in shown]
