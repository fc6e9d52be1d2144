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

_SAME_TIME = 2e-5


def clip_of(sampled: SampledClip, outputs: list[OutputBone], motions: list[Motion]) -> Clip:
    sampled.warn_of_cut_keys()
    record = read_record(sampled.clip, ClipRecord) or ClipRecord()
    bones = [output.bone for output in outputs]
    addresses = addresses_of(bones, DOCUMENTED)
    known = bones_by_address(bones, DOCUMENTED)
    listed = []
    for index, (output, motion) in enumerate(zip(outputs, motions, strict=True)):
        slot = sampled.skeleton.slots.get(output.source or "") if output.is_artists else None
        if note := slot and record.motions.get(slot.id):
            _restore(motion, note, sampled.length)
            addresses[index] = note.address if known.get(note.address) == index else addresses[index]
        if note or motion.times or not motion.inherits_angle:
            listed.append(index)
    clip = Clip(sampled.clip.loops, sampled.clip.transition, extra=record.extra)
    clip.motions = {addresses[index]: motions[index] for index in listed}
    if clip.seconds < sampled.length - _SAME_TIME:  # A clip lasts until its last key.
        holder = listed[0] if listed else 0
        clip.motions[addresses[holder]] = motions[holder]
        _hold(motions[holder].angle, round(sampled.length, 5), bones[holder].angle)
    return clip


def _restore(motion: Motion, note: MotionNote, seconds: float) -> None:
    """Unknown fields go with their keys. A key that had nothing in it stays while the clip is that long."""
    times, motion.extra = set(motion.times), note.extra
    motion.key_extras = {
        time: extra
        for time, extra in note.key_extras.items()
        if time <= seconds + _SAME_TIME and (time in times or not extra)
    }


def _hold(curve: Curve, until: float, default: float) -> None:
    curve.times.append(until)
    curve.values.append(curve.values[-1] if curve.values else default)
    curve.easings.insert(max(len(curve.easings) - 1, 0), LINEAR)
