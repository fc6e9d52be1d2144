"""A clip's events as sounds, particles and entries of the timeline."""

from dataclasses import replace

from ....formats.blockbench.fitting.plain_keys import INSTANT
from ....formats.blockbench.motion.animation import Effect, EffectKind
from ....formats.blockbench.spelling import Source
from ....scene.blockbench.events import effect_of, text_of
from ..output import Output
from .notes import ClipNotes
from .samples import TIME_DECIMALS, SampledClip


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
