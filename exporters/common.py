"""What every exporter starts from: the clips to write, and the rig's place in the game's space."""

from collections.abc import Iterator

import numpy as np
from bpy.types import Action, Object

from ..formats.numbers import Floats
from ..formats.options import WriteSettings, split_list
from ..formats.report import Place, Report, RigportError
from ..scene.blender.meshes import mesh_of
from ..scene.blender.progress import counted
from ..scene.blender.state import current_scene, frames_per_second
from ..scene.blender.stored import name_before_copying, name_of, recall
from ..scene.rig.clips import clips_at_other_rates, is_exported
from ..scene.rig.objects import RigRecord, parts_of, rest_matrix
from ..scene.rig.sampling import Player, outside_curves
from .surface import Surface, SurfaceReader

_SHAPES = ("CURVE", "FONT", "SURFACE", "META", "GPENCIL", "GREASEPENCIL")


def chosen_clips(player: Player, settings: WriteSettings, report: Report) -> list[Action]:
    if not player.clips and outside_curves(player.rig):
        message = "other objects move it, but it has no clip to hold that; add one that spans the motion"
        report.warn(Place(within=player.rig.name), message)
    render = current_scene().render
    if player.clips and render.frame_map_old != render.frame_map_new:
        message = "its clips are exported without the scene's Time Stretching; scale their keys instead"
        report.warn(Place(within=player.rig.name), message)
    chosen = _named_clips(player, split_list(settings.clips))
    warn_of_other_rates(player.rig, chosen, report)
    return chosen


def warn_of_other_rates(rig: Object, actions: list[Action], report: Report) -> None:
    rates, now = clips_at_other_rates(actions), frames_per_second()
    for rate in dict.fromkeys(rates.values()):
        names = ", ".join(action.name for action in rates if rates[action] == rate)
        message = (
            f"clips made for {rate:.5g} fps are exported as they play at the scene's {now:.5g} fps, "
            f"at {now / rate:.0%} of their speed: {names}; use Retime in the sidebar"
        )
        report.warn(Place(within=rig.name), message)


def _named_clips(player: Player, wanted: list[str]) -> list[Action]:
    if not wanted:
        return [clip for clip in player.clips if is_exported(clip)]
    names = {clip: (clip.name, name_of(clip)) for clip in player.clips}
    if unknown := [name for name in wanted if not any(name in known for known in names.values())]:
        listed = ", ".join(clip.name for clip in player.clips) or "none"
        raise RigportError(
            Place(within=player.rig.name), f"there is no clip {unknown[0]!r}; it has: {listed}"
        )
    return [clip for clip, known in names.items() if set(known) & set(wanted)]


def surfaces_of(player: Player, report: Report) -> Iterator[Surface]:
    """All that the rig shows in a render. An original comes before its copies."""
    reader = SurfaceReader(player.rig, player.movers, report)
    for part in counted(sorted(parts_of(player.rig), key=lambda part: part.name)):
        place = Place(within=f"{part.type.lower()} {part.name}")
        if part.type in _SHAPES:
            report.warn(place, "left out: convert it to a mesh first")
        elif part.type == "MESH" and (part.hide_render or not mesh_of(part).polygons):
            report.warn(
                place, f"left out: it {'is hidden from renders' if part.hide_render else 'has no faces'}"
            )
        elif part.type == "MESH":
            yield reader.read(part)


def warn_of_lost_settings(actions: list[Action], lacking: tuple[str, ...], report: Report) -> None:
    """`lacking` are the custom properties of a clip that a format has no place for."""
    for action in actions:
        if lost := [name for name in lacking if action.get(name)]:
            report.warn(
                Place(within=f"clip {action.name}"), f"left out, as the format lacks it: {', '.join(lost)}"
            )


def clip_names(actions: list[Action], may_repeat: bool = False) -> list[str]:
    """The clips of a duplicated rig get their names back. A second copy in one rig keeps Blender's."""
    taken = {name_of(action) for action in actions}
    names = []
    for action in actions:
        name = name_of(action) if (original := name_before_copying(action)) in taken else original
        taken.add(name)
        names.append(name)
    unique: set[str] = set()
    return names if may_repeat else [distinct(name, unique) for name in names]


def distinct(name: str, taken: set[str]) -> str:
    """A name that a file does not have yet. Blender's limit on length does not hold there."""
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}_{number}"
    taken.add(found)
    return found


def rig_to_world(player: Player) -> Floats:
    """An imported rig can be moved aside: its own origin stays the game's."""
    matrix = np.array(rest_matrix(player.rig))
    if abs(np.linalg.det(matrix)) < 1e-18:
        raise RigportError(Place(within=player.rig.name), "the armature is scaled to nothing")
    if recall(player.rig, RigRecord) and not player.moves_as_a_whole:
        matrix[:3, 3] = 0
    return matrix


def imported_unit(rig: Object, formats: tuple[str, ...]) -> float | None:
    """The Blender units in one of the game's, if the rig came from one of these formats."""
    record = recall(rig, RigRecord)
    return record.unit if record and record.format in formats else None
