"""The drivers that show, order and tint cards by their slots' properties and the active styles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import bpy
from bpy.types import CopyTransformsConstraint, FCurve, Object, PoseBone, TransformConstraint

from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import CurveTarget, key_pairs
from ..blender.drivers import LARGEST, Source, drive, drive_bone, drive_bone_scale, remove_drivers
from ..blender.stored import has, is_local, read_record
from ..rig.clips import ensure_animation_data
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
    SlotRecord,
    TextureNote,
    cards_of,
    draw_bones,
    slots_of,
)

LAYER_GAP = 0.2
"""In pixels: enough for any depth buffer to tell two layers apart."""

_UNSEEN = "rigport_unseen"
"""On a slot: whether it or a bone above it is hidden, where those are too many to ask one by one."""
_OUTRANKED = "rigport_outranked"
"""On a switch bone: likewise, whether an earlier style with its texture is on."""
_TINT_VARIABLE = "tint"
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
    orders = {}
    tinted = set()
    for name in drawing:
        bone = pose_bone(rig, name)
        target = CurveTarget.custom(name, DRAW_ORDER)
        keyed: set[int] = set()
        for curve in curves.get(target, ()):
            keyed.update(map(round, key_pairs(curve, "co")[:, 1].tolist()))
        now = int(bone.get(DRAW_ORDER, 0))
        at_rest = round(setup_value(rig, target) or 0) if keyed else now
        orders[name] = (at_rest, *sorted((keyed | {now}) - {at_rest}))
        is_tint_keyed = any(CurveTarget.custom(name, TINT, part) in curves for part in range(4))
        if has(bone, TINT) and (is_tint_keyed or tuple(bone[TINT]) != (1, 1, 1, 1)):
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


def cards_behind(rig: Object, driver_inputs: DriverInputs) -> set[str]:
    """The names of the cards that have yet to follow a change of their slot's tint or draw order.

    Blender tells nobody when a script sets a custom property, so the drivers are only made on the next edit.
    """
    unit = (read_record(rig, SheetsRecord) or SheetsRecord()).unit
    in_pixels = depths(driver_inputs)
    slots = slots_of(rig)
    behind = set()
    for card, record in cards_of(rig).items():
        bone, _ = slots.get(record.slot, ("", None))
        if bone in driver_inputs.orders:
            gap = in_pixels[bone, driver_inputs.orders[bone][0]] + card.delta_location[1] / unit
            if abs(gap) > LAYER_GAP / 2 or (bone in driver_inputs.tinted and not follows_slot_tint(card)):
                behind.add(card.name)
    return behind


def rebuild(rig: Object, driver_inputs: DriverInputs) -> None:
    """Make the drivers of all of a rig's cards anew."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    drawing = {
        slot_id: (bone, slot)
        for slot_id, (bone, slot) in slots_of(rig).items()
        if bone in driver_inputs.orders
    }
    nearness: dict[str, dict[int, float]] = {}
    in_pixels = depths(driver_inputs)
    for bone, orders in driver_inputs.orders.items():
        nearness[bone] = {order: in_pixels[bone, order] * sheets.unit for order in orders}
    _drive_switch_bones(rig, sheets, drawing, nearness)
    _follow_parents(rig)
    rig.update_tag()
    for card, record in cards_of(rig).items():
        if record.slot in drawing:
            bone, _ = drawing[record.slot]
            card.delta_location[1] = -nearness[bone][driver_inputs.orders[bone][0]]
            _drive_tint(rig, card, bone, bone in driver_inputs.tinted)


def _drive_switch_bones(
    rig: Object,
    sheets: SheetsRecord,
    drawing: dict[int, tuple[str, SlotRecord]],
    nearness: dict[str, dict[int, float]],
) -> None:
    """`drawing` has the slots that draw, and `nearness` the depth of each at each of its draw orders."""
    helpers = draw_bones(rig)
    # A library override knows its drivers by their places in the list, so there they have to stay.
    is_rebuilt = is_local(rig)
    if is_rebuilt:
        remove_drivers(rig, lambda driver: _is_card_driver(CurveTarget.of(driver), helpers))
    hidden_flags = _HiddenFlags(rig)
    variants = sheets.variants()
    for name, record in helpers.items():
        if not record.is_switch:
            continue
        bone, slot = drawing.get(record.slot, ("", None))
        if slot is None or record.texture not in slot.textures:
            # Its bone was deleted, and with it what that drew.
            pose_bone(rig, name).scale = (0, 0, 0)
            continue
        if is_rebuilt:
            switches = _style_switches(rig, sheets, variants.get(record.texture, {}))
            number = slot.textures.index(record.texture)
            _drive_switch(rig, name, record, bone, number, hidden_flags.of(bone), switches)
        _drive_depth(rig, name, record, bone, nearness[bone])


