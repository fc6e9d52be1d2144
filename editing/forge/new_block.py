"""A new Forge block or item."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.geometry.box import UNITS_PER_BLOCK
from ...scene.blender.bones import PoseSettings
from ...scene.boxes.bones import GROUP_BONES, LONGEST_BONE, upright_bone
from ...scene.boxes.records import TO_BLENDER
from ...scene.build import apply
from ...scene.forge.records import FORMAT, BlockRecord, GroupRecord
from ...scene.plan.bones import BonePlan
from ...scene.plan.parts import MeshPlan, PartPlan
from ...scene.plan.rig import RigPlan
from ...scene.rig.objects import TOOL

_FIRST_BONE = "base"
_MIDDLE_OF_FLOOR = np.array([0.5, 0.0, 0.5])
_UNIT = 1.0


def new_block(name: str) -> Object:
    return apply(plan_block(name))


def new_item(name: str) -> Object:
    """An item is modelled in the space of a block, and only goes to other folders."""
    return apply(replace(plan_block(name), stored=(BlockRecord(is_item=True),)))


def plan_block(name: str) -> RigPlan:
    """An armature with one bone at the middle of the block's floor, and a guide that is never exported."""
    bone = BonePlan(
        id=f"bone {_FIRST_BONE}",
        name=_FIRST_BONE,
        stored=(GroupRecord(),),
        rest=upright_bone(_FIRST_BONE, _MIDDLE_OF_FLOOR, LONGEST_BONE, _UNIT, GROUP_BONES),
        pose_settings=PoseSettings("XYZ"),
    )
    guide = PartPlan(id="outline", name=f"{name} outline", mesh=_outline(), skin=None)
    return RigPlan(name=name, format=FORMAT, unit=_UNIT, made_by=TOOL, bones=(bone,), parts=(guide,))


def _outline() -> MeshPlan:
    """The block's edges, and lines for each sixteenth on its floor."""
    sixteenths = np.linspace(0, 1, UNITS_PER_BLOCK + 1).tolist()
    ends = (0.0, 1.0)
    floor = [((x, 0.0, 0.0), (x, 0.0, 1.0)) for x in sixteenths]
    floor += [((0.0, 0.0, z), (1.0, 0.0, z)) for z in sixteenths]
    posts = [((x, 0.0, z), (x, 1.0, z)) for x in ends for z in ends]
    top = [((x, 1.0, 0.0), (x, 1.0, 1.0)) for x in ends]
    top += [((0.0, 1.0, z), (1.0, 1.0, z)) for z in ends]
    points = np.reshape([*floor, *posts, *top], (-1, 3)) @ TO_BLENDER[:3, :3].T
    return MeshPlan(points, loose_edges=np.arange(len(points)).reshape(-1, 2).tolist())
