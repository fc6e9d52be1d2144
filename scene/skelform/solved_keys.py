"""Keeping a character's pins, and the keys that feed them, true to its clips and its pose."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.geometry.numbers import Floats, Ints
from ...core.json.node import Json
from ..blender import compat, curves
from ..blender.armatures import pose_bone, pose_bones
from ..blender.curves import Curves, CurveTarget, Keys, bone_curves, driver_curves
from ..blender.state import current_scene
from ..blender.stored import digest_of, has, read_record, update_digest
from ..flat.skeleton import Skeleton
from ..rig.clips import FrameSpan
from ..rig.constraints import OWN_CONSTRAINT
from ..rig.conventions import SOLVED_FROM
from ..rig.layers import Layers
from ..rig.objects import RigRecord
from ..rig.sampling import ClipSampler, as_it_plays, outside_curves
from ..rig.setup import posed_value, set_value, setup_value
from .lanes import choose_lane, in_lane, lane_in, lane_of
from .pins import VALUES_PREFIX, PinnedChannels, Pins, add_pin, pin_values, pins_of, remove_pins
from .records import BAKE_PHYSICS, IK_CONSTRAINT, IK_MODE, MIMIC_TARGET, CharacterRecord
from .solved_curves import frames_to_solve, lane_of_curve, linear_keys, replace_solved_keys
from .solver import Solver

_PINNED_FOR = "rigport_pinned_for"
"""On the armature object: a digest of all that went into its pins."""
_PIN_NOISE = 2e-6
"""As a share of a pin's value, and at least in its own unit: what solving a pose again may change it by."""
_AS_PLAYED = 1e-6
"""In a pin's own unit. A value this near to its solved curve is left as it is."""
_AS_KEYED = 1e-5
"""In a channel's own unit. A channel this near to its curve has not been posed since that played."""
_MOST_MIXED_FRAMES = 10_000
"""Of layers that last longer, only so many frames are solved together."""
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
        self.skeleton = solver.skeleton
        channels = [each.target for own in self.skeleton.mappings.values() for each in own if each.target]
        self._settings = _chain_settings(solver)
        self._inputs = channels + self._settings
        """All that the solver reads."""
        self._places = _places_among_transforms(rig, channels)
        self._is_loose = np.array([target not in keyed for target in self._inputs], bool)
        """For each input, whether no clip keys it."""
        self._last_solved: object = None
        self._needs_sampling = solver.needs_sampling

    @classmethod
    def of(cls, rig: Object, curves: Curves, structure: str) -> "SolvedKeyCache | None":
        """The cache of an imported character, or None if the rig has lost its records or its solver bone."""
        record = read_record(rig, RigRecord)
        character = read_record(rig, CharacterRecord)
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
        """Whether the properties that feed the pins are all there. The artist can delete them."""
        holder = pose_bone(rig, self.bone)
        return all(has(holder, name) for name, _ in self.pins.values())

    def refresh_pins(self, rig: Object, curves: Curves) -> bool:
        """Lay the pins anew if need be, and say whether it was. Spare ones stay while the bones do."""
        has_changed = self._lay_pins(rig, curves)
        if choose_lane(rig, digest_of(self._own_state(rig))):
            has_changed |= self._lay_pins(rig, curves)
        return has_changed

    def _lay_pins(self, rig: Object, curves: Curves) -> bool:
        skeleton = self.skeleton
        lane = lane_of(rig)
        is_mapped = [number in skeleton.mappings for number in range(len(skeleton.names))]
        state = (self.structure, is_mapped, bool(rig.get(BAKE_PHYSICS)))
        has_changed = update_digest(rig, _PINNED_FOR, state)
        has_changed |= any(lane_in(name) != lane for name, _ in self.pins.values())
        wanted = self.solver.needed_pins(rig, curves, self.physics(rig))
        present = {bone: extent for bone, (_, extent) in self.pins.items()}
        are_enough = all(extent <= present.get(bone, PinnedChannels.NONE) for bone, extent in wanted.items())
        if not has_changed and are_enough and self._has_pin_values(rig):
            return False
        remove_pins(rig, self.bone)
        for number, (bone, extent) in enumerate(wanted.items()):
            facing = skeleton.facing(skeleton.index[bone]) if bone in skeleton.index else 1
            add_pin(rig, self.bone, bone, in_lane(f"{VALUES_PREFIX}{number}", lane), extent, facing)
        self.pins = pins_of(rig, self.bone)
        rig.update_tag()
        return True

    def solve_pose(self, rig: Object, shown: Object | None) -> bool:
        """Solve the pose as it is now, keyed or not. `shown` is the evaluated rig, if there is one yet."""
        if not (self.pins and self._has_pin_values(rig)):
            return False
        if shown is None and self._needs_sampling:
            return False
        posed = self._posed(rig)
        action = rig.animation_data.action if rig.animation_data else None
        if self.physics(rig) and Layers.of(rig):
            return False  # The mix has played already, and no one clip tells whether the rig was posed since.
        if action and self.physics(rig) and self._is_as_keyed(rig, action, posed):
            # Physics lags behind the frames before, which only keys know.
            return self._play_solved(rig, action)
        holder = pose_bone(rig, self.bone)
        held = {name: holder[name].to_list() for name, _ in self.pins.values()}
        if self._last_solved == (posed, held) and not self._needs_sampling:
            return False
        has_changed = False
        moves = self._moves_of(shown) if shown and self._needs_sampling else None
        solved = self._solve(posed, 1, moves, {})[0].tolist()
        for name, values in zip(held, solved, strict=True):
            old = held[name]
            new = values[: len(old)]
            new[0] += round((old[0] - new[0]) / math.tau) * math.tau  # The angle keeps its whole turns.
            if _differ(new, old):
                holder[name] = new
                held[name] = new
                has_changed = True
        self._last_solved = posed, held
        if has_changed:
            rig.update_tag(refresh={"DATA"})
        return has_changed

    def _moves_of(self, shown: Object) -> Floats:
        """How far each bone of the evaluated rig is from rest, in the game's space, as a single moment."""
        bones = [pose_bone(shown, name) for name in self.skeleton.names]
        return self._in_game(np.array([[each.matrix @ each.bone.matrix_local.inverted() for each in bones]]))

    def _play_solved(self, rig: Object, action: Action) -> bool:
        """Give the pins the values that their solved curves have on this frame. True if any changed."""
        has_changed = False
        for target, curve in bone_curves(action, rig).items():
            value = curve.evaluate(current_scene().frame_float)
            if target.bone == self.bone and abs(posed_value(rig, target) - value) > _AS_PLAYED:
                set_value(rig, target, value)
                has_changed = True
        if has_changed:
            rig.update_tag(refresh={"DATA"})
        return has_changed

    def is_stale(self, rig: Object, action: Action) -> bool:
        solved_from = action.get(in_lane(SOLVED_FROM, lane_of(rig)))
        if not solved_from:
            return bool(self.pins)
        return str(solved_from) != self._digest(rig, action)

    def bake(self, rig: Object, action: Action) -> bool:
        """Write an action's solved keys. False if it has no keys yet, and so no place for ours."""
        if not compat.takes_curves(action):
            return False
        keys = self._as_keys(*self._solve_clip(rig, action)) if self.pins else {}
        replace_solved_keys(rig, action, keys)
        action[in_lane(SOLVED_FROM, lane_of(rig))] = self._digest(rig, action)
        return True

    def unbake(self, rig: Object, action: Action) -> bool:
        """Take the solved keys of every lane out of an action. False if it has none."""
        solved = [curve for curve in compat.curves_of(action, rig.animation_data) if curves.is_solved(curve)]
        compat.remove_curves(action, solved, rig.animation_data)
        return bool(solved)

    def bake_mix(self, rig: Object, layers: Layers, mix: Action) -> bool:
        """Solve what the layers of the NLA play together, unless the mix has that already."""
        sources = [self._digest(rig, action) for action in layers.actions()]
        if not update_digest(mix, SOLVED_FROM, (sources, layers.arrangement(), lane_of(rig))):
            return False
        first, last = layers.frame_range()
        frames = np.arange(first, min(last, first + _MOST_MIXED_FRAMES) + 1.0)
        rows = []
        moves = []
        for shown in as_it_plays(rig, frames):
            rows.append(self._input_values(shown))
            if self._needs_sampling:
                moves.append(self._moves_of(shown))
        values = dict(zip(self._inputs, np.transpose(rows), strict=True))
        solved = self._solve(values, len(frames), np.concatenate(moves) if moves else None, self.physics(rig))
        replace_solved_keys(rig, mix, self._as_keys(frames, solved))
        return True

    @contextmanager
    def up_to_date(self, rig: Object, action: Action | None) -> Iterator[Action | None]:
        """The action or, if its solved keys are behind, a copy in which they are not. For exports.

        None is the setup pose. That gets an action too, as the pins hold what was last played.
        """
        if not (self.is_stale(rig, action) if action else self.pins):
            yield action
            return
        copy = action.copy() if action else compat.new_action("Rigport setup")
        try:
            self.bake(rig, copy)
            yield copy
        finally:
            bpy.data.actions.remove(copy)

    def _as_keys(self, frames: Floats, solved: Floats) -> dict[CurveTarget, Keys]:
        return {
            CurveTarget.custom(self.bone, name, component): linear_keys(frames, columns[:, component])
            for (name, extent), columns in zip(self.pins.values(), solved.swapaxes(0, 1), strict=True)
            for component in range(extent)
        }

    def _solve_clip(self, rig: Object, action: Action) -> tuple[Floats, Floats]:
        """The frames on which a clip is solved, and the values of each pin on them."""
        physics = self.physics(rig)
        playing = bone_curves(action, rig)
        keyed = {target: playing[target] for target in self._inputs if target in playing}
        keys = [curves.read_keys(curve) for curve in keyed.values()]
        frames = frames_to_solve(action, keys, has_physics=bool(physics))
        values: dict[CurveTarget, Floats | float] = {**self._unkeyed(rig)}
        values |= {target: curves.evaluate(curve, frames) for target, curve in keyed.items()}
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
        solved = self.solver.frames(list(self.pins), local, values.__getitem__, physics)
        return pin_values(solved, self.unit)

    def _in_game(self, moves: Floats) -> Floats:
        to_game = self.skeleton.to_game
        return np.asarray(to_game @ moves @ np.linalg.inv(to_game))

    def physics(self, rig: Object) -> dict[int, Json]:
        """The physics that is to be shown, by the number of its bone."""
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
            abs(curve.evaluate(frame) - posed[target]) < _AS_KEYED
            for target, curve in keyed
            if target in posed
        )

    def _own_state(self, rig: Object) -> object:
        """All that the solved keys of every clip depend on."""
        extents = [(bone, int(extent)) for bone, (_, extent) in self.pins.items()]
        return self.structure, extents, self._input_values(rig)[self._is_loose].tobytes(), self.physics(rig)

    def _digest(self, rig: Object, action: Action) -> str:
        """A digest of all that an action's solved keys depend on. It is empty if there are no pins."""
        if not self.pins:
            return ""
        lanes = {curve: lane_of_curve(curve) for curve in compat.curves_of(action, rig.animation_data)}
        sources = [curve for curve, lane in lanes.items() if lane is None]
        has_solved_keys = lane_of(rig) in lanes.values()
        state = (self.structure, has_solved_keys, FrameSpan.exactly(action), self.physics(rig))
        digest = hashlib.sha1(usedforsecurity=False)
        digest.update(self._input_values(rig)[self._is_loose].tobytes())
        digest.update(repr(state).encode())
        digest.update("".join(f"{bone}{extent:d}" for bone, (_, extent) in self.pins.items()).encode())
        if self._needs_sampling:
            digest.update(_constraint_settings(rig))
            sources += outside_curves(rig)
        for curve in sources:
            digest.update(curves.fingerprint(curve))
        return digest.hexdigest()


