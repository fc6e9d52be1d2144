"""Everything that differs between Blender 4.2 and 5.3.

The type stubs are those of 4.5, so the type checker is told to ignore what came later.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import bpy
from bpy.types import (
    ID,
    Action,
    ActionGroup,
    AnimData,
    Bone,
    FCurve,
    ImageFormatSettings,
    Material,
    NlaStrip,
    NodeTree,
    PoseBone,
    SequenceEditor,
    World,
)

if TYPE_CHECKING:  # Blender has these from 4.4 on.
    from bpy.types import ActionChannelbag, ActionSlot, StripsTopLevel

_HAS_SLOTS = bpy.app.version >= (4, 4)
_IS_5 = bpy.app.version >= (5, 0)

# Blender picks a slot by the name that was last in use, so every clip's slot has the same one.
_SLOT_NAME = "Rig"


def new_action(name: str) -> Action:
    """An empty action for an object, ready to take curves."""
    action = bpy.data.actions.new(name)
    if _HAS_SLOTS:
        slot = action.slots.new("OBJECT", _SLOT_NAME)
        strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
        assert isinstance(strip, bpy.types.ActionKeyframeStrip)
        strip.channelbags.new(slot)
    else:
        action.id_root = "OBJECT"  # Blender would set this when it is first played, and cannot unset it.
    return action


def new_curve(action: Action, path: str, index: int, group: str, animation: AnimData | None = None) -> FCurve:
    """A curve without keys. In an action with several slots, it goes into the one that `curves_of` reads."""
    if not (_IS_5 or (_HAS_SLOTS and len(action.slots) > 1)):
        return action.fcurves.new(path, index=index, action_group=group)
    bag = _channel_bag(action, animation)
    assert bag
    if _IS_5:
        return bag.fcurves.new(path, index=index, group_name=group)  # type: ignore[call-arg]
    curve = bag.fcurves.new(path, index=index)
    curve.group = group_named(action, group, animation)
    return curve


def curves_of(action: Action, animation: AnimData | None = None) -> list[FCurve]:
    """The curves that an action plays on the armature whose animation data this is."""
    holder = _curve_holder(action, animation)
    return list(holder.fcurves) if holder else []


def remove_curves(action: Action, curves: list[FCurve], animation: AnimData | None) -> None:
    if holder := _curve_holder(action, animation):
        for curve in curves:
            holder.fcurves.remove(curve)


def is_muted(curve: FCurve) -> bool:
    """Whether a curve is switched off. Since actions have slots, muting its group does not do that."""
    return curve.mute or bool(not _HAS_SLOTS and curve.group and curve.group.mute)


def takes_curves(action: Action) -> bool:
    """Whether curves can be added to an action. A new one has no slot for them until its first key."""
    return not _HAS_SLOTS or _channel_bag(action) is not None


def group_named(action: Action, name: str, animation: AnimData | None = None) -> ActionGroup:
    """An action's group of curves, which is made if it is missing."""
    holder = _curve_holder(action, animation)
    assert holder
    return holder.groups.get(name) or holder.groups.new(name)


def curves_in_group(action: Action, name: str) -> list[FCurve]:
    holder = _curve_holder(action)
    group = holder.groups.get(name) if holder else None
    return list(group.channels) if group else []


def assign_action(animation: AnimData, action: Action | None) -> None:
    bag = _channel_bag(action, animation) if _HAS_SLOTS and action else None
    animation.action = action
    if bag:
        animation.action_slot = bag.slot


def assigned_slot(animation: AnimData | NlaStrip) -> "ActionSlot | None":
    return animation.action_slot if _HAS_SLOTS else None


def restore_action(animation: AnimData, action: Action | None, slot: "ActionSlot | None") -> None:
    animation.action = action
    if _HAS_SLOTS and action:
        animation.action_slot = slot


def curves_in_slot(action: Action, slot: "ActionSlot | None") -> list[FCurve]:
    """The curves that an action has for a slot. Before Blender had slots, those were all of its curves."""
    if not _HAS_SLOTS:
        return list(action.fcurves)
    return [curve for bag in _channel_bags(action) if bag.slot == slot for curve in bag.fcurves]


