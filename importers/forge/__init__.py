"""A Forge block into the scene."""

from bpy.types import Object

from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.forge.block import Block
from ...formats.forge.model import Model
from ...formats.forge.settings import ImportSettings
from ...scene.blender.state import frames_per_second
from ...scene.blender.stored import write_record
from ...scene.forge.records import FORMAT, BlockRecord
from ...scene.rig import clips, keying
from ...scene.rig.objects import new_rig
from ..pipeline import Importer
from .elements import build_elements
from .groups import build_group_bones
from .joints import build_joints
from .materials import ImageLibrary
from .motion import build_clips
from .reference import build_reference

DEFAULT_SECONDS = 1.0
"""How long the game takes over a clip that its state machine plays as it is."""


def build(block: Block, settings: ImportSettings, report: Report) -> Object:
    sets_timing = clips.scene_is_still()
    rig = new_rig(block.location.path.rpartition("/")[2], FORMAT, settings.block_size)
    write_record(rig, _block_record(block))
    joints, images = build_joints(rig, block, settings.block_size), ImageLibrary()
    group_bones = build_group_bones(rig, block, settings.block_size)
    build_elements(rig, block, joints, group_bones, images, settings.block_size, report)
    for other, matrix in block.references:
        build_reference(rig, other, matrix, images, settings.block_size)
    frames = {
        name: (settings.clip_length or block.clip_seconds.get(name, DEFAULT_SECONDS)) * frames_per_second()
        for name in block.armature.clips
    }
    actions = build_clips(rig, block.armature, joints, frames, settings.block_size)
    for action in actions.values():
        keying.mend_new_keys(rig, action)  # So that it can tell the first key which the artist adds.
    clips.start_playing(rig, list(actions.values()), sets_timing)
    return rig


def _block_record(block: Block) -> BlockRecord:
    model = block.model or Model()
    return BlockRecord(
        namespace=block.location.namespace,
        path=block.location.path,
        extra=block.armature.extra,
        has_model=block.model is not None,
        element_count=len(model.elements),
        parent=model.parent,
        textures=model.textures,
        rebound=block.rebound,
        model_extra=model.extra,
        has_armature=block.has_armature,
        assets_folder=str(block.assets_folder or ""),
    )


IMPORTER = Importer(catalog.FORGE, build)
