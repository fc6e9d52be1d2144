"""Adding cards to a 2D rig, for the tools that change what a bone draws."""

from collections.abc import Sequence

from bpy.types import Object

from ..blender.armatures import armature_of
from ..flat.cards import CardPlan, plan_cards
from ..flat.records import SheetsRecord
from ..plan.ids import source_id
from .bones import add_bones
from .materials import Materials
from .parts import new_part


def add_cards(rig: Object, sheets: SheetsRecord, cards: Sequence[CardPlan]) -> list[Object]:
    """Make cards with their draw bones. The rig must be the active object."""
    bone_ids = {bone.name: source_id(bone) for bone in armature_of(rig).bones}
    pieces = plan_cards(cards, sheets, bone_ids, rig.children)
    names = add_bones(rig, pieces.bones)
    materials = Materials(rig)
    return [new_part(rig, part, materials, names) for part in pieces.parts]
