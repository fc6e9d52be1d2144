"""Keys without jumps. Only straight lines between plain keys play alike in every game."""

from dataclasses import replace
from itertools import pairwise

from ..motion.animation import Interpolation, Key, Vector, interpolation_between

INSTANT = 1e-3
"""In seconds: how long a jump takes between two plain keys, as GeckoLib has it too."""


def with_jumps_as_steps(keys: list[Key]) -> list[Key]:
    """Keys that each have one value. One that jumped has a key before it, which holds until then."""
    first = keys[0]
    single = [replace(first, before=first.after)]
    if first.before != first.after and first.time >= INSTANT:
        single.insert(0, Key(first.time - INSTANT, first.before, first.before, Interpolation.STEP))
    for earlier, key in pairwise(keys):
        if key.before == key.after:
            single.append(key)
            continue
        if earlier.interpolation is Interpolation.STEP or earlier.after == key.before:
            single[-1] = replace(single[-1], interpolation=Interpolation.STEP)
        else:
            single.append(_just_before(earlier, key))
        single.append(replace(key, before=key.after, easing=None))
    return single


def _just_before(earlier: Key, key: Key) -> Key:
    gap = key.time - earlier.time
    lead = min(INSTANT, gap / 2)
    value = key.before if key.easing else _between(earlier.after, key.before, 1 - lead / gap)
    return Key(key.time - lead, value, value, Interpolation.STEP, key.easing)


def _between(start: Vector, end: Vector, share: float) -> Vector:
    """A formula cannot be mixed in, and arrives an instant early."""
    return tuple(
        first + (last - first) * share if isinstance(first, float) and isinstance(last, float) else last
        for first, last in zip(start, end, strict=True)
    )


def plain_keys(keys: list[Key]) -> list[Key]:
    """The same motion without steps and jumps. Each of those becomes a line that takes an instant."""
    stepped = with_jumps_as_steps(keys)
    plain = [stepped[0]]
    for earlier, key in pairwise(stepped):
        if interpolation_between(earlier, key) is not Interpolation.STEP:
            plain.append(key)
            continue
        if earlier.after != key.before and key.time - earlier.time > 1.5 * INSTANT:
            plain.append(Key(key.time - INSTANT, earlier.after, earlier.after))
        plain.append(replace(key, easing=None))
    return [replace(key, interpolation=Interpolation.LINEAR) for key in plain]
