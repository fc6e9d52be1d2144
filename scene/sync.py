"""Keeping what we derive for a rig true to the artist's edits: setup keys, wiring, pins and solved keys.

Each step is skipped while what it depends on is unchanged, so this can run after every edit.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from bpy.types import Action, Object

from . import migration
from .blender import compat
from .blender.armatures import armature_of, pose_bones
from .blender.curves import REST_GROUP, bone_curves, curves_by_target, driven_bones
from .blender.state import frames_per_second
from .blender.stored import has, is_local, recall
from .flat import card_drivers
from .flat.records import DRAW_ORDER, TINT, SheetsRecord, is_foreign_copy, is_helper
from .flat.skeleton import Skeleton, to_pixels
from .rig.analysis import Curves, unconstrained
from .rig.clips import RateRecord, clips_of, note_rate
from .rig.objects import RigRecord
from .rig.setup import fill_gaps
from .skelform.records import BAKE_PHYSICS, CharacterRecord
from .skelform.solved_keys import Baker
from .skelform.solver import Solver

_WIRED_FOR, _PINNED_FOR = "rigport_wired_for", "rigport_pinned_for"
"""Digests on the armature object. As they are in the file, they follow undo."""
_REVISION = "rigport_revision"
_INHERITANCE = ("inherit_scale", "use_inherit_rotation", "use_local_location", "use_connect")


@dataclass
class _Known:
    """What has been worked out about a rig. Names and numbers only: undo frees all that is Blender's."""

    structure: str
    bones: list[str]
    drawing: list[str]
    baker: Baker | None
    glance: object = None


_known: dict[int, _Known] = {}


def is_kept(rig: Object) -> bool:
    is_ours = rig.type == "ARMATURE" and (has(rig, RigRecord.KEY) or has(rig, SheetsRecord.KEY))
    return is_ours and not is_foreign_copy(rig)


def note_change(rig: Object) -> None:
    """Say that records have changed, which `refresh` would not notice by itself."""
    rig[_REVISION] = rig.get(_REVISION, 0) + 1
    rig.update_tag()


def forget() -> None:
    _known.clear()


def refresh(rig: Object, actions: list[Action]) -> bool:
    """Bring the rig up to date, and these of its actions. Whether anything had to change is returned."""
    curves = curves_by_target(rig, clips_of(rig))
    before = _known.get(rig.session_uid)
    known, changes = _study(rig, curves), []
    if has(rig, SheetsRecord.KEY):
        looks = card_drivers.looks_of(rig, known.drawing, curves)
        changes.append(_has_changed(rig, _WIRED_FOR, (known.structure, looks.orders, sorted(looks.tinted))))
        if changes[-1]:
            card_drivers.wire(rig, looks)
    # An override cannot save other constraints or drivers than its library's, so it keeps those pins.
    if (baker := known.baker) and is_local(rig):
        afresh = _has_changed(rig, _PINNED_FOR, (known.structure, _plain(baker), bool(rig.get(BAKE_PHYSICS))))
        changes.append(baker.place_pins(rig, curves, afresh))
    if known is not before or any(changes):
        migration.migrate_rig(rig)  # It may have been appended from an old file, or have new properties.
    # What is derived for a linked action is not saved, and is derived again when the file is opened.
    for action in actions:
        if not (has(action, RateRecord.KEY) or action.library):
            note_rate(action, frames_per_second())
        _tidy_new_keys(rig, action)
        changes.append(fill_gaps(rig, action, curves))
        if baker and baker.is_stale(rig, action):
            changes.append(baker.bake(rig, action))
    known.glance = _glance(rig, known)
    return any(changes)


def is_only_posed(rig: Object) -> bool:
    """Whether bones were at most moved and turned since `refresh`. Solving the pose covers that."""
    known = _known.get(rig.session_uid)
    return known is not None and known.bones == _names(rig) and known.glance == _glance(rig, known)


def is_behind(rig: Object, actions: list[Action], is_edited: bool) -> bool:
    """Whether `refresh` is due. This runs on every change of frame, so it looks no further than it must."""
    known = _known.get(rig.session_uid)
    if not (known and known.baker and known.baker.pins):
        return not is_only_posed(rig)
    if is_edited and not is_only_posed(rig):
        return True
    return any(known.baker.is_stale(rig, action) for action in actions)  # Any edit to a key shows here.


def solve_ahead(rig: Object) -> None:
    """Before Blender evaluates an edit, so that it need not do so a second time for the solved pose."""
    known = _known.get(rig.session_uid)
    if known and known.baker and known.bones == _names(rig):
        known.baker.solve_pose(rig, None)


