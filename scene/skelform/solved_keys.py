"""Keeping a character's pins, and the keys that feed them, true to its clips and its pose."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.geometry.numbers import Floats
from ...core.json.node import Json
from ..blender import compat, curves
from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import SOLVED_GROUP, Curves, CurveTarget, Keys, bone_curves
from ..blender.state import current_scene
from ..blender.stored import has, read_record, update_digest
from ..flat.skeleton import Skeleton
from ..rig.clips import FrameSpan
from ..rig.constraints import OWN_CONSTRAINT
from ..rig.objects import RigRecord
from ..rig.sampling import ClipSampler, outside_curves
from ..rig.setup import posed_value, set_value, setup_value
from .pins import PinnedChannels, Pins, add_pin, pin_values, pins_of, remove_pins
from .records import BAKE_PHYSICS, IK_CONSTRAINT, IK_MODE, MIMIC_TARGET, CharacterRecord, ClipRecord
from .solver import Solver

_SOLVED_FROM = "rigport_solved_from"
"""On an action: a digest of all that went into its solved keys. It follows undo and copies, as they do."""
_PINNED_FOR = "rigport_pinned_for"
"""On the armature object: a digest of all that went into its pins."""
_JUST_BEFORE = 0.02
_TRANSFORMS = ("location", "rotation_euler", "scale")
_SETTINGS = (IK_MODE, IK_CONSTRAINT, MIMIC_TARGET)


class SolvedKeyCache:
    """A character's `PoseSolver`: it pins bones, and keys the solver's results so that they play alone."""

    def __init__(
        self, rig: Object, solver: Solver, unit: float, structure: str, keyed: set[CurveTarget]
    ) -> None:
        """`structure` is a digest of the rig's bones, which changes whenever the solver would."""
        assert solver.bone
        self.solver = solver
        self.bone = solver.bone
        self.unit = unit
        self.structure = structure
        self.pins: Pins = pins_of(rig, solver.bone)
        self.keyed = keyed
        self.skeleton = skeleton = solver.skeleton
        channels = [
            each.target for mappings in skeleton.mappings.values() for each in mappings if each.target
        ]
        ends = {skeleton.names[bone] for chain in solver.chains for bone in (chain.bones[0], chain.bones[-1])}
        self._settings = [CurveTarget.custom(bone, name) for bone in sorted(ends) for name in _SETTINGS]
        self._inputs = channels + self._settings
        rows = {bone.name: row for row, bone in enumerate(pose_bones(rig))}
        places = [
            3 * (_TRANSFORMS.index(part) * len(rows) + rows[bone]) + axis for bone, part, axis in channels
        ]
        self._places = np.array(places, int)
        self._is_loose = np.array([target not in keyed for target in self._inputs], bool)
        self._own_path = CurveTarget(self.bone, "[").path
        self._last_solved: object = None
        self._needs_sampling = solver.needs_sampling

    @classmethod
    def of(cls, rig: Object, curves: Curves, structure: str) -> "SolvedKeyCache | None":
        """The cache of an imported character, or None if the rig has lost its records or its solver bone."""
        record, character = read_record(rig, RigRecord), read_record(rig, CharacterRecord)
        if record is None or character is None:
            return None
        solver = Solver(character, Skeleton.of(rig, record.unit, curves, is_solved=True))
        return cls(rig, solver, record.unit, structure, set(curves)) if solver.bone else None

    @property
    def is_in_use(self) -> bool:
        return bool(self.pins)

    @property
    def bone_names(self) -> list[str]:
        return self.skeleton.names

    def is_made_for(self, curves: Curves) -> bool:
        return all(target.bone == self.bone for target in self.keyed ^ curves.keys())

    def settings(self, rig: Object) -> object:
        return self.physics(rig), self._has_pin_values(rig)

    def _has_pin_values(self, rig: Object) -> bool:
        """False once the properties that feed the pins were deleted, until the pins are laid anew."""
        holder = pose_bone(rig, self.bone)
        return all(has(holder, name) for name, _ in self.pins.values())

    def refresh_pins(self, rig: Object, curves: Curves) -> bool:
        """True if the pins were laid anew. While the bones stay as they are, spare pins may stay too."""
        skeleton = self.skeleton
        is_mapped = [number in skeleton.mappings for number in range(len(skeleton.names))]
        afresh = update_digest(rig, _PINNED_FOR, (self.structure, is_mapped, bool(rig.get(BAKE_PHYSICS))))
        wanted = self.solver.needed_pins(rig, curves, self.physics(rig))
        are_enough = all(
            extent <= self.pins.get(bone, ("", PinnedChannels.NONE))[1] for bone, extent in wanted.items()
        )
        if not afresh and are_enough and self._has_pin_values(rig):
            return False
        remove_pins(rig, self.bone)
        for number, (bone, extent) in enumerate(wanted.items()):
            facing = skeleton.facing(skeleton.index[bone]) if bone in skeleton.index else 1
            add_pin(rig, self.bone, bone, number, extent, facing)
        self.pins = pins_of(rig, self.bone)
        rig.update_tag()
        return True

    def solve_pose(self, rig: Object, shown: Object | None) -> bool:
        """For the pose as it is now, keyed or not. `shown` is the evaluated rig, if there is one yet."""
        if not (self.pins and self._has_pin_values(rig)) or (shown is None and self._needs_sampling):
            return False
        posed = self._posed(rig)
        action = rig.animation_data.action if rig.animation_data else None
        if action and self.physics(rig) and self._is_as_keyed(rig, action, posed):
            # Physics lags behind the frames before, which only keys know.
            return self._play_solved(rig, action)
        holder = pose_bone(rig, self.bone)
        held = {name: holder[name].to_list() for name, _ in self.pins.values()}
        if self._last_solved == (posed, held) and not self._needs_sampling:
            return False
        has_changed = False
        moves = self._moves_of(shown) if shown and self._needs_sampling else None
        for name, values in zip(held, self._solve(posed, 1, moves, {})[0].tolist(), strict=True):
            values[0] += round((held[name][0] - values[0]) / math.tau) * math.tau
            if any(
                abs(new - old) > 2e-6 * (1 + abs(old)) for new, old in zip(values, held[name], strict=False)
            ):
                holder[name] = held[name] = values[: len(held[name])]
                has_changed = True
        self._last_solved = posed, held
        if has_changed:
            rig.update_tag(refresh={"DATA"})
        return has_changed

    def _moves_of(self, shown: Object) -> Floats:
        bones = [pose_bone(shown, name) for name in self.skeleton.names]
        return self._in_game(np.array([[each.matrix @ each.bone.matrix_local.inverted() for each in bones]]))

    def _play_solved(self, rig: Object, action: Action) -> bool:
        has_changed = False
        for target, curve in bone_curves(action, rig).items():
            value = curve.evaluate(current_scene().frame_float)
            if target.bone == self.bone and abs(posed_value(rig, target) - value) > 1e-6:
                set_value(rig, target, value)
                has_changed = True
        if has_changed:
            rig.update_tag(refresh={"DATA"})
        return has_changed

    def is_stale(self, rig: Object, action: Action) -> bool:
        if not (solved_from := action.get(_SOLVED_FROM)):
            return bool(self.pins)
        return str(solved_from) != self._digest(rig, action)

    def bake(self, rig: Object, action: Action) -> bool:
        """False for an action that has no keys yet, and so no place for ours."""
        if not compat.takes_curves(action):
            return False
        _replace_solved_keys(rig, action, self._solved_keys(rig, action) if self.pins else {})
        action[_SOLVED_FROM] = self._digest(rig, action)
        return True

    @contextmanager
    def up_to_date(self, rig: Object, action: Action) -> Iterator[Action]:
        """The action or, if its solved keys are behind, a copy in which they are not. For exports."""
        if not self.is_stale(rig, action):
            yield action
            return
        copy = action.copy()
        try:
            self.bake(rig, copy)
            yield copy
        finally:
            bpy.data.actions.remove(copy)

    def _solved_keys(self, rig: Object, action: Action) -> dict[CurveTarget, Keys]:
        frames, solved = self._solve_clip(rig, action)
        return {
            CurveTarget.custom(self.bone, name, component): _linear_keys(frames, columns[:, component])
            for (name, extent), columns in zip(self.pins.values(), solved.swapaxes(0, 1), strict=True)
            for component in range(extent)
        }

    def _solve_clip(self, rig: Object, action: Action) -> tuple[Floats, Floats]:
        span = FrameSpan.exactly(action)
        record = read_record(action, ClipRecord)
        physics = self.physics(rig)
        step, own = record.step if record else 1.0, bone_curves(action, rig)
        keys = [curves.read_keys(own[target]) for target in self._inputs if target in own]
        first = min([span.start, *(each.frames[0] for each in keys)]) if not physics else span.start
        last = max([span.start + span.length, *(each.frames[-1] for each in keys)])
        steps = np.arange(
            np.floor((first - span.start) / step + 0.01), np.ceil((last - span.start) / step - 0.01) + 1
        )
        frames = span.start + steps * step
        if not physics:  # So that a jump stays a jump between frames too.
            jumps = [
                each.frames[1:][each.interpolations[:-1] == curves.CONSTANT] - _JUST_BEFORE for each in keys
            ]
            frames = np.unique(np.concatenate([frames, *jumps]).round(4))
        values: dict[CurveTarget, Floats | float] = {**self._unkeyed(rig)}
        values |= {target: curves.evaluate(own[target], frames) for target in self._inputs if target in own}
        moves = None
        if self._needs_sampling:
            sampler = ClipSampler(rig)
            columns = [sampler.bones[name] for name in self.skeleton.names]
            moves = self._in_game(sampler.deformations(action, frames)[:, columns])
        return frames, self._solve(values, len(frames), moves, physics)

    def _solve(
        self,
        values: Mapping[CurveTarget, Floats | float],
        moments: int,
        moves: Floats | None,
        physics: dict[int, Json],
    ) -> Floats:
        local = self.skeleton.local_pose(
            values.__getitem__, moments, moves, inheritance=self.solver.rules.inheritance
        )
        return pin_values(self.solver.frames(list(self.pins), local, values.__getitem__, physics), self.unit)

    def _in_game(self, moves: Floats) -> Floats:
        to_game = self.skeleton.to_game
        return np.asarray(to_game @ moves @ np.linalg.inv(to_game))

    def physics(self, rig: Object) -> dict[int, Json]:
        return self.solver.physics(rig) if rig.get(BAKE_PHYSICS) else {}

    def _posed(self, rig: Object) -> dict[CurveTarget, float]:
        return dict(zip(self._inputs, self._input_values(rig).tolist(), strict=True))

    def _input_values(self, rig: Object) -> Floats:
        assert rig.pose
        transforms = np.empty((len(_TRANSFORMS), 3 * len(rig.pose.bones)), np.float32)
        for attribute, row in zip(_TRANSFORMS, transforms, strict=True):
            rig.pose.bones.foreach_get(attribute, row)
        settings = [pose_bone(rig, target.bone).get(target.custom_name or "", 0) for target in self._settings]
        return np.append(transforms.take(self._places), np.array(settings, float))

    def _unkeyed(self, rig: Object) -> dict[CurveTarget, float]:
        """What each input holds in a clip that does not key it."""
        posed = self._posed(rig)
        return posed | {target: setup_value(rig, target) or 0.0 for target in self.keyed.intersection(posed)}

    def _is_as_keyed(self, rig: Object, action: Action, posed: dict[CurveTarget, float]) -> bool:
        frame = current_scene().frame_float
        keyed = bone_curves(action, rig).items()
        return all(
            abs(curve.evaluate(frame) - posed[target]) < 1e-5 for target, curve in keyed if target in posed
        )

    def _digest(self, rig: Object, action: Action) -> str:
        if not self.pins:
            return ""
        playing = compat.curves_of(action, rig.animation_data)
        own = [curve for curve in playing if not curve.data_path.startswith(self._own_path)]
        digest = hashlib.sha1(self._input_values(rig)[self._is_loose].tobytes(), usedforsecurity=False)
        digest.update(
            repr(
                (self.structure, len(playing) > len(own), FrameSpan.exactly(action), self.physics(rig))
            ).encode()
        )
        digest.update("".join(f"{bone}{extent:d}" for bone, (_, extent) in self.pins.items()).encode())
        if self._needs_sampling:
            digest.update(_constraint_settings(rig))
        for curve in (*own, *(outside_curves(rig) if self._needs_sampling else ())):
            digest.update(curves.fingerprint(curve))
        return digest.hexdigest()


