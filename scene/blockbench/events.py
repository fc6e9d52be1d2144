"""Sounds, particles and scripts as a clip's events.

`sound: step` is a sound, and `particle: smoke at chimney` a particle at a locator. Any other text is an entry
of the timeline.
"""

import re

from ...formats.blockbench.motion.animation import Effect, EffectKind
from ..rig.events import free_share

_NAMED = re.compile(r"(?is)\s*(sound|particle)\s*:\s*(.*?)(?:\s+at\s+(\S+))?\s*")


def text_of(effect: Effect) -> str:
    if effect.kind == EffectKind.TIMELINE:
        return effect.text
    return f"{effect.kind}: {effect.text}" + (f" at {effect.locator}" if effect.locator else "")


def effect_of(text: str, time: float) -> Effect:
    found = _NAMED.fullmatch(text)
    if found is None:
        return Effect(EffectKind.TIMELINE, time, text)
    return Effect(EffectKind(found[1].lower()), time, found[2], found[3] or "")


def by_event_time(effects: list[Effect], seconds: float) -> dict[str, Effect]:
    """Each effect under the time of its event, in a clip of so many seconds."""
    timed: dict[float, Effect] = {}
    for effect in effects:
        timed[free_share(effect.time / seconds, timed)] = effect
    return {repr(share): effect for share, effect in timed.items()}