def solve_pose(rig: Object, shown: Object) -> None:
    known = _known.get(rig.session_uid)
    if known and known.baker:
        known.baker.solve_pose(rig, shown)


def baker_of(rig: Object) -> Baker | None:
    """For a SkelForm character, without changing anything."""
    return _new_baker(rig, curves_by_target(rig, clips_of(rig)), _structure(rig))


def _study(rig: Object, curves: Curves) -> _Known:
    structure, known = _structure(rig), _known.get(rig.session_uid)
    if known is None or known.structure != structure:
        known = _Known(
            structure, _names(rig), card_drivers.drawing_bones(rig), _new_baker(rig, curves, structure)
        )
    elif known.baker and any(target.bone != known.baker.bone for target in known.baker.keyed ^ curves.keys()):
        known.baker = _new_baker(rig, curves, structure)  # A new curve may take a bone out of the plane.
    _known[rig.session_uid] = known
    return known


def _new_baker(rig: Object, curves: Curves, structure: str) -> Baker | None:
    record = recall(rig, RigRecord)
    if record is None or not has(rig, CharacterRecord.KEY):
        return None
    solver = Solver(rig, Skeleton(rig, to_pixels(record.unit), curves, is_solved=True))
    return Baker(rig, solver, record.unit, structure, set(curves)) if solver.bone else None


def _plain(baker: Baker) -> list[bool]:
    return [dials is not None for dials in baker.solver.skeleton.dials]


def _structure(rig: Object) -> str:
    """A digest of the bones: all that Edit Mode, constraints, drivers and our own operators change."""
    artists = [bone for bone in pose_bones(rig) if not is_helper(bone.bone)]
    free = unconstrained(rig) - driven_bones(rig)
    settings = [
        (bone.name in free, bone.rotation_mode, *(getattr(bone.bone, name) for name in _INHERITANCE))
        for bone in artists
    ]
    family = [(bone.name, bone.parent and bone.parent.name) for bone in pose_bones(rig)]
    return _digest((settings, family, _rest_pose(rig), rig.get(CharacterRecord.KEY), rig.get(_REVISION)))


def _glance(rig: Object, known: _Known) -> object:
    """All that may need new wiring, pins or setup keys, in a form that is quick to read."""
    animation = rig.animation_data
    bones = dict(zip(known.bones, pose_bones(rig), strict=True))
    action = animation.action if animation else None
    artists = [bones[name] for name in known.baker.solver.skeleton.names] if known.baker else []
    return (
        action and (action.session_uid, len(compat.curves_of(action, animation))),
        animation and len(animation.drivers),
        [
            (bones[name].get(DRAW_ORDER), all(part == 1 for part in bones[name].get(TINT, ())))
            for name in known.drawing
        ],
        [(bone.rotation_mode, [each.enabled for each in bone.constraints]) for bone in artists],
        [(x == y, min(x, y) < 1e-4) for x, y, _ in (bone.scale[:] for bone in artists)],
        [bone.parent and bone.parent.name for bone in artists or bones.values()],
        _rest_pose(rig),
        rig.get(_REVISION),
        known.baker and known.baker.physics(rig),
    )


def _names(rig: Object) -> list[str]:
    assert rig.pose
    return rig.pose.bones.keys()


def _rest_pose(rig: Object) -> bytes:
    bones = armature_of(rig).bones
    rest = np.empty(16 * len(bones), np.float32)
    bones.foreach_get("matrix_local", rest)
    return (rest.round(4) + 0.0).tobytes()  # Leaving Edit Mode rounds every bone anew.


def _tidy_new_keys(rig: Object, action: Action) -> None:
    """List a setup curve that was keyed with its bone, and let a draw order step as in the game."""
    for target, curve in bone_curves(action, rig).items():
        if curve.group and curve.group.name == REST_GROUP and len(curve.keyframe_points) > 1:
            curve.group = compat.group_named(action, target.bone)
        if target.custom_name == DRAW_ORDER:
            for key in (key for key in curve.keyframe_points if key.interpolation != "CONSTANT"):
                key.interpolation = "CONSTANT"


def _has_changed(rig: Object, key: str, state: object) -> bool:
    digest = _digest(state)
    if rig.get(key) == digest:
        return False
    rig[key] = digest
    return True


def _digest(state: object) -> str:
    return hashlib.sha1(repr(state).encode(), usedforsecurity=False).hexdigest()
