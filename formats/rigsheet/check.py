"""Faults in files that read well, but do not play as their author meant."""

from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from .document import ENGINE, Clip, RigSheet, bones_by_address
from .engine import USUAL_RATE, WHOLE_TICK, closest_moving_keys

_TOO_CLOSE = Cause(
    "that is too close, as the engine takes one key in a tick and overshoots meanwhile",
    f"keep keys 1/{USUAL_RATE:g} s apart or more, and write a jump as Const",
    Harm.MOTION,
)


def check_clips(rig: RigSheet, anims: Node, report: Report) -> None:
    known = bones_by_address(rig.bones, rig.dialect)
    for name, clip in rig.clips.items():
        node = anims[name]["bones"]
        for address in clip.motions:
            if rig.bones and address not in known:
                report.warn(node[address].place, unknown_bone(rig, address))
        if rig.dialect == ENGINE:
            _check_for_engine(clip, node, report)


def _check_for_engine(clip: Clip, node: Node, report: Report) -> None:
    seconds = clip.seconds
    for address, motion in clip.motions.items():
        place = node[address].place
        times = motion.times
        gap, start = closest_moving_keys(motion)
        if len(times) < 2:
            continue
        if times[0] != 0:
            report.breaks_game(place, tr("the engine crashes unless the first key is at 0"))
        elif times[-1] < seconds:
            report.breaks_game(
                place, tr("its keys end before the clip does, so the engine runs on past them")
            )
        elif gap < WHOLE_TICK / USUAL_RATE:
            report.warn_of(
                _TOO_CLOSE, place, tr("two keys at {:g} s are {:.2g} ms apart", start, gap * 1000), 1 / gap
            )


def unknown_bone(rig: RigSheet, address: str) -> str:
    is_repeated = sum(bone.name == address for bone in rig.bones) > 1
    cause = (
        tr("several bones have this name, so it needs a path")
        if is_repeated
        else tr("the rig has no such bone")
    )
    return tr("{}; its keys are left out", cause)


def check_sprites(rig: RigSheet, place: Place, has_sheet: bool, report: Report) -> None:
    unknown = ", ".join(sorted(rig.texture_names() - rig.sheet.sprites.keys()))
    if unknown and not has_sheet:
        report.warn(place, tr("there is no sprite sheet beside it, so there are bones only"))
    elif unknown and rig.dialect != ENGINE:  # There, an unknown name is the only way to hide.
        report.warn(place, tr("it has no sprite called {}, so nothing is drawn for that", unknown))
    size = rig.sheet.size
    for name, sprite in rig.sheet.sprites.items():
        x, y, width, height = sprite.region.upright
        if min(x, y) < 0 or x + width > size[0] or y + height > size[1]:
            message = tr("it reaches outside the image of {} by {}", size[0], size[1])
            report.warn(Place(place.file, f"sprites.{name}"), message)
