"""Names for what goes into a file."""

from ..scene.blender.stored import distinct, name_before_copying, name_of
from .measured import MeasuredClip


def clip_names(clips: list[MeasuredClip], may_repeat: bool = False) -> list[str]:
    """Each clip's name in the file. A duplicated rig's get theirs back; a second copy keeps Blender's."""
    taken = {name_of(clip) for clip in clips}
    names = []
    for clip in clips:
        original = name_before_copying(clip)
        name = name_of(clip) if original in taken else original
        taken.add(name)
        names.append(name)
    if may_repeat:
        return names
    unique: set[str] = set()
    return [distinct(name, unique) for name in names]
