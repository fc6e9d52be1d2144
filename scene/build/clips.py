"""Making the clips of a plan."""

from collections.abc import Sequence

from bpy.types import Action, Object

from ..blender import compat, curves
from ..blender.curves import CurveTarget
from ..blender.progress import with_progress
from ..blender.state import frames_per_second
from ..plan.clips import ClipPlan
from ..rig.clips import clips_of, new_clip, note_rate, own_version
from ..rig.events import write_events
from ..rig.keying import forget_keys
from ..rig.notes import KEYED_TEXTURES
from ..rig.properties import Property, set_properties
from ..rig.setup import set_value, setup_value
from .matching import match
from .names import BoneNames
from .storing import label, label_new


def add_clips(rig: Object, plans: Sequence[ClipPlan], names: BoneNames) -> list[Action]:
    """Make the clips that a rig lacks, and return them. Those that the plans replace are keyed anew."""
    # A new rig has none, though `clips_of` would offer it any stray action that fits its bones.
    found = match(plans, _own_clips(rig, plans))
    for plan, action in found.items():
        if plan.replaces:
            _replace_keys(rig, own_version(rig, action), plan, names)
    missing = [plan for plan in plans if plan not in found]
    return [_new_action(rig, plan, names) for plan in with_progress(missing)]


def _own_clips(rig: Object, plans: Sequence[ClipPlan]) -> list[Action]:
    animation = rig.animation_data
    has_clips = animation and (animation.action or animation.nla_tracks)
    return clips_of(rig) if has_clips or any(plan.existing for plan in plans) else []


def _new_action(rig: Object, plan: ClipPlan, names: BoneNames) -> Action:
    action = new_clip(rig, plan.name, plan.last_frame)
    label_new(action, plan)
    _add_keys(rig, action, plan, names)
    return action


def _replace_keys(rig: Object, action: Action, plan: ClipPlan, names: BoneNames) -> None:
    """The action stays, with its name, its strips, and its keys of whatever the plan knows nothing of."""
    animation = rig.animation_data
    targets = {curve: CurveTarget.of(curve) for curve in compat.curves_of(action, animation)}
    written = {names.target(each.target) for each in plan.curves} | {
        names.target(each) for each, _ in plan.rest_values
    }

    def is_replaced(target: CurveTarget) -> bool:
        return target in written or (
            target.bone in plan.cleared_bones and setup_value(rig, target) is not None
        )

    replaced = {curve: target for curve, target in targets.items() if target and is_replaced(target)}
    compat.remove_curves(action, list(replaced), animation)
    for target in replaced.values():  # A channel that no clip keys any more would stay as it was last played.
        if (setup := setup_value(rig, target)) is not None:
            set_value(rig, target, setup)
    action.use_frame_range = True
    action.frame_start = 0
    action.frame_end = plan.last_frame
    note_rate(action, frames_per_second())
    action.pop(KEYED_TEXTURES, None)
    label(action, plan)
    set_properties(action, [each for each in plan.stored if isinstance(each, Property)])
    _add_keys(rig, action, plan, names)
    forget_keys(action)
    action.update_tag()


def _add_keys(rig: Object, action: Action, plan: ClipPlan, names: BoneNames) -> None:
    if plan.events is not None:
        write_events(action, plan.events)
    for planned in with_progress(plan.curves):
        target = names.target(planned.target)
        curve = curves.write_curve(action, target, planned.keys, target.bone, rig.animation_data)
        if planned.derived_key is not None:
            curves.mark_derived(curve, planned.derived_key)
    # Afterwards, so that their group is listed below the artist's.
    for target, value in plan.rest_values:
        curves.write_rest_value(action, names.target(target), value, animation=rig.animation_data)
