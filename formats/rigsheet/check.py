"""Faults in files that read well, but do not play as their author meant."""

from ..node import Node
from ..report import Place, Report
from .document import ENGINE, Clip, RigSheet, bones_by_address


def check_clips(rig: RigSheet, anims: Node, report: Report) -> None:
    known = bones_by_address(rig.bones, rig.dialect)
    for name, clip in rig.clips.items():
        node = anims[name]["bones"]
        for address in clip.motions:
            if rig.bones and address not in known:
                report.warn(node[address].place, unknown_bone(rig, address))
        if rig.dialect == ENGINE:
            _check_for_engine(clip, list(known), node, report)


def _check_for_engine(clip: Clip, paths: list[str], node: Node, report: Report) -> None:
    seconds = clip.seconds
    for address, motion in clip.motions.items():
        place, times = node[address].place, motion.times
        if times[:1] != [0]:
            report.breaks_game(place, "the engine crashes unless the first key is at 0")
        elif times[-1] < seconds:
            report.breaks_game(place, "its keys end before the clip does, so the engine runs on past them")
    if absent := ", ".join(repr(path) for path in paths if path not in clip.motions):
        report.breaks_game(node.place, f"the engine needs every bone in every clip; missing: {absent}")


def unknown_bone(rig: RigSheet, address: str) -> str:
    is_repeated = sum(bone.name == address for bone in rig.bones) > 1
    cause = "several bones have this name, so it needs a path" if is_repeated else "the rig has no such bone"
    return f"{cause}; its keys are left out"


def check_sprites(rig: RigSheet, place: Place, has_sheet: bool, report: Report) -> None:
    unknown = ", ".join(sorted(rig.texture_names() - rig.sheet.sprites.keys()))
    if unknown and not has_sheet:
        report.warn(place, "there is no sprite sheet beside it, so there are bones only")
    elif unknown and rig.dialect != ENGINE:  # There, an unknown name is the only way to hide.
        report.warn(place, f"it has no sprite called {unknown}, so nothing is drawn for that")
    for name, sprite in rig.sheet.sprites.items():
        (x, y, width, height), size = sprite.region.upright, rig.sheet.size
        if min(x, y) < 0 or x + width > size[0] or y + height > size[1]:
            message = f"it reaches outside the image of {size[0]} by {size[1]}"
            report.warn(Place(place.file, f"sprites.{name}"), message)
