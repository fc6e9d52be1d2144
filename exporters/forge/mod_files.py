"""Fitting a block into its mod: the files around it, and a word on those that no longer suit it."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...core.files import disk
from ...core.json.jsonfile import plain, write_json
from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report, RigportError
from ...formats.forge import pose
from ...formats.forge.armature import Armature, Clip, switched_state
from ...formats.forge.block import Block, block_files
from ...formats.forge.checks.machine import names_in
from ...formats.forge.checks.mod import blockstates_drawing, clip_names_of, machines_playing, models_of
from ...formats.forge.model import write_model
from ...formats.forge.mods import halves, state_machine
from ...formats.forge.mods.assets import Location
from ...formats.forge.mods.reader import ModReader, open_mod
from ...formats.forge.mods.versions import is_for_1_13
from ...formats.forge.settings import ExportSettings
from .stale_files import warn_of_stale_files
from .transitions import aim_transitions

_STALE_STARTER = Cause(
    "", "export with Update State Machine to write it anew", Harm.MOTION, remedy="update_state_machine"
)
_STALE_MACHINE = Cause("", "it is your own work, so change it by hand", Harm.MOTION)
_IDLE_STARTER = Cause("", "there are no clips for it to play, so delete it or add one", Harm.MOTION)
_NO_FACING = Cause(
    "it is kept, and has no `facing` variants", "delete it and export with Blockstate, or add them by hand"
)
_HIDES_DISPLAY = Cause(
    "its `transform` takes the place of the model's own `display`", "delete that line", Harm.LOOKS
)
_NOT_A_BLOCK = Cause(
    "no blockstate is written, as one can only draw a model in models/block", "export to armatures/block"
)
_OTHER_BLOCKSTATE = Cause(
    "it is kept, and has no `static` variants that draw this model",
    "delete it and export again, or add them by hand",
    Harm.MOTION,
)

_SAME_LENGTH_SHARE = 1e-3
"""The share by which a machine's length for a clip may differ from Blender's, as people round it."""
_POSE_DECIMALS = 3
"""First poses that are as far from the model to this many decimals are tied, and the earlier clip wins."""
_OPENING_NAME = re.compile(r"(?i)(?<![a-z])open")


def mod_files(
    block: Block, former_names: dict[str, list[str]], assets: Path, settings: ExportSettings, report: Report
) -> disk.Files:
    """All that an export of a block writes into a tree, the armature first.

    `former_names` has those of each clip. The block's events are changed to follow them.
    """
    # What is wrong with the files that are there is for `check` to say.
    with open_mod([assets] if assets.is_dir() else [], Report()) as mod:
        tree = _ModTree(block, assets, mod, report)
        aim_transitions(block.armature, former_names, tree.own_states())
        files = block_files(block, assets) | tree.unchanged_model() | tree.split_files(settings)
        warn_of_stale_files(block, assets, files, mod, report)
        is_split = tree.path_of(halves.moving_half(block.location), "models") in files
        played = halves.moving_half(block.location) if is_split else block.location
        return files | tree.machine_files(played, settings)


def keeps_its_numbers(ours: Block, mixed: Block) -> bool:
    """Whether our joints still find their boxes in someone else's model. They know a box by its number."""
    if not (ours.model and mixed.model) or mixed.armature.joints != ours.armature.joints:
        return True
    own = [(element.start, element.end) for element in ours.model.elements]
    theirs = [(element.start, element.end) for element in mixed.model.elements]
    weighted = {index for weights in ours.armature.joints.values() for index in weights}
    for index, box in enumerate(own):
        has_its_number = index < len(theirs) and theirs[index] == box
        if index in weighted and box in theirs and not has_its_number:
            return False
    return True


