"""The curves in which an action holds what the solver has found."""

import numpy as np
from bpy.types import Action, FCurve, Object

from ...core.geometry.numbers import Floats
from ..blender import compat, curves
from ..blender.armatures import pose_bones
from ..blender.curves import SOLVED_GROUP, CurveTarget, Keys
from ..blender.stored import has, is_local, read_record
from ..rig.clips import FrameSpan
from .lanes import lane_in, lane_of, others_with
from .pins import VALUES_PREFIX, PinnedChannels
from .records import ClipRecord

_JUST_BEFORE = 0.02
"""In frames. A pose is solved so long before each jump, so that it stays a jump between frames too."""
_ON_STEP = 0.01
"""In a clip's steps. A key this little beyond one needs no further step."""
_FRAME_DECIMALS = 4
"""Frames that agree to so many decimals are solved once."""
_STILL = 1e-7
"""In a pin's own unit. A value that changes no more than this over a clip gets a single key."""


def frames_to_solve(action: Action, keys: list[Keys], has_physics: bool) -> Floats:
    """Each of a clip's steps, as far as its range or these keys go, and a moment before each jump.

    Physics is stepped as in the game: from the clip's start, and on its steps alone.
    """
    span = FrameSpan.exactly(action)
    record = read_record(action, ClipRecord)
    step = record.step if record else 1.0
    first = span.start if has_physics else min([span.start, *(each.frames[0] for each in keys)])
    last = max([span.start + span.length, *(each.frames[-1] for each in keys)])
    first_step = np.floor((first - span.start) / step + _ON_STEP)
    last_step = np.ceil((last - span.start) / step - _ON_STEP)
    frames: Floats = span.start + np.arange(first_step, last_step + 1) * step
    if has_physics:
        return frames
    jumps = [each.frames[1:][each.interpolations[:-1] == curves.CONSTANT] - _JUST_BEFORE for each in keys]
    return np.unique(np.concatenate([frames, *jumps]).round(_FRAME_DECIMALS))


def linear_keys(frames: Floats, values: Floats) -> Keys:
    count = len(frames) if np.ptp(values) > _STILL else 1
    return Keys.alike(frames[:count], values[:count], curves.LINEAR)


def lane_of_curve(curve: FCurve) -> int | None:
    """The lane of a curve that feeds a pin. None for any other."""
    if f'["{VALUES_PREFIX}' not in curve.data_path:  # Most are told by this alone, which is quick.
        return None
    target = CurveTarget.of(curve)
    name = (target.custom_name if target else None) or ""
    return lane_in(name) if name.startswith(VALUES_PREFIX) else None


def replace_solved_keys(rig: Object, action: Action, wanted: dict[CurveTarget, Keys]) -> None:
    """Let an action have just these solved curves, besides those of other characters that have it.

    A curve that is still needed is refilled, as a script may be holding it while our handlers run.
    """
    animation = rig.animation_data
    others = others_with(action, rig)
    other_lanes = set(map(lane_of, others)) - {lane_of(rig)}
    present = {curve: CurveTarget.of(curve) for curve in compat.curves_of(action, animation)}
    kept = {target: curve for curve, target in present.items() if target in wanted}
    spare = [curve for curve, target in present.items() if curves.is_solved(curve) and target not in kept]
    compat.remove_curves(
        action, [each for each in spare if lane_of_curve(each) not in other_lanes], animation
    )
    for target, keys in wanted.items():
        curve = kept.get(target)
        if curve is None:
            curve = compat.new_curve(action, target.path, target.component, SOLVED_GROUP, animation)
        curves.replace_keys(curve, keys)
        curves.put_out_of_the_way(curve)
    if wanted:
        group = compat.group_named(action, SOLVED_GROUP, animation)
        group.lock = True
        group.select = False
        group.show_expanded = False
    if other_lanes:
        _give_every_curve_a_property(action, [rig, *filter(is_local, others)])
    action.update_tag()


def _give_every_curve_a_property(action: Action, rigs: list[Object]) -> None:
    """Let each lane's curves lead somewhere on every rig. The Dope Sheet switches off those that do not."""
    solved = [CurveTarget.of(curve) for curve in compat.curves_of(action) if lane_of_curve(curve) is not None]
    names = {(target.bone, target.custom_name or "") for target in solved if target}
    for rig in rigs:
        for bone in pose_bones(rig):
            for holder, name in names:
                if holder == bone.name and not has(bone, name):
                    bone[name] = [0.0] * PinnedChannels.ALL
