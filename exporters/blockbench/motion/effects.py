"""A clip's events as sounds, particles and entries of the timeline."""

from dataclasses import replace

from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from ....formats.blockbench.fitting.plain_keys import INSTANT
from ....formats.blockbench.model import GroupKind
from ....formats.blockbench.motion.animation import Effect, EffectKind
from ....formats.blockbench.spelling import Source
from ....scene.blockbench.events import effect_of, text_of
from ..groups import Mount
from ..output import Output
from .notes import ClipNotes
from .samples import TIME_DECIMALS, SampledClip

_TOO_LATE = Cause(
    "it comes after the clip's end, so the game never starts it", "move its marker", Harm.MISSING
)
_NO_LOCATOR = Cause("the model has no such locator", "add one in Blockbench, or name another", Harm.MISSING)


def effects_of(clip: SampledClip, notes: ClipNotes, output: Output) -> list[Effect]:
    """The unedited ones come first, as their file had them. One that was moved keeps its other fields."""
    events = dict(clip.clip.events)
    noted = notes.record.effects
    unedited = [
        time for time, each in noted.items() if notes.has_old_length and events.get(time) == text_of(each)
    ]
    effects = [noted[time] for time in unedited]
    by_text = {text_of(each): each for each in noted.values()}
    for time, text in events.items():
        if time not in unedited:
            seconds = round(max(float(time), 0) * clip.seconds, TIME_DECIMALS)
            effect = by_text.get(text) or effect_of(text, seconds)
            effects.append(replace(effect, time=seconds, key_source=Source(), is_listed=False))
    is_as_it_came = len(unedited) == len(events) and notes.record.source.dialect == output.dialect
    if output.may_be_for_geckolib and not (is_as_it_came and output.keeps_what_came):
        return _one_at_a_time(effects)
    return effects


def at_todays_locators(effects: list[Effect], mounts: list[Mount]) -> list[Effect]:
    """A particle follows a locator whose bone has been renamed."""
    names = {mount.record.name: mount.group.name for mount in reversed(mounts) if mount.record}
    names |= {mount.group.name: mount.group.name for mount in mounts}
    return [replace(each, locator=names.get(each.locator, each.locator)) for each in effects]


def warn_of_idle_effects(
    effects: list[Effect], clip: SampledClip, notes: ClipNotes, mounts: list[Mount], report: Report
) -> None:
    """Name the new ones that the game cannot start where Blender shows them."""
    locators = {mount.group.name for mount in mounts if mount.group.kind is not GroupKind.GROUP}
    noted = notes.record.effects.values()
    for effect in (each for each in effects if each not in noted):
        place = Place(within=tr("clip {}, event {}", clip.clip.name, text_of(effect)))
        if effect.time > clip.seconds + INSTANT:
            report.warn_of(_TOO_LATE, place)
        if effect.locator and effect.locator not in locators:
            report.warn_of(_NO_LOCATOR, place)


def _one_at_a_time(effects: list[Effect]) -> list[Effect]:
    """GeckoLib drops a clip that has a list of sounds or of particles, so those come an instant apart."""
    taken: set[tuple[str, float]] = set()
    single = []
    for effect in effects:
        time = round(effect.time, TIME_DECIMALS)
        while effect.kind != EffectKind.TIMELINE and (effect.kind, time) in taken:
            time = round(time + INSTANT, TIME_DECIMALS)
        taken.add((effect.kind, time))
        single.append(
            effect if effect.kind == EffectKind.TIMELINE else replace(effect, time=time, is_listed=False)
        )
    return single
