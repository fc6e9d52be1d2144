"""A rig as a Forge block."""

from functools import partial
from pathlib import Path

import numpy as np
from bpy.types import Object

from ...formats.disk import Files
from ...formats.forge.armature import Armature, write_armature
from ...formats.forge.assets import Location, safe_name
from ...formats.forge.block import Block, block_files, free_destination
from ...formats.forge.check import check_events
from ...formats.forge.model import Model
from ...formats.forge.settings import ExportSettings
from ...formats.forge.state_machine import starter_machine
from ...formats.jsonfile import plain, write_json
from ...formats.node import Node
from ...formats.report import Place, Report, RigportError
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import recall
from ...scene.forge.records import FORMAT, TO_BLENDER, BlockRecord
from ...scene.rig.clips import TRANSITION
from ...scene.rig.sampling import Player
from ..common import chosen_clips, clip_names, imported_unit, rig_to_world, warn_of_lost_settings
from .elements import Part, gather_parts, renumbered_groups
from .joints import Joint, plan_joints
from .motion import Take
from .textures import Palette

_REST_CLIP = "rest"


def export(rig: Object, path: Path, settings: ExportSettings, report: Report) -> Files:
    imported = recall(rig, BlockRecord)
    record, player = imported or BlockRecord(), Player(rig)
    assets, location = free_destination(path, safe_name(settings.namespace or record.namespace or path.stem))
    unit = settings.block_size or imported_unit(rig, (FORMAT,)) or 1.0
    to_game = np.diag([1 / unit] * 3 + [1]) @ TO_BLENDER.T @ rig_to_world(player)
    actions = chosen_clips(player, settings, report)
    warn_of_lost_settings(actions, (TRANSITION,), report)
    takes = {
        name: Take(player, action, to_game, settings.tolerance, report)
        for name, action in zip(clip_names(actions), actions, strict=True)
    }
    palette = Palette(record, assets, location, report)
    parts = gather_parts(player, to_game, palette, partial(_shears, takes), report)
    palette.add_spares(rig)
    if not takes and any(part.placement is not None for part in parts):
        takes[_REST_CLIP] = Take(player, None, to_game, settings.tolerance, report)
    joints = plan_joints(rig, parts, imported is not None, player.moves_as_a_whole)
    if not (parts or (joints and (takes or imported))):
        raise RigportError(Place(within=rig.name), "there is nothing to export: no boxes, and no clips")
    clips = {name: take.clip(joints) for name, take in takes.items()}
    armature = Armature(_weights(joints, record, len(parts)), clips, record.extra)
    block = Block(location, armature, _model(record, parts, palette), textures=palette.files)
    files = block_files(block, assets)
    _warn(armature, parts if imported else [], next(iter(files)), report)
    machine = assets.joinpath(*location.parts("asms", ".json"))
    if settings.state_machine and takes and not machine.exists():
        files[machine] = _state_machine(location, takes)
    return files


def _shears(takes: dict[str, Take], bone: str) -> bool:
    return any(take.shears(bone) for take in takes.values())


def _state_machine(location: Location, takes: dict[str, Take]) -> bytes:
    seconds = {name: plain(round(take.span.length / frames_per_second(), 6)) for name, take in takes.items()}
    looping = {name for name, take in takes.items() if take.probes.loop}
    return write_json(starter_machine(location, seconds, looping))


def _weights(joints: list[Joint], record: BlockRecord, element_count: int) -> dict[str, dict[int, float]]:
    def strays(joint: Joint) -> dict[int, float]:
        """Indices beyond the model stay beyond it, or they would catch new elements."""
        kept = joint.record.stray_weights if joint.record else {}
        growth = max(element_count - record.element_count, 0)
        return {index + growth * (index >= 0): weight for index, weight in kept.items()}

    return {
        joint.name: joint.weights | strays(joint)
        for joint in joints
        if joint.weights or not joint.record or joint.record.is_listed
    }


def _model(record: BlockRecord, parts: list[Part], palette: Palette) -> Model | None:
    if not (parts or record.has_model):
        return None
    model = Model(record.parent, palette.bindings, [part.element for part in parts], dict(record.model_extra))
    if "groups" in model.extra:
        model.extra["groups"] = renumbered_groups(model.extra["groups"], parts, record.element_count)
    if not record.has_model:
        model.parent = "block/block"  # It supplies the usual `display`.
        model.textures.setdefault("particle", next(iter(model.textures.values())))
    return model


def _warn(armature: Armature, imported_parts: list[Part], file: Path, report: Report) -> None:
    root = Node(write_armature(armature), str(file))
    for name, clip in armature.clips.items():
        check_events(clip, root["clips"][name]["events"], report)
    for part in imported_parts:
        if part.counts_resting_joints and part.placement is None:
            message = "the game leaves a joint out of the mean while it rests, and Blender does not"
            report.warn(part.box.surface.place, message)
