"""Everything that differs between Blender 4.2 and 5.3."""

from typing import Any

import bpy
from bpy.types import ID, Action, AnimData, FCurve, Material, NlaStrip, NodeTree, World

_HAS_SLOTS = bpy.app.version >= (4, 4)
_IS_5 = bpy.app.version >= (5, 0)

# Blender picks a slot by the name that was last in use, so every clip's slot has the same one.
_SLOT_NAME = "Rig"


def new_action(name: str) -> Action:
    action = bpy.data.actions.new(name)
    if _HAS_SLOTS:
        slot = action.slots.new("OBJECT", _SLOT_NAME)
        strip: Any = action.layers.new("Layer").strips.new(type="KEYFRAME")
        strip.channelbags.new(slot)
    else:
        action.id_root = "OBJECT"  # Blender would set this when it is first played, and cannot unset it.
    return action


def new_curve(action: Action, path: str, index: int, group: str, animation: AnimData | None = None) -> FCurve:
    """Of an action with several slots, it goes into the one that `curves_of` reads."""
    curve: FCurve
    if _IS_5:
        curve = _channel_bag(action, animation).fcurves.new(path, index=index, group_name=group)
    elif _HAS_SLOTS and len(action.slots) > 1:
        curve = _channel_bag(action, animation).fcurves.new(path, index=index)
        curve.group = group_named(action, group, animation)
    else:
        curve = action.fcurves.new(path, index=index, action_group=group)
    return curve


def curves_of(action: Action, animation: AnimData | None = None) -> list[FCurve]:
    """The curves that an action plays on the armature whose animation data this is."""
    holder = _channel_bag(action, animation) if _HAS_SLOTS else action
    return list(holder.fcurves) if holder else []


def remove_curves(action: Action, curves: list[FCurve], animation: AnimData | None) -> None:
    holder = _channel_bag(action, animation) if _HAS_SLOTS else action
    for curve in curves:
        holder.fcurves.remove(curve)


def is_muted(curve: FCurve) -> bool:
    """An assigned action with slots plays on, though a curve's group is muted."""
    return curve.mute or bool(not _HAS_SLOTS and curve.group and curve.group.mute)


def takes_curves(action: Action) -> bool:
    """A new action has no slot until its first key."""
    return not _HAS_SLOTS or _channel_bag(action) is not None


def group_named(action: Action, name: str, animation: AnimData | None = None) -> Any:
    groups = (_channel_bag(action, animation) if _HAS_SLOTS else action).groups
    return groups.get(name) or groups.new(name)


def curves_in_group(action: Action, name: str) -> list[FCurve]:
    holder = _channel_bag(action) if _HAS_SLOTS else action
    group = holder.groups.get(name) if holder else None
    return list(group.channels) if group else []


def assign_action(animation: AnimData, action: Action | None) -> None:
    bag = _channel_bag(action, animation) if _HAS_SLOTS and action else None
    animation.action = action
    if bag:
        animation.action_slot = bag.slot


def assigned_slot(animation: AnimData | NlaStrip) -> Any:
    return animation.action_slot if _HAS_SLOTS else None


def restore_action(animation: AnimData, action: Action | None, slot: Any) -> None:
    animation.action = action
    if _HAS_SLOTS and action:
        animation.action_slot = slot


def curves_in_slot(action: Action, slot: Any) -> list[FCurve]:
    """Before Blender had slots, an action was all one."""
    if not _HAS_SLOTS:
        return list(action.fcurves)
    return [curve for bag in curve_holders(action) if bag.slot == slot for curve in bag.fcurves]


def curve_holders(action: Action) -> list[Any]:
    """What has an action's `fcurves` and `groups`: one for each slot, or else the action itself."""
    if not _HAS_SLOTS:
        return [action]
    strips: list[Any] = [strip for layer in action.layers for strip in layer.strips]
    return [bag for strip in strips for bag in strip.channelbags]


def all_curves(action: Action) -> list[FCurve]:
    return [curve for holder in curve_holders(action) for curve in holder.fcurves]


def slot_for(action: Action, owner: ID) -> Any:
    """The slot that an action of several has for a data-block, which need not be playing it now."""
    slots: Any = action.slots if _HAS_SLOTS and len(action.slots) > 1 else ()
    animation = getattr(owner, "animation_data", None)
    names = (animation.last_slot_identifier[2:] if animation and slots else "", owner.name)
    own = (slot for slot in slots if slot.target_id_type == owner.id_type and slot.name_display != _SLOT_NAME)
    return next((slot for slot in own if slot.name_display in names), None)


def only_slot(action: Action) -> Any:
    return next(iter(action.slots), None) if _HAS_SLOTS else None


def give_slot(strip: NlaStrip, slot: Any) -> None:
    if _HAS_SLOTS and slot:
        strip.action_slot = slot


def node_tree_of(material: Material | World) -> NodeTree:
    if not _IS_5:
        material.use_nodes = True
    assert material.node_tree
    return material.node_tree


def uses_nodes(material: Material) -> bool:
    return _IS_5 or material.use_nodes


def strips_of(sequencer: Any) -> Any:
    return sequencer.strips if _HAS_SLOTS else sequencer.sequences


def append_handler_lists() -> list[Any]:
    """The list of handlers that run after linking or appending, where Blender has one."""
    found = getattr(bpy.app.handlers, "blend_import_post", None)
    return [] if found is None else [found]


def render_to_png(settings: Any) -> None:
    if _IS_5:
        settings.media_type = "IMAGE"
    settings.file_format = "PNG"
    settings.color_mode = "RGBA"
    settings.color_depth = "8"


def render_to_video(settings: Any) -> None:
    if _IS_5:
        settings.media_type = "VIDEO"
    settings.file_format = "FFMPEG"


def _channel_bag(action: Action, animation: AnimData | None = None) -> Any:
    """One action may animate several objects: take the armature's slot, else one that moves bones."""
    owner = animation.id_data if animation else None
    bags = [
        bag
        for bag in curve_holders(action)
        if bag.slot.target_id_type in (owner.id_type if owner else "OBJECT", "UNSPECIFIED")
    ]
    if len(bags) < 2:
        return next(iter(bags), None)
    last_used = animation.last_slot_identifier if animation else ""

    def suitability(bag: Any) -> tuple[bool, bool]:
        moves_bones = any(curve.data_path.startswith("pose.bones") for curve in bag.fcurves)
        return bag.slot.identifier == last_used, moves_bones

    return max(bags, key=suitability)


def select_bone(bone: Any, is_selected: bool) -> None:
    """Select a pose bone, or deselect it. Before 5.0, the armature's own bone held that."""
    (bone if hasattr(bone, "select") else bone.bone).select = is_selected


def is_selected(bone: Any) -> bool:
    return bool((bone if hasattr(bone, "select") else bone.bone).select)
