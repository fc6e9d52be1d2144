"""The drivers that show, order and tint cards by their slots' properties and the active styles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import FCurve, Object, PoseBone

from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import CurveTarget, key_pairs
from ..blender.drivers import LARGEST, Source, drive, drive_bone, remove_drivers
from ..blender.stored import has, is_local, read_record
from ..rig.clips import animation_of
from ..rig.constraints import TO_PARENT
from ..rig.setup import setup_value
from .records import (
    DRAW_ORDER,
    HIDDEN,
    SWITCH,
    TEXTURE,
    TINT,
    DrawRecord,
    SheetsRecord,
    cards_of,
    draw_bones,
    slots_of,
)

LAYER_GAP = 0.2
"""In pixels: enough for any depth buffer to tell two layers apart."""

_UNSEEN, _OUTRANKED = "rigport_unseen", "rigport_outranked"
_MOST_FLAGS = 6
"""Of one kind, in an expression. Blender cuts one off at 255 letters, and each input costs time."""


@dataclass(frozen=True)
class DriverInputs:
    """What the cards' drivers depend on, besides the bones. They are made again when this changes."""

    orders: dict[str, tuple[int, ...]]
    """For each bone that draws, the draw orders that it takes: first the one at rest."""
    tinted: frozenset[str]


def inputs_of(rig: Object, drawing: Iterable[str], curves: dict[CurveTarget, list[FCurve]]) -> DriverInputs:
    """The draw orders and tints that the `drawing` bones take. `curves` has those of every clip."""
    orders, tinted = {}, set()
    for name in drawing:
        bone, target = pose_bone(rig, name), CurveTarget.custom(name, DRAW_ORDER)
        keyed = {
            round(value)
            for curve in curves.get(target, ())
            for value in key_pairs(curve, "co")[:, 1].tolist()
        }
        now = int(bone.get(DRAW_ORDER, 0))
        first = round(setup_value(rig, target) or 0) if keyed else now
        orders[name] = (first, *sorted((keyed | {now}) - {first}))
        is_keyed = any(CurveTarget.custom(name, TINT, part) in curves for part in range(4))
        if has(bone, TINT) and (is_keyed or tuple(bone[TINT]) != (1, 1, 1, 1)):
            tinted.add(name)
    return DriverInputs(orders, frozenset(tinted))


def drawing_bones(rig: Object) -> list[str]:
    return [name for name, _ in slots_of(rig).values() if has(pose_bone(rig, name), TEXTURE)]


def depths(driver_inputs: DriverInputs) -> dict[tuple[str, int], float]:
    """How many pixels nearer than the rig's plane each bone is at each of its draw orders."""
    layers = sorted(
        (order, number, name)
        for number, (name, orders) in enumerate(driver_inputs.orders.items())
        for order in orders
    )
    return {(name, order): rank * LAYER_GAP for rank, (order, _, name) in enumerate(layers)}


def rebuild(rig: Object, driver_inputs: DriverInputs) -> None:
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    helpers = draw_bones(rig)
    slots, nearness = slots_of(rig), depths(driver_inputs)
    # A library override knows its drivers by their places in the list, so there they have to stay.
    is_rebuilt = is_local(rig)
    if is_rebuilt:
        remove_drivers(rig, lambda driver: _is_card_driver(CurveTarget.of(driver), helpers))
    hidden_flags, variants = _HiddenFlags(rig), sheets.variants()
    for name, record in helpers.items():
        bone, slot = slots.get(record.slot, ("", None))
        if record.is_switch and slot and bone in driver_inputs.orders and record.texture in slot.textures:
            if is_rebuilt:
                switches = {style: sheets.styles[style].switch for style in variants.get(record.texture, ())}
                texture = CurveTarget.custom(bone, TEXTURE), slot.textures.index(record.texture)
                _drive_switch(rig, name, record, texture, hidden_flags.of(bone), switches)
            own_depths = {order: nearness[bone, order] * sheets.unit for order in driver_inputs.orders[bone]}
            _drive_depth(rig, name, record, bone, own_depths)
        elif record.is_switch:  # Its bone was deleted, and with it what that drew.
            pose_bone(rig, name).scale = (0, 0, 0)
    _follow_parents(rig)
    rig.update_tag()
    for card, card_record in cards_of(rig).items():
        if card_record.slot in slots and (bone := slots[card_record.slot][0]) in driver_inputs.orders:
            card.delta_location[1] = -nearness[bone, driver_inputs.orders[bone][0]] * sheets.unit
            _drive_tint(rig, card, bone, bone in driver_inputs.tinted)


