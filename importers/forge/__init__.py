"""A Forge block as a plan."""

from ...core.reporting.report import Report
from ...formats import catalog
from ...formats.forge.block import Block
from ...formats.forge.model import Model
from ...formats.forge.settings import ImportSettings
from ...scene.blender.stored import UniqueNames
from ...scene.forge.records import FORMAT, BlockRecord
from ...scene.plan.ids import SourceIds
from ...scene.plan.rig import Destination, RigPlan
from ..boxes.textures import TextureLibrary
from ..pipeline import Importer
from .elements import boxes_of, element_parts, name_of_block, reference_parts
from .groups import plan_groups
from .joints import joint_bones, plan_joints
from .materials import spare_textures
from .motion import plan_clips
from .revision import numbering_of
from .updating import begin_update, settings_for_rig


def plan_block(block: Block, settings: ImportSettings, destination: Destination, report: Report) -> RigPlan:
    unit = settings.block_size
    boxes = boxes_of(block)
    ids = SourceIds()
    bone_names = UniqueNames()
    library = TextureLibrary()
    joints = plan_joints(block.armature, boxes, bone_names)
    bones = joint_bones(block.armature, joints, len(boxes), ids, unit)
    groups = plan_groups(block, boxes, joints, bone_names, ids, unit)
    parts = [
        *element_parts(block, boxes, joints, groups.carriers, library, unit, report),
        *reference_parts(block, library, ids, unit),
    ]
    stored = (_block_record(block), numbering_of(block), spare_textures(block, library))
    frames = {
        name: block.seconds_of(name, settings.clip_length) * destination.frames_per_second
        for name in block.armature.clips
    }
    return RigPlan(
        name=name_of_block(block),
        format=FORMAT,
        unit=unit,
        stored=stored,
        bones=(*bones, *groups.bones),
        images=library.images,
        materials=library.materials,
        parts=tuple(parts),
        clips=plan_clips(block.armature, joints, frames, ids, unit),
    )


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
        has_strays=bool(block.grouping.strays),
    )


IMPORTER = Importer(catalog.FORGE, plan_block, settings_for_rig=settings_for_rig, begin_update=begin_update)
