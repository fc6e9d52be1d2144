"""A rig as a Forge block."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...core.files import disk
from ...core.files.options import LIST_SEPARATOR
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Report, RigportError
from ...formats import catalog
from ...formats.forge.armature import Armature
from ...formats.forge.assets import safe_name
from ...formats.forge.block import MISSING_TEXTURES, Block, block_files, free_destination
from ...formats.forge.groups import renumbered_groups
from ...formats.forge.halves import moving_joints
from ...formats.forge.model import Model
from ...formats.forge.settings import ExportSettings, ImportSettings
from ...scene.blender.stored import read_record
from ...scene.boxes.records import TO_BLENDER
from ...scene.forge.records import FORMAT, BlockRecord
from ...scene.rig.clips import LOOP
from ...scene.rig.events import EVENTS
from ...scene.rig.objects import RigRecord
from ..fitted import FittedExport, GameSpace
from ..measured import MeasuredClip, MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from .elements import ExportedElement, gather_boxes, gather_elements
from .joints import Joint, plan_joints
from .mod_files import keeps_its_numbers, mod_files
from .motion import ClipFitter
from .playback import Playback
from .sampling import AllClips, ProbedClip
from .textures import TextureTable

_REST_CLIP = "rest"


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Block, ImportSettings]:
    imported = read_record(rig, BlockRecord)
    record, to_game = imported or BlockRecord(), _to_game(rig, settings)
    assets, location = free_destination(path, safe_name(settings.namespace or record.namespace or path.stem))

    def fitter_of(clip: MeasuredClip) -> ClipFitter:
        return ClipFitter(ProbedClip(rig, clip, to_game), settings.tolerance, report)

    fitters = dict(zip(clip_names(rig.clips), map(fitter_of, rig.clips), strict=True))
    textures, boxes = TextureTable(record, assets, location), gather_boxes(rig, to_game, settings, report)
    probed = [fitter.probed for fitter in fitters.values()]
    all_clips = AllClips(probed, settings.tolerance, fitter_of(rig.setup).is_keyed_as_in_game)
    parts = gather_elements(boxes, textures, all_clips, _block_size(rig, settings), report)
    textures.add_spares(rig)
    is_carried = any(part.placement is not None for part in parts)
    if is_carried and not fitters:
        fitters[_REST_CLIP] = fitter_of(rig.setup)
    joints = plan_joints(rig, parts, keeps_idle_bones=imported is not None)
    if not (parts or (joints and (fitters or imported))):
        raise RigportError(rig.place, tr("there is nothing to export: no boxes, and no clips"))
    clips = {name: fitter.fit(joints) for name, fitter in fitters.items()}
    armature = Armature(_weights(joints, record, len(parts)), clips, record.extra)
    _drop_still_groups(armature, joints)
    block = Block(location, armature, _model(record, parts, textures), textures=textures.files)
    block.clip_seconds = {
        name: fitter.span.length / rig.frames_per_second for name, fitter in fitters.items()
    }
    files = mod_files(block, assets, settings, report)
    documents = block_files(replace(block, textures={}), assets)
    is_plain = not (settings.block_size or is_carried or any(part.counts_resting_joints for part in parts))
    return FittedExport(
        files=files,
        folder=assets,
        read_settings=ImportSettings(
            assets=str(assets) if assets.is_dir() and LIST_SEPARATOR not in str(assets) else ""
        ),
        space=GameSpace(to_game, translatable("block"), settings.tolerance),
        play=Playback(rig, parts, joints, fitters).play,
        is_round_trip=is_plain and rig.imported_format == FORMAT,
        harmless=(MISSING_TEXTURES,),  # They are the game's own, or were missed on import.
        left_out=set(rig.meshes).difference(box.mesh for box in boxes),
        meanings={path: disk.digest(data) for path, data in documents.items()},
        holds_together=partial(keeps_its_numbers, block),
    )


def _block_size(rig: MeasuredRig, settings: ExportSettings) -> float:
    record = read_record(rig, RigRecord)
    return settings.block_size or (record.unit if record and record.format == FORMAT else 1.0)


def _to_game(rig: MeasuredRig, settings: ExportSettings) -> Floats:
    unit = _block_size(rig, settings)
    return np.asarray(np.diag([1 / unit] * 3 + [1]) @ TO_BLENDER.T @ rig.to_world)


def _drop_still_groups(armature: Armature, joints: list[Joint]) -> None:
    moving = moving_joints(armature)
    for name in (joint.name for joint in joints if joint.is_group and joint.name not in moving):
        armature.joints.pop(name, None)
        for clip in armature.clips.values():
            clip.joints.pop(name, None)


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


def _model(record: BlockRecord, parts: list[ExportedElement], textures: TextureTable) -> Model | None:
    if not (parts or record.has_model):
        return None
    model = Model(
        record.parent, textures.bindings, [part.element for part in parts], dict(record.model_extra)
    )
    if "groups" in model.extra:
        numbered = reversed(list(enumerate(part.imported_index for part in parts)))
        places = {old: new for new, old in numbered if old is not None}
        model.extra["groups"] = renumbered_groups(model.extra["groups"], places, record.element_count)
    if not record.has_model:
        model.parent = "block/block"  # It supplies the usual `display`.
        model.textures.setdefault("particle", next(iter(model.textures.values())))
    return model


EXPORTER = Exporter(catalog.FORGE, fit, clip_settings=(LOOP, EVENTS))