def _follow_parents(rig: Object) -> None:
    """Bones may have got other parents."""
    for bone in pose_bones(rig):
        own: list[Any] = [each for each in bone.constraints if each.name.startswith(TO_PARENT)]
        for constraint in own:
            constraint.enabled, constraint.subtarget = (
                (True, bone.parent.name) if bone.parent else (False, "")
            )


def _is_card_driver(target: CurveTarget | None, helpers: dict[str, DrawRecord]) -> bool:
    if target is None:
        return False
    return target.custom_name in (_UNSEEN, _OUTRANKED) or (
        target.bone in helpers and target.attribute in ("scale", "location")
    )


class _HiddenFlags:
    """Finds, for each bone, a few properties of which one is set while it or any ancestor is hidden."""

    def __init__(self, rig: Object) -> None:
        self._rig = rig
        self._found: dict[str, Sequence[Source]] = {}

    def of(self, name: str) -> Sequence[Source]:
        unknown = []
        bone: PoseBone | None = pose_bone(self._rig, name)
        while bone and bone.name not in self._found:
            unknown.append(bone)
            bone = bone.parent
        flags = self._found[bone.name] if bone else []
        for each in reversed(unknown):
            flags = [*flags, CurveTarget.custom(each.name, HIDDEN)] if has(each, HIDDEN) else flags
            self._found[each.name] = flags = _few(self._rig, each.name, _UNSEEN, flags)
        return flags


def _few(rig: Object, bone: str, name: str, flags: Sequence[Source]) -> Sequence[Source]:
    """Flags of which any may be set. Too many for an expression are gathered in a property of a bone."""
    if len(flags) <= _MOST_FLAGS:
        return flags
    pose_bone(rig, bone)[name] = False
    gathered = CurveTarget.custom(bone, name)
    drive_bone(rig, gathered, LARGEST, {f"flag{number}": flag for number, flag in enumerate(flags)})
    return [gathered]


def _drive_switch(
    rig: Object,
    name: str,
    record: DrawRecord,
    texture: tuple[CurveTarget, int],
    hidden: Sequence[Source],
    switches: dict[int, str | None],
) -> None:
    """`texture` is the slot's property, and the value at which it shows this card."""
    paths = {
        style: f'["{bpy.utils.escape_identifier(each)}"]'
        for style, each in switches.items()
        if each and has(rig, each)
    }
    earlier = _few(rig, name, _OUTRANKED, [path for style, path in paths.items() if style < record.style])
    against = {f"h{number}": flag for number, flag in enumerate((*hidden, *earlier))}
    own = {"style": paths[record.style]} if record.style in paths else {}
    expression = " and ".join([f"texture == {texture[1]}", *own, *(f"not {each}" for each in against)])
    for axis in (0, 2) if record.role == SWITCH else (0, 1):
        drive_bone(
            rig, CurveTarget(name, "scale", axis), expression, {"texture": texture[0], **own, **against}
        )


def _drive_depth(rig: Object, name: str, record: DrawRecord, bone: str, nearness: dict[int, float]) -> None:
    """Draw orders may be any numbers, so the driver's curve looks each one's depth up."""
    axis, sign = (1, -1) if record.role == SWITCH else (2, 1)
    if (location := pose_bone(rig, name).location)[axis]:
        location[axis] = 0
    target = CurveTarget(name, "location", axis)
    driver = None if is_local(rig) else animation_of(rig).drivers.find(target.path, index=axis)
    if driver or len(nearness) > 1:
        driver = driver or drive_bone(rig, target, LARGEST, {"order": CurveTarget.custom(bone, DRAW_ORDER)})
        driver.keyframe_points.clear()
        at_rest = next(iter(nearness.values()))
        for order, depth in nearness.items():
            driver.keyframe_points.insert(order, sign * (depth - at_rest)).interpolation = "LINEAR"


def _drive_tint(rig: Object, card: Object, bone: str, is_tinted: bool) -> None:
    """Only where there is a tint: four drivers on every card would slow playback."""
    was_tinted = card.animation_data and card.animation_data.drivers.find("color")
    remove_drivers(card, lambda driver: driver.data_path == "color")
    if was_tinted:
        card.color = (1, 1, 1, 1)
    for part in range(4) if is_tinted else ():
        drive(card, "color", part, rig, LARGEST, {"tint": CurveTarget.custom(bone, TINT, part)})
    card.update_tag()
