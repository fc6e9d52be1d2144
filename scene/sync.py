"""Keeping what we derive for a rig true to the artist's edits: setup keys, card drivers and solved poses.

Each step is skipped while what it depends on is unchanged, so this can run after every edit.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

from bpy.types import Action, Object, PoseBone

from . import migration
from .blender import compat
from .blender.armatures import pose_bones, rest_matrices
from .blender.curves import REST_GROUP, Curves, bone_curves, curves_by_target, driven_bones
from .blender.state import frames_per_second
from .blender.stored import digest_of, has, is_local, update_digest
from .flat import card_drivers
from .flat.records import DRAW_ORDER, TINT, SheetsRecord, is_foreign_copy, is_helper
from .flat.texture_keys import note_textures
from .rig import keying, layers
from .rig.clips import RateRecord, clips_of, note_rate, playing_actions
from .rig.constraints import unconstrained
from .rig.conventions import LEAST_UNMIRRORED_SCALE, PoseSolver
from .rig.objects import RigRecord
from .rig.setup import fill_gaps, open_gaps
from .table import conventions_of

_DRIVERS_DIGEST = "rigport_wired_for"
"""On the armature object: a digest of all that went into its cards' drivers."""
_REVISION = "rigport_revision"
"""On the armature object: a number that goes up whenever its records change."""
_REST_DECIMALS = 4
"""Of a rest matrix, so many count. Leaving Edit Mode rounds every bone anew."""
_INHERITANCE = ("inherit_scale", "use_inherit_rotation", "use_local_location", "use_connect")


@dataclass(frozen=True)
class _Analysis:
    """What has been worked out about a rig. It has names and numbers only, as undo frees Blender's data."""

    structure: str
    """The digest of its bones, for which this holds."""
    bones: list[str]
    drawing: list[str]
    """The bones that have cards."""
    solver: PoseSolver | None
    cheap_fingerprint: object = None
    """As it was after the last `refresh`."""


_cache: dict[int, _Analysis] = {}
"""By the rig's `session_uid`."""


def needs_sync(rig: Object) -> bool:
    """Whether an object is a rig that has anything to keep in step."""
    is_ours = rig.type == "ARMATURE" and (has(rig, RigRecord.KEY) or has(rig, SheetsRecord.KEY))
    return is_ours and not is_foreign_copy(rig)


def note_change(rig: Object) -> None:
    """Say that records have changed, which `refresh` would not notice by itself."""
    rig[_REVISION] = revision_of(rig) + 1
    rig.update_tag()


def revision_of(rig: Object) -> int:
    """A number that goes up with each `note_change`."""
    return int(rig.get(_REVISION, 0))


def forget() -> None:
    """Drop all that is remembered of any rig, as the data may have been replaced."""
    _cache.clear()
    keying.forget()


def refresh(rig: Object, actions: list[Action], unsolved: Collection[Action] = ()) -> bool:
    """Bring the rig up to date, and these of its actions. Whether anything had to change is returned.

    The `unsolved` ones are left without new solved keys, and so stay stale until a later call.
    """
    curves = curves_by_target(rig, clips_of(rig))
    analysis = _analyse(rig, curves)
    solver = analysis.solver
    changes = [_refresh_card_drivers(rig, analysis, curves)]
    # An override cannot save other constraints or drivers than its library's, so it keeps those pins.
    if solver and is_local(rig):
        changes.append(solver.refresh_pins(rig, curves))
    if analysis is not _cache.get(rig.session_uid) or any(changes):
        migration.migrate_rig(rig)  # It may have been appended from an old file, or have new properties.
    upper = layers.upper_actions()
    for action in actions:
        its_solver = None if action in unsolved else solver
        changes.append(_refresh_action(rig, action, its_solver, curves, action in upper))
    changes.append(_refresh_mix(rig, solver))
    _cache[rig.session_uid] = replace(analysis, cheap_fingerprint=_cheap_fingerprint(rig, analysis))
    return any(changes)


def _refresh_card_drivers(rig: Object, analysis: _Analysis, curves: Curves) -> bool:
    if not has(rig, SheetsRecord.KEY):
        return False
    driver_inputs = card_drivers.inputs_of(rig, analysis.drawing, curves)
    state = (analysis.structure, driver_inputs.orders, sorted(driver_inputs.tinted))
    has_changed = update_digest(rig, _DRIVERS_DIGEST, state)
    if has_changed:
        card_drivers.rebuild(rig, driver_inputs)
    return has_changed


def _refresh_action(
    rig: Object, action: Action, solver: PoseSolver | None, curves: Curves, is_upper: bool
) -> bool:
    """Bring an action up to date. True if it had to change.

    What is derived for a linked action is not saved, and is derived again when the file is opened.
    """
    if not (has(action, RateRecord.KEY) or action.library):
        note_rate(action, frames_per_second())
    _tidy_new_keys(rig, action)
    if has(rig, SheetsRecord.KEY):
        note_textures(rig, action)
    changes = [open_gaps(rig, action) if is_upper else fill_gaps(rig, action, curves)]
    changes.append(keying.mend_new_keys(rig, action))
    if solver and is_upper:
        changes.append(solver.unbake(rig, action))
    elif solver and solver.is_stale(rig, action):
        changes.append(solver.bake(rig, action))
    if is_upper and any(changes):
        action.update_tag()
    return any(changes)


def _refresh_mix(rig: Object, solver: PoseSolver | None) -> bool:
    """Solve the layers of the NLA together, if there are several. True if anything had to change."""
    stack = layers.Layers.of(rig)
    if not (stack and solver and solver.is_in_use):
        return bool(rig.animation_data and layers.remove_mix(rig.animation_data))
    mix = layers.mix_action(stack)
    return bool(mix and solver.bake_mix(rig, stack, mix))


