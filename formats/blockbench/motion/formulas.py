"""What people have to be told of the Molang in some animations."""

from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from ..molang import Molang
from .animation import Animation

_UNREADABLE = Cause(
    "Blender shows it as 0, and it is exported as it is", "mend it in Blockbench", Harm.MOTION
)
_MOST_QUOTED = 40

_TIMING_FIELDS = ("anim_time_update", "blend_weight", "start_delay", "loop_delay")


def warn_of_unreadable(animations: list[Animation], file: str, report: Report) -> None:
    for animation in animations:
        for animator, channel in animation.channels():
            for formula in channel.formulas:
                if formula.fault:
                    place = Place(file, tr("bone {}, clip {}", animator.name, animation.name))
                    detail = tr(
                        "the Molang {!r} cannot be read, as {}", formula.text[:_MOST_QUOTED], formula.fault
                    )
                    report.warn_of(_UNREADABLE, place, detail)


def game_state_in(animation: Animation) -> set[str]:
    """The names in a clip's keys and settings that only the game has a value for."""
    formulas = [formula for _, channel in animation.channels() for formula in channel.formulas]
    settings = (animation.source.fields.get(name) for name in _TIMING_FIELDS)
    formulas += [Molang(each) for each in settings if isinstance(each, str)]
    return {name for formula in formulas for name in formula.game_state}
