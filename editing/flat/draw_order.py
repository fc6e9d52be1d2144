"""The order in which a 2D rig's bones draw."""

from bpy.types import Object, PoseBone

from ...scene.blender.armatures import pose_bone
from ...scene.blender.curves import Curves, CurveTarget, curves_by_target
from ...scene.blender.stored import describe, description_of, has
from ...scene.flat import card_drivers
from ...scene.flat.records import DRAW_ORDER
from ...scene.rig.clips import clips_of
from ..changes import changing


def front_to_back(rig: Object) -> list[str]:
    """The bones that draw, as they are ordered now."""
    drawing = [name for name in card_drivers.drawing_bones(rig) if has(pose_bone(rig, name), DRAW_ORDER)]
    return sorted(drawing, key=lambda name: pose_bone(rig, name)[DRAW_ORDER])[::-1]


def move_in_order(rig: Object, name: str, steps: int) -> None:
    """Let a bone change places with its neighbour in front (1) or behind (-1), in every clip."""
    listed = front_to_back(rig)
    if name not in listed:
        return
    place = listed.index(name) - steps
    if not 0 <= place < len(listed):
        return
    neighbour = listed[place]
    curves = curves_by_target(rig, clips_of(rig))
    numbers = _distinct_numbers(rig, curves)
    first = (name, pose_bone(rig, name)[DRAW_ORDER])
    second = (neighbour, pose_bone(rig, neighbour)[DRAW_ORDER])
    numbers[first], numbers[second] = numbers[second], numbers[first]
    for bone in listed:
        own = {old: new for (owner, old), new in numbers.items() if owner == bone}
        _renumber(pose_bone(rig, bone), own, curves)
    with changing(rig):
        rig.update_tag()


def setup_order(rig: Object, name: str) -> int:
    """A bone's draw order where no clip keys it."""
    return _orders_of(rig, curves_by_target(rig, clips_of(rig)))[name][0]


def make_room_in_order(rig: Object, order: int) -> None:
    """Free one number of the draw order, by raising that and all higher ones in every clip."""
    curves = curves_by_target(rig, clips_of(rig))
    for name, orders in _orders_of(rig, curves).items():
        if has(pose_bone(rig, name), DRAW_ORDER):
            _renumber(pose_bone(rig, name), {old: old + (old >= order) for old in orders}, curves)


def _orders_of(rig: Object, curves: Curves) -> dict[str, tuple[int, ...]]:
    return card_drivers.inputs_of(rig, card_drivers.drawing_bones(rig), curves).orders


def _distinct_numbers(rig: Object, curves: Curves) -> dict[tuple[str, int], int]:
    """For each bone and each draw order that it ever has, a number of its own, so that any two can swap."""
    inputs = card_drivers.inputs_of(rig, card_drivers.drawing_bones(rig), curves)
    layers = list(card_drivers.depths(inputs))
    has_ties = len({order for _, order in layers}) < len(layers)
    if has_ties:
        return {layer: rank for rank, layer in enumerate(layers)}
    return {(bone, order): order for bone, order in layers}


def _renumber(bone: PoseBone, numbers: dict[int, int], curves: Curves) -> None:
    """Give a bone the new draw order for each old one: as posed, as its setup value, and in its keys."""
    setup = description_of(bone, DRAW_ORDER)["default"]
    bone[DRAW_ORDER] = numbers[bone[DRAW_ORDER]]
    describe(bone, DRAW_ORDER, default=numbers.get(setup, bone[DRAW_ORDER]))
    for curve in curves.get(CurveTarget.custom(bone.name, DRAW_ORDER), ()):
        for key in curve.keyframe_points:
            key.co_ui[1] = numbers[round(key.co[1])]