@dataclass(frozen=True)
class _ModTree:
    """A block that is about to be written, and the tree as it is before that."""

    block: Block
    assets: Path
    mod: ModReader
    report: Report

    @property
    def _played_models(self) -> tuple[Location, Location]:
        """The names by which a machine may play the block's clips."""
        return self.block.location, halves.moving_half(self.block.location)

    def path_of(self, location: Location, kind: str) -> Path:
        return self.assets.joinpath(*location.parts(kind, ".json"))

    def unchanged_model(self) -> disk.Files:
        """The model's file as it is, with its layout and its parents, if it says the same as ours."""
        path = self.path_of(self.block.location, "models")
        ours = self.block.model
        with suppress(RigportError, OSError):
            if ours and write_model(self.mod.model_in(path)) == write_model(ours):
                return {path: path.read_bytes()}
        return {}

    def split_files(self, settings: ExportSettings) -> disk.Files:
        """The halves, whenever a blockstate draws them, and a new blockstate if one is wanted."""
        location = self.block.location
        if self.block.model is None:
            return {}
        existing = blockstates_drawing(location, self.mod)
        moving = halves.moving_half(location)
        drawn = [named for each in existing for named in models_of(each, location.namespace, self.mod)]
        is_split = any(moving.means(str(named)) for named in drawn)
        files = (
            self._new_blockstate(existing, settings.facing) if settings.blockstate and not is_split else {}
        )
        for blockstate in existing:
            self._warn_of_old_blockstate(blockstate, settings)
        if files or is_split:
            still, moved, armature = halves.split_block(location, self.block.model, self.block.armature)
            files[self.path_of(halves.still_half(location), "models")] = write_json(write_model(still))
            files |= block_files(Block(moving, armature, moved), self.assets)
        return files

    def _warn_of_old_blockstate(self, blockstate: Node, settings: ExportSettings) -> None:
        if settings.facing != "none" and "facing" not in str(blockstate.value):
            self.report.warn_of(_NO_FACING, blockstate.place)
        model = self.block.model
        as_first_written = halves.starter_blockstate(self.block.location)["variants"]
        variants = blockstate["variants"].value
        is_ours = isinstance(variants, dict) and as_first_written.items() <= variants.items()
        if is_ours and model and halves.has_own_display(model):
            self.report.warn_of(_HIDES_DISPLAY, blockstate["variants"]["inventory"].place)

    def _new_blockstate(self, existing: list[Node], facing: str) -> disk.Files:
        location = self.block.location
        path = self.path_of(Location(location.namespace, location.path.rpartition("/")[2]), "blockstates")
        if not location.path.startswith("block/"):
            self.report.warn_of(_NOT_A_BLOCK, Place(within=str(location)))
        elif not (existing or path.exists()):
            if is_for_1_13(self.assets.parent, self.mod):
                return {path: write_json(halves.newer_starter_blockstate(location, facing))}
            return {path: write_json(halves.starter_blockstate(location, self.block.model, facing))}
        elif not any(re.search(r"\bstatic\b", str(each.value)) for each in existing):
            self.report.warn_of(_OTHER_BLOCKSTATE, existing[0].place if existing else Place(str(path)))
        return {}

    @cached_property
    def _machines(self) -> list[Node]:
        return machines_playing(self.block.location, self.mod)

    def _is_starter(self, machine: Node) -> bool:
        return any(state_machine.is_starter(machine.fields(), model) for model in self._played_models)

    def own_states(self) -> list[str]:
        """The states of the machines that the modder has written or edited."""
        return [state for each in self._machines if not self._is_starter(each) for state in _states_of(each)]

    def machine_files(self, played: Location, settings: ExportSettings) -> disk.Files:
        """A starter machine where one is wanted or is to be updated. Others are held to the clips."""
        location = self.block.location
        clips = self.block.armature.clips
        machines = self._machines
        files = {}
        for machine in machines:
            is_starter = self._is_starter(machine)
            if is_starter and settings.update_state_machine and clips:
                files[Path(machine.place.file)] = self._starter(played)
            elif misfits := "; ".join(self._misfits(machine, is_starter)):
                for_starter = _STALE_STARTER if clips else _IDLE_STARTER
                cause = for_starter if is_starter else _STALE_MACHINE
                self.report.warn_of(cause, machine.place, tr("it no longer fits: {}", misfits))
        path = self.path_of(location, "asms")
        if settings.state_machine and clips and not (machines or path.exists()):
            files[path] = self._starter(played)
        return files

    def _starter(self, played: Location) -> bytes:
        armature = self.block.armature
        seconds = {
            name: plain(round(length, state_machine.SECONDS_DECIMALS))
            for name, length in self.block.clip_seconds.items()
        }
        looping = {name for name, clip in armature.clips.items() if clip.loop}
        return write_json(state_machine.starter_machine(played, seconds, looping, _resting_clip(armature)))

    def _misfits(self, machine: Node, is_starter: bool) -> list[str]:
        """Each way in which a machine does not play the clips as Blender does, in words."""
        clips = self.block.armature.clips
        models = self._played_models
        named = names_in(machine, Report()).armature_clips
        played = dict.fromkeys(
            clip for _, model, clip in named if any(each.means(str(model)) for each in models)
        )
        misfits = [tr("it plays {!r}, which is gone", name) for name in played if name not in clips]
        # A mod may keep clips that it never plays, so in its own machine only a new one counts.
        known = [] if is_starter else clip_names_of(self.block.location, self.mod) or []
        misfits += [
            tr("it never plays {!r}", name) for name in clips if name not in played and name not in known
        ]
        for model in models:
            for name, lengths in state_machine.lengths_in_states(machine.fields(), model).items():
                if name in clips and _changes(clips[name]):
                    misfits += self._timing_misfits(name, lengths, machine, is_starter)
        events = (text for name in played if name in clips for text in clips[name].events.values())
        targets = [state for state in map(switched_state, events) if state is not None]
        lacking = [state for state in dict.fromkeys(targets) if state not in _states_of(machine)]
        misfits += [tr("an event switches to the state {!r}, which it lacks", state) for state in lacking]
        if is_starter and "click_time" in machine["parameters"].fields():
            misfits.append(tr("its own click_time hides the mod's"))
        return misfits

    def _timing_misfits(self, name: str, lengths: list[float], machine: Node, is_starter: bool) -> list[str]:
        seconds = self.block.clip_seconds[name]
        loops = self.block.armature.clips[name].loop
        if not any(math.isclose(length, seconds, rel_tol=_SAME_LENGTH_SHARE) for length in lengths):
            return [tr("it plays {!r} in {:.4g} s, and Blender in {:.4g} s", name, lengths[0], seconds)]
        if is_starter and loops != state_machine.starter_loops(machine.fields(), name):
            return [tr("it does not loop {!r}", name) if loops else tr("it loops {!r}", name)]
        return []


def _states_of(machine: Node) -> list[str]:
    states = machine["states"].value
    return [state for state in states if isinstance(state, str)] if isinstance(states, list) else []


def _changes(clip: Clip) -> bool:
    """Whether a clip is more than one pose, so that its length matters."""
    return any(len(set(each.samples)) > 1 for channels in clip.joints.values() for each in channels.values())


def _resting_clip(armature: Armature) -> str | None:
    """The clip whose first pose a block waits in: one that opens, else the one that starts as modelled."""

    def rank(name: str) -> tuple[bool, float]:
        clip = armature.clips[name]
        starts = (pose.joint_matrices(channels, clip.loop, np.zeros(1)) for channels in clip.joints.values())
        distance = sum(float(np.abs(start - np.eye(4)).sum()) for start in starts)
        return not _OPENING_NAME.search(name), round(distance, _POSE_DECIMALS)

    played_once = [name for name, clip in armature.clips.items() if not clip.loop]
    return min(played_once, key=rank, default=None)