def is_only_posed(rig: Object) -> bool:
    """Whether bones were at most moved and turned since `refresh`. Solving the pose covers that."""
    analysis = _cache.get(rig.session_uid)
    if analysis is None or analysis.bones != _names(rig):
        return False
    return analysis.cheap_fingerprint == _cheap_fingerprint(rig, analysis)


def needs_refresh(rig: Object, actions: list[Action]) -> bool:
    """Whether `refresh` is due for more than new keys."""
    if not is_only_posed(rig):
        return True
    solver = _cache[rig.session_uid].solver
    if not (solver and solver.is_in_use):
        return False
    # An upper layer has no solved keys, and so is always stale. Then `refresh` sees what the mix needs.
    return any(solver.is_stale(rig, action) for action in actions)


def solve_ahead(rig: Object) -> None:
    """Solve the pose before Blender evaluates an edit, so that it need not do so a second time."""
    solve_pose(rig, None)


def solve_pose(rig: Object, shown: Object | None) -> bool:
    """Solve the pose as it is now. True if that changed it. `shown` is the evaluated rig, if there is one."""
    analysis = _cache.get(rig.session_uid)
    if analysis and analysis.solver and analysis.bones == _names(rig):
        return analysis.solver.solve_pose(rig, shown)
    return False


def solver_of(rig: Object) -> PoseSolver | None:
    """A new solver for the rig, or None if its format has none. Nothing is changed."""
    return _new_solver(rig, curves_by_target(rig, clips_of(rig)), _structure(rig))


def _analyse(rig: Object, curves: Curves) -> _Analysis:
    """The cached analysis while it holds, else a new one."""
    structure = _structure(rig)
    analysis = _cache.get(rig.session_uid)
    if analysis is None or analysis.structure != structure:
        solver = _new_solver(rig, curves, structure)
        return _Analysis(structure, _names(rig), card_drivers.drawing_bones(rig), solver)
    if analysis.solver and not analysis.solver.is_made_for(curves):
        # A new curve may take a bone out of the plane.
        return replace(analysis, solver=_new_solver(rig, curves, structure))
    return analysis


def _new_solver(rig: Object, curves: Curves, structure: str) -> PoseSolver | None:
    new_solver = conventions_of(rig).new_solver
    return new_solver(rig, curves, structure) if new_solver else None


def _structure(rig: Object) -> str:
    """A digest of the bones: all that Edit Mode, constraints, drivers and our own operators change."""
    artists = [bone for bone in pose_bones(rig) if not is_helper(bone.bone)]
    free = unconstrained(rig) - driven_bones(rig)
    settings = [
        (bone.name in free, bone.rotation_mode, *(getattr(bone.bone, name) for name in _INHERITANCE))
        for bone in artists
    ]
    family = [(bone.name, bone.parent and bone.parent.name) for bone in pose_bones(rig)]
    record = rig.get(conventions_of(rig).solver_record)
    return digest_of((settings, family, _rest_pose(rig), record, rig.get(_REVISION)))


def _cheap_fingerprint(rig: Object, analysis: _Analysis) -> object:
    """All that may need new card drivers, pins or setup keys, in a form that is quick to read."""
    animation = rig.animation_data
    action = animation.action if animation else None
    solver = analysis.solver
    stack = layers.Layers.of(rig)
    bones = dict(zip(analysis.bones, pose_bones(rig), strict=True))
    solved = [bones[name] for name in solver.bone_names] if solver else []
    return (
        action and (action.session_uid, len(compat.curves_of(action, animation))),
        [each.session_uid for each in playing_actions(rig)],
        animation and len(animation.drivers),
        stack.arrangement() if stack else None,
        [_drawing_state(bones[name]) for name in analysis.drawing],
        [_solving_state(bone) for bone in solved],
        [bone.parent and bone.parent.name for bone in solved or bones.values()],
        _rest_pose(rig),
        rig.get(_REVISION),
        solver and solver.settings(rig),
    )


def _drawing_state(bone: PoseBone) -> object:
    """What decides the drivers of a bone's cards."""
    is_untinted = all(part == 1 for part in bone.get(TINT, ()))
    return bone.get(DRAW_ORDER), is_untinted


def _solving_state(bone: PoseBone) -> object:
    """What decides whether a solver has to hold a bone, or its children."""
    x, y, _ = bone.scale[:]
    is_even = x == y
    is_mirrored = min(x, y) < LEAST_UNMIRRORED_SCALE
    return bone.rotation_mode, [each.enabled for each in bone.constraints], is_even, is_mirrored


def _names(rig: Object) -> list[str]:
    assert rig.pose
    return rig.pose.bones.keys()


def _rest_pose(rig: Object) -> bytes:
    rounded = rest_matrices(rig).round(_REST_DECIMALS) + 0.0  # Adding zero turns -0.0 into 0.0.
    return rounded.tobytes()


def _tidy_new_keys(rig: Object, action: Action) -> None:
    """List a setup curve that was keyed with its bone, and let a draw order step as in the game."""
    for target, curve in bone_curves(action, rig).items():
        if curve.group and curve.group.name == REST_GROUP and len(curve.keyframe_points) > 1:
            curve.group = compat.group_named(action, target.bone, rig.animation_data)
        if target.custom_name == DRAW_ORDER:
            for key in curve.keyframe_points:
                if key.interpolation != "CONSTANT":
                    key.interpolation = "CONSTANT"
