"""Building one clip of an anim sheet from its bones' motions."""

from ...formats.rigsheet.document import (
    DOCUMENTED,
    LINEAR,
    Clip,
    Curve,
    Motion,
    addresses_of,
    bones_by_address,
)
from ...scene.blender.stored import read_record
from ...scene.rigsheet.records import ClipRecord, MotionNote
from ..flat.sampled_clip import SampledClip
from .tree import OutputBone

_SAME_END = 2e-5
"""In seconds: two cells of the keys' grid, as both a key's time and a clip's length are rounded."""
_END_DECIMALS = 5
"""Of a second: those of the keys' grid."""


def clip_of(sampled: SampledClip, outputs: list[OutputBone], motions: list[Motion]) -> Clip:
    """A clip of the motions that say anything, given one for each bone."""
    sampled.warn_of_cut_keys()
    record = read_record(sampled.clip, ClipRecord) or ClipRecord()
    bones = [output.bone for output in outputs]
    addresses = addresses_of(bones, DOCUMENTED)
    known = bones_by_address(bones, DOCUMENTED)
    listed = []
    for index, (output, motion) in enumerate(zip(outputs, motions, strict=True)):
        slot = sampled.skeleton.slots.get(output.source or "") if output.is_artists else None
        note = record.motions.get(slot.id) if slot else None
        if note:
            _restore(motion, note, sampled.length)
            if known.get(note.address) == index:
                addresses[index] = note.address
        if note or motion.times or not motion.inherits_angle:
            listed.append(index)
    clip = Clip(sampled.clip.loops, sampled.clip.transition, extra=record.extra)
    clip.motions = {addresses[index]: motions[index] for index in listed}
    if clip.seconds < sampled.length - _SAME_END:  # A clip lasts until its last key.
        holder = listed[0] if listed else 0
        clip.motions[addresses[holder]] = motions[holder]
        _hold(motions[holder].angle, round(sampled.length, _END_DECIMALS), bones[holder].angle)
    return clip


def _restore(motion: Motion, note: MotionNote, seconds: float) -> None:
    """Put back the fields that Rigport does not know, each with its key.

    A key that had nothing in it stays while the clip is that long.
    """
    motion.extra = note.extra
    times = set(motion.times)
    motion.key_extras = {
        time: extra
        for time, extra in note.key_extras.items()
        if time <= seconds + _SAME_END and (time in times or not extra)
    }


def _hold(curve: Curve, until: float, default: float) -> None:
    """Add a key that keeps a curve's last value, or `default` if it has none."""
    curve.times.append(until)
    curve.values.append(curve.values[-1] if curve.values else default)
    curve.easings.insert(max(len(curve.easings) - 1, 0), LINEAR)