def _style_switches(rig: Object, sheets: SheetsRecord, variants: dict[int, TextureNote]) -> dict[int, str]:
    """For each style that has a texture and can be switched off, the data path of its switch."""
    paths = {}
    for style in variants:
        switch = sheets.styles[style].switch
        if switch and has(rig, switch):
            paths[style] = f'["{bpy.utils.escape_identifier(switch)}"]'
    return paths


def _follow_parents(rig: Object) -> None:
    """Aim the constraints that need a bone's parent at the one that it has now."""
    for bone in pose_bones(rig):
        for constraint in bone.constraints:
            is_ours = constraint.name.startswith(TO_PARENT)
            if is_ours and isinstance(constraint, CopyTransformsConstraint | TransformConstraint):
                constraint.enabled = bone.parent is not None
                constraint.subtarget = bone.parent.name if bone.parent else ""


def _is_card_driver(target: CurveTarget | None, helpers: dict[str, DrawRecord]) -> bool:
    if target is None:
        return False
    moves_a_helper = target.bone in helpers and target.attribute in ("scale", "location")
    return moves_a_helper or target.custom_name in (_UNSEEN, _OUTRANKED)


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
            if has(each, HIDDEN):
                flags = [*flags, CurveTarget.custom(each.name, HIDDEN)]
            flags = _few(self._rig, each.name, _UNSEEN, flags)
            self._found[each.name] = flags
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
    bone: str,
    texture_number: int,
    hidden: Sequence[Source],
    switches: dict[int, str],
) -> None:
    """Scale a switch bone to nothing unless its slot, `bone`, shows its card."""
    inputs: dict[str, Source] = {"texture": CurveTarget.custom(bone, TEXTURE)}
    conditions = [f"texture == {texture_number}"]
    if record.style in switches:
        inputs["style"] = switches[record.style]
        conditions.append("style")
    earlier_styles = [path for style, path in switches.items() if style < record.style]
    for number, flag in enumerate((*hidden, *_few(rig, name, _OUTRANKED, earlier_styles))):
        inputs[f"h{number}"] = flag
        conditions.append(f"not h{number}")
    axes_in_plane = (0, 2) if record.role == SWITCH else (0, 1)
    drive_bone_scale(rig, name, axes_in_plane, " and ".join(conditions), inputs)


def _drive_depth(rig: Object, name: str, record: DrawRecord, bone: str, nearness: dict[int, float]) -> None:
    """Move a switch bone to the depth of its slot's draw order, which the driver's curve looks up."""
    axis, sign = (1, -1) if record.role == SWITCH else (2, 1)
    location = pose_bone(rig, name).location
    if location[axis]:
        location[axis] = 0
    target = CurveTarget(name, "location", axis)
    driver = None if is_local(rig) else ensure_animation_data(rig).drivers.find(target.path, index=axis)
    if driver is None:
        if len(nearness) < 2:
            return
        driver = drive_bone(rig, target, LARGEST, {"order": CurveTarget.custom(bone, DRAW_ORDER)})
    driver.keyframe_points.clear()
    at_rest = next(iter(nearness.values()))
    for order, depth in nearness.items():
        key = driver.keyframe_points.insert(order, sign * (depth - at_rest))
        key.interpolation = "LINEAR"


def follows_slot_tint(card: Object) -> bool:
    """Whether an object's colour has the drivers that `rebuild` gives the cards of a tinted slot."""
    curve = card.animation_data.drivers.find("color") if card.animation_data else None
    return bool(curve and curve.driver and curve.driver.variables.keys() == [_TINT_VARIABLE])


def _drive_tint(rig: Object, card: Object, bone: str, is_tinted: bool) -> None:
    """Let a card's colour follow its slot's tint, if any. Drivers on every card would slow playback."""
    was_tinted = card.animation_data and card.animation_data.drivers.find("color")
    remove_drivers(card, lambda driver: driver.data_path == "color")
    if was_tinted:
        card.color = (1, 1, 1, 1)
    if is_tinted:
        for part in range(4):
            drive(card, "color", part, rig, LARGEST, {_TINT_VARIABLE: CurveTarget.custom(bone, TINT, part)})
    card.update_tag()