def _constraint_settings(rig: Object) -> bytes:
    """Of the artist's constraints and drivers, as far as they are plain values."""
    constraints = [
        each
        for bone in pose_bones(rig)
        for each in bone.constraints
        if not each.name.startswith(OWN_CONSTRAINT)
    ]
    names = [
        [each.identifier for each in constraint.bl_rna.properties if not each.is_readonly]
        for constraint in constraints
    ]
    values = [
        getattr(constraint, name) for constraint, own in zip(constraints, names, strict=True) for name in own
    ]
    drivers = rig.animation_data.drivers if rig.animation_data else ()
    expressions = [each.driver.expression for each in drivers if each.driver]
    return repr([value for value in (*values, *expressions) if isinstance(value, int | float | str)]).encode()


def _linear_keys(frames: Floats, values: Floats) -> Keys:
    count = len(frames) if np.ptp(values) > 1e-7 else 1
    return Keys.alike(frames[:count], values[:count], curves.LINEAR)


def _replace_solved_keys(rig: Object, action: Action, wanted: dict[CurveTarget, Keys]) -> None:
    """A curve that is still needed is kept, as a script may be holding it while our handlers run."""
    animation = rig.animation_data
    present = {curve: CurveTarget.of(curve) for curve in compat.curves_of(action, animation)}
    kept = {target: curve for curve, target in present.items() if target in wanted}
    unwanted = [curve for curve, target in present.items() if curves.is_solved(curve) and target not in kept]
    compat.remove_curves(action, unwanted, animation)
    for target, keys in wanted.items():
        curve = kept.get(target) or compat.new_curve(
            action, target.path, target.component, SOLVED_GROUP, animation
        )
        curves.replace_keys(curve, keys)
        curves.put_out_of_the_way(curve)
    if wanted:
        group = compat.group_named(action, SOLVED_GROUP, animation)
        group.lock, group.select, group.show_expanded = True, False, False
    action.update_tag()