def _chain_settings(solver: Solver) -> list[CurveTarget]:
    """The custom properties that say how each chain reaches. They are on its first and its last bone."""
    names = solver.skeleton.names
    ends = {names[bone] for chain in solver.chains for bone in (chain.bones[0], chain.bones[-1])}
    return [CurveTarget.custom(bone, name) for bone in sorted(ends) for name in _SETTINGS]


def _places_among_transforms(rig: Object, channels: list[CurveTarget]) -> Ints:
    """Where each channel is in one row of all bones' locations, then their rotations, then their scales."""
    rows = {bone.name: row for row, bone in enumerate(pose_bones(rig))}
    places = [3 * (_TRANSFORMS.index(part) * len(rows) + rows[bone]) + axis for bone, part, axis in channels]
    return np.array(places, int)


def _differ(new: list[float], old: list[float]) -> bool:
    return any(abs(now - was) > _PIN_NOISE * (1 + abs(was)) for now, was in zip(new, old, strict=True))


def _constraint_settings(rig: Object) -> bytes:
    """The plain settings of the artist's constraints, and the expressions of all drivers."""
    values = []
    for bone in pose_bones(rig):
        for constraint in bone.constraints:
            if not constraint.name.startswith(OWN_CONSTRAINT):
                names = [each.identifier for each in constraint.bl_rna.properties if not each.is_readonly]
                values += [getattr(constraint, name) for name in names]
    plain = [value for value in values if isinstance(value, int | float | str)]
    expressions = [curve.driver.expression for curve in driver_curves(rig) if curve.driver]
    return repr(plain + expressions).encode()
