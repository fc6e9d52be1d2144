"""Making the clips of a plan."""

from collections.abc import Sequence

from bpy.types import Action, Object

from ..blender import curves
from ..blender.progress import with_progress
from ..plan.clips import ClipPlan
from ..rig.clips import clips_of, new_clip
from ..rig.events import write_events
from .matching import match
from .names import BoneNames
from .storing import label_new


def add_clips(rig: Object, plans: Sequence[ClipPlan], names: BoneNames) -> list[Action]:
    """Make the clips that a rig lacks, and return them."""
    # A new rig has none, though `clips_of` would offer it any stray action that fits its bones.
    found = match(plans, _own_clips(rig))
    missing = [plan for plan in plans if plan not in found]
    return [_new_action(rig, plan, names) for plan in with_progress(missing)]


def _own_clips(rig: Object) -> list[Action]:
    animation = rig.animation_data
    return clips_of(rig) if animation and (animation.action or animation.nla_tracks) else []


def _new_action(rig: Object, plan: ClipPlan, names: BoneNames) -> Action:
    action = new_clip(rig, plan.name, plan.last_frame)
    label_new(action, plan)
    if plan.events is not None:
        write_events(action, plan.events)
    for planned in with_progress(plan.curves):
        target = names.target(planned.target)
        curve = curves.write_curve(action, target, planned.keys, target.bone)
        if planned.derived_key is not None:
            curves.mark_derived(curve, planned.derived_key)
    # Afterwards, so that their group is listed below the artist's.
    for target, value in plan.rest_values:
        curves.write_rest_value(action, names.target(target), value)
    return action
