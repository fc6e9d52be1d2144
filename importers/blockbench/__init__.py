"""A Blockbench model as a plan, whether it was a project or a game's files."""

from dataclasses import replace
from functools import partial

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from ...formats import catalog
from ...formats.blockbench.model import Model
from ...formats.blockbench.settings import ImportSettings
from ...scene.blockbench.records import GAME_FORMAT, PROJECT_FORMAT, GameFilesRecord, ProjectRecord
from ...scene.plan.ids import SourceIds
from ...scene.plan.rig import Destination, RigPlan
from ..frame_rates import fitting_rate
from ..pipeline import Importer
from .bones import plan_bones
from .clips import ClipPlanner
from .elements import plan_parts
from .materials import plan_materials
from .unshown import warn_of_unshown
from .updating import begin_update


def plan_model(model: Model, settings: ImportSettings, destination: Destination, report: Report) -> RigPlan:
    if not model.files[0]:
        raise RigportError(
            Place(), tr("its model was not found; import the .geo.json, and name this file as its Animations")
        )
    warn_of_unshown(model, report)
    unit = settings.block_size
    ids = SourceIds()
    bones = plan_bones(model, ids, unit, destination.counterpart)
    materials = plan_materials(model)
    scene_rate = _scene_rate(model, destination) if settings.fit_frame_rate else None
    clips = ClipPlanner(
        model, bones, replace(destination, frames_per_second=scene_rate or destination.frames_per_second)
    )
    return RigPlan(
        name=model.name,
        format=PROJECT_FORMAT if model.dialect.is_project else GAME_FORMAT,
        unit=unit,
        scene_rate=scene_rate,
        stored=(_record_of(model), materials.spares),
        bones=tuple(bone.plan for bone in bones.values()),
        images=materials.library.images,
        materials=materials.library.materials,
        parts=plan_parts(model, bones, materials, unit),
        clips=tuple(clips.plan(animation, ids) for animation in model.animations),
    )


def _scene_rate(model: Model, destination: Destination) -> int | None:
    channels = (channel for animation in model.animations for _, channel in animation.channels())
    times = {key.time for channel in channels for key in channel.keys}
    return fitting_rate(times, destination.frames_per_second) if destination.may_set_rate else None


def _record_of(model: Model) -> ProjectRecord | GameFilesRecord:
    if model.dialect.is_project:
        return ProjectRecord(model.kind, model.identifier, model.uv_size, model.source)
    return GameFilesRecord(model.identifier, model.source, model.animations_source, model.places)


PROJECT_IMPORTER = Importer(catalog.BBMODEL, plan_model, begin_update=partial(begin_update, catalog.BBMODEL))
GAME_IMPORTER = Importer(catalog.GEO, plan_model, begin_update=partial(begin_update, catalog.GEO))
