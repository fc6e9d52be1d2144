"""Naming what a model has and Blender does not show. All of it goes back with an export to its own format."""

from ...core.json.glimpse import fields_of, objects_in
from ...core.json.node import to_number
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...formats.blockbench.game.geometry import MODELS
from ...formats.blockbench.model import Model
from ...formats.blockbench.motion.animation import Animation
from ...formats.blockbench.motion.formulas import game_state_in

_GAME_STATE = Cause(
    "Blender shows the clips as if all that the game supplies were 0",
    "the Molang is exported as it is, while its curves are not edited",
    Harm.MOTION,
)
_NOT_SHOWN = Cause("Blender does not show it", "it goes back with an export to the same format", Harm.MISSING)
_NOT_PLAYED = Cause(
    "Blender plays the clip without it", "it goes back with an export to the same format", Harm.MOTION
)
_NOT_FOR_EXPORT = Cause(
    "it is not imported, as its Export is off", "it goes back with an export to the same format"
)
_OTHER_MODELS = Cause("only one model of the file is imported", "name another under Geometry")

_UNSHOWN_OF_GROUPS = {"poly_mesh": _NOT_SHOWN, "texture_meshes": _NOT_SHOWN, "ik_target": _NOT_PLAYED}
_MOST_NAMED = 12


def warn_of_unshown(model: Model, report: Report) -> None:
    _warn_of_elements(model, report)
    for group in model.groups:
        fields = group.source.fields
        for name in filter(fields.get, _UNSHOWN_OF_GROUPS):
            report.warn_of(_UNSHOWN_OF_GROUPS[name], Place(within=f"{tr('bone {}', group.name)}, {name}"))
    for animation in model.animations:
        for place, setting in _unplayed_settings(animation):
            report.warn_of(_NOT_PLAYED, Place(within=f"{place}, {setting}"))
    _warn_of_game_state(model, report)


def _warn_of_elements(model: Model, report: Report) -> None:
    for element in objects_in(model.source.for_project().get("elements")):
        place = Place(within=f"{element.get('type', 'cube')} {element.get('name', '')}")
        if element.get("export") is False:
            report.remark_on(_NOT_FOR_EXPORT, place)
        else:
            report.warn_of(_NOT_SHOWN, place)
    for other in objects_in(model.source.for_game().get(MODELS)):
        if other.get("bones"):
            report.remark_on(
                _OTHER_MODELS, Place(within=str(fields_of(other.get("description")).get("identifier", "")))
            )


def _unplayed_settings(animation: Animation) -> list[tuple[str, str]]:
    """Each with its place."""
    found = []
    weight = animation.source.fields.get("blend_weight")
    if weight not in (None, "") and to_number(weight) != 1:
        found.append((tr("clip {}", animation.name), "blend_weight"))
    for animator in animation.animators.values():
        place = tr("bone {}, clip {}", animator.name, animation.name)
        other_keys = objects_in(animator.source.for_project().get("keyframes"))
        found += [(place, name) for name in dict.fromkeys(str(key.get("channel")) for key in other_keys)]
        if animator.turns_globally:
            found.append((place, "relative_to"))
        if animator.source.fields.get("quaternion_interpolation") and "rotation" in animator.channels:
            found.append((place, "quaternion_interpolation"))
    return found


def _warn_of_game_state(model: Model, report: Report) -> None:
    names = {animation.name: own for animation in model.animations if (own := game_state_in(animation))}
    if names:
        detail = tr("they depend on {}", _listed(sorted(set().union(*names.values()))))
        report.warn_of(_GAME_STATE, Place(within=tr("clips {}", _listed(list(names)))), detail)


def _listed(names: list[str]) -> str:
    more = tr(" and {} more", len(names) - _MOST_NAMED) if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