def curve_holders(action: Action) -> "Sequence[Action | ActionChannelbag]":
    """What has an action's `fcurves` and `groups`: one for each slot, or else the action itself."""
    return _channel_bags(action) if _HAS_SLOTS else [action]


def all_curves(action: Action) -> list[FCurve]:
    return [curve for holder in curve_holders(action) for curve in holder.fcurves]


def slot_for(action: Action, owner: ID) -> "ActionSlot | None":
    """The slot that an action of several has for a data-block, which need not be playing it now."""
    if not _HAS_SLOTS or len(action.slots) < 2:
        return None
    animation = getattr(owner, "animation_data", None)
    # An identifier is a slot's name after two letters for its type.
    last_used = animation.last_slot_identifier[2:] if animation else ""
    for slot in action.slots:
        is_named_for_it = slot.name_display != _SLOT_NAME and slot.name_display in (last_used, owner.name)
        if slot.target_id_type == owner.id_type and is_named_for_it:
            return slot
    return None


def only_slot(action: Action) -> "ActionSlot | None":
    return next(iter(action.slots), None) if _HAS_SLOTS else None


def give_slot(strip: NlaStrip, slot: "ActionSlot | None") -> None:
    if _HAS_SLOTS and slot:
        strip.action_slot = slot


def node_tree_of(material: Material | World) -> NodeTree:
    if not _IS_5:
        material.use_nodes = True
    assert material.node_tree
    return material.node_tree


def uses_nodes(material: Material) -> bool:
    return _IS_5 or material.use_nodes


def strips_of(sequencer: SequenceEditor) -> "StripsTopLevel":
    return sequencer.strips if _HAS_SLOTS else sequencer.sequences


def append_handler_lists() -> list[list[Callable[..., None]]]:
    """The list of handlers that run after linking or appending, where Blender has one."""
    found = getattr(bpy.app.handlers, "blend_import_post", None)
    return [] if found is None else [found]


def render_to_png(settings: ImageFormatSettings) -> None:
    if _IS_5:
        settings.media_type = "IMAGE"  # type: ignore[attr-defined]
    settings.file_format = "PNG"
    settings.color_mode = "RGBA"
    settings.color_depth = "8"


def render_to_video(settings: ImageFormatSettings) -> None:
    if _IS_5:
        settings.media_type = "VIDEO"  # type: ignore[attr-defined]
    settings.file_format = "FFMPEG"


def _curve_holder(action: Action, animation: AnimData | None = None) -> "Action | ActionChannelbag | None":
    return _channel_bag(action, animation) if _HAS_SLOTS else action


def _channel_bags(action: Action) -> "list[ActionChannelbag]":
    bags: list[ActionChannelbag] = []
    for layer in action.layers:
        for strip in layer.strips:
            assert isinstance(strip, bpy.types.ActionKeyframeStrip)
            bags.extend(strip.channelbags)
    return bags


def _channel_bag(action: Action, animation: AnimData | None = None) -> "ActionChannelbag | None":
    """What holds the curves that an action plays on the owner of some animation data.

    One action may animate several objects. The slot last in use comes first, then one that moves bones.
    """
    owner = animation.id_data if animation else None
    fitting_types = (owner.id_type if owner else "OBJECT", "UNSPECIFIED")
    bags = [bag for bag in _channel_bags(action) if _slot_of(bag).target_id_type in fitting_types]
    if len(bags) < 2:
        return bags[0] if bags else None
    last_used = animation.last_slot_identifier if animation else ""

    def suitability(bag: "ActionChannelbag") -> tuple[bool, bool]:
        moves_bones = any(curve.data_path.startswith("pose.bones") for curve in bag.fcurves)
        return _slot_of(bag).identifier == last_used, moves_bones

    return max(bags, key=suitability)


def _slot_of(bag: "ActionChannelbag") -> "ActionSlot":
    slot = bag.slot
    assert slot
    return slot


def select_bone(bone: PoseBone, is_selected: bool) -> None:
    _selection_holder(bone).select = is_selected


def is_selected(bone: PoseBone) -> bool:
    return _selection_holder(bone).select


def _selection_holder(bone: PoseBone) -> Bone:
    """What has a pose bone's `select`. Before 5.0 that was the armature's own bone, and since then itself."""
    return bone if hasattr(bone, "select") else bone.bone  # type: ignore[return-value]
