"""A rig as a Forge block."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ...core.files import disk
from ...core.files.options import LIST_SEPARATOR
from ...core.geometry.box import UNITS_PER_BLOCK
from ...core.reporting.language import tr, translatable
from ...core.reporting.report import Report, RigportError
from ...formats import catalog
from ...formats.forge.armature import Armature
from ...formats.forge.block import MISSING_TEXTURES, Block, block_files, free_destination
from ...formats.forge.model import Model
from ...formats.forge.mods.assets import safe_name
from ...formats.forge.mods.halves import moving_joints
from ...formats.forge.settings import ExportSettings, ImportSettings
from ...scene.blender.stored import read_record
from ...scene.boxes.records import FROM_CORNER
from ...scene.forge.records import FORMAT, BlockRecord
from ...scene.forge.transitions import former_names
from ...scene.rig.clips import LOOP
from ...scene.rig.events import EVENTS
from ..boxes.gather import block_size_of, gather_boxes, to_game_space
from ..fitted import FittedExport, GameSpace
from ..measured import LookOptions, MeasuredClip, MeasuredRig
from ..naming import clip_names
from ..pipeline import Exporter
from .elements import ExportedElement, gather_elements
from .groups import model_groups
from .joints import Joint, plan_joints
from .mod_files import keeps_its_numbers, mod_files
from .motion import ClipFitter
from .playback import Playback
from .rotations import list_rotations
from .sampling import AllClips, ProbedClip
from .textures import TextureTable

_REST_CLIP = "rest"
"""The clip that a block without any gets, if only joints can put its boxes in place."""


def fit(
    rig: MeasuredRig, path: Path, settings: ExportSettings, report: Report
) -> FittedExport[Block, ImportSettings]:
    """The files of a block, and the way to play them."""
    record = read_record(rig, BlockRecord) or BlockRecord()
    is_imported = BlockRecord.KEY in rig and rig.imported_format == FORMAT
    block_size = block_size_of(rig, settings.block_size)
    to_game = to_game_space(rig, block_size, FROM_CORNER)
    namespace = safe_name(settings.namespace or record.namespace or path.stem)
    assets, location = free_destination(path, namespace, "item" if record.is_item else "block")

    def fitter_of(clip: MeasuredClip) -> ClipFitter:
        return ClipFitter(ProbedClip(rig, clip, to_game), settings.tolerance, report)

    fitters = {name: fitter_of(clip) for name, clip in zip(clip_names(rig.clips), rig.clips, strict=True)}
    probed = [fitter.probed for fitter in fitters.values()]
    all_clips = AllClips(probed, settings.tolerance, fitter_of(rig.setup).is_keyed_as_in_game)

    textures = TextureTable(rig, record, assets, location)
    boxes = gather_boxes(
        rig,
        to_game,
        report,
        tolerance=settings.tolerance,
        skips_non_boxes=settings.skip_non_boxes,
        list_rotations=list_rotations,
    )
    parts = gather_elements(boxes, textures, all_clips, block_size, report)
    textures.add_spares(rig)
    if not fitters and any(part.placement is not None for part in parts):
        fitters[_REST_CLIP] = fitter_of(rig.setup)

    joints = plan_joints(rig, parts, keeps_idle_bones=is_imported)
    if not (parts or (joints and (fitters or is_imported))):
        raise RigportError(rig.place, tr("there is nothing to export: no boxes, and no clips"))
    block = Block(
        location,
        _armature(joints, fitters, record, len(parts)),
        _model(record, parts, textures, model_groups(rig, record, parts, to_game)),
        textures=textures.files,
        clip_seconds={name: fitter.span.length / rig.frames_per_second for name, fitter in fitters.items()},
    )

    names = {name: former_names(fitter.clip) for name, fitter in fitters.items()}
    files = mod_files(block, names, assets, settings, report)
    documents = block_files(replace(block, textures={}), assets)
    return FittedExport(
        files=files,
        folder=assets,
        read_settings=_read_settings(assets),
        space=GameSpace(to_game, translatable("block"), settings.tolerance),
        play=Playback(rig, parts, joints, fitters, textures.materials).play,
        is_round_trip=_is_round_trip(rig, parts, settings),
        harmless=(MISSING_TEXTURES,),  # They are the game's own, or were missed on import.
        left_out=set(rig.meshes).difference(box.mesh for box in boxes),
        meanings={path: disk.digest(data) for path, data in documents.items()},
        borrowed=textures.borrowed,
        box_objects=[box.mesh.name for box in boxes],
        holds_together=partial(keeps_its_numbers, block),
    )


def _read_settings(assets: Path) -> ImportSettings:
    """Those that read the export back beside the files that are in its tree already."""
    can_be_listed = assets.is_dir() and LIST_SEPARATOR not in str(assets)
    return ImportSettings(assets=str(assets) if can_be_listed else "")


def _is_round_trip(rig: MeasuredRig, parts: list[ExportedElement], settings: ExportSettings) -> bool:
    """Whether a rig that is as it was imported would also go back as it came."""
    if rig.imported_format != FORMAT or settings.block_size:
        return False
    return not any(part.placement is not None or part.counts_resting_joints for part in parts)


def _armature(
    joints: list[Joint], fitters: dict[str, ClipFitter], record: BlockRecord, element_count: int
) -> Armature:
    clips = {name: fitter.fit(joints) for name, fitter in fitters.items()}
    added_elements = max(element_count - record.element_count, 0)
    weights = {}
    for joint in joints:
        if joint.weights or not joint.record or joint.record.is_listed:
            weights[joint.name] = joint.weights | _stray_weights(joint, added_elements)
    armature = Armature(weights, clips, record.extra)
    _drop_still_groups(armature, joints)
    return armature


def _stray_weights(joint: Joint, added_elements: int) -> dict[int, float]:
    """A joint's weights on elements that the model lacks. They stay beyond it, or would catch new ones."""
    strays = joint.record.stray_weights if joint.record else {}
    return {index + added_elements if index >= 0 else index: weight for index, weight in strays.items()}


def _drop_still_groups(armature: Armature, joints: list[Joint]) -> None:
    moving = moving_joints(armature)
    for joint in joints:
        if joint.is_group and joint.name not in moving:
            armature.joints.pop(joint.name, None)
            for clip in armature.clips.values():
                clip.joints.pop(joint.name, None)


def _model(
    record: BlockRecord, parts: list[ExportedElement], textures: TextureTable, groups: object
) -> Model | None:
    if not (parts or record.has_model):
        return None
    elements = [part.element for part in parts]
    model = Model(record.parent, textures.bindings, elements, dict(record.model_extra))
    if groups is not None:
        model.extra["groups"] = groups
    if not record.has_model:
        model.parent = model.parent or "block/block"  # It supplies the usual `display`.
        model.textures.setdefault("particle", next(iter(model.textures.values())))
    return model


def _look_options(settings: ExportSettings) -> LookOptions:
    return LookOptions(UNITS_PER_BLOCK / (settings.block_size or 1))


EXPORTER = Exporter(catalog.FORGE, fit, clip_settings=(LOOP, EVENTS), look_options=_look_options)
