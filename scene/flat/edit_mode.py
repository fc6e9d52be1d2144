"""Hiding unshown cards in Edit Mode, where bones deform nothing and so every card would show at once."""

from bpy.types import Object

from ..blender.armatures import pose_bone
from ..blender.state import current_layer
from ..blender.stored import has
from ..rig.objects import HIDDEN_FOR_EDITING
from .records import SheetsRecord, cards_of, draw_bones


def follow_mode(rig: Object) -> None:
    """Hide the cards that are not shown while a rig is in Edit Mode, and bring them back after."""
    if rig.mode != "EDIT":
        bring_cards_back(rig)
    elif has(rig, SheetsRecord.KEY) and not has(rig, HIDDEN_FOR_EDITING):
        _hide_unshown_cards(rig)


def _hide_unshown_cards(rig: Object) -> None:
    rig[HIDDEN_FOR_EDITING] = True
    switches = {name: mark for name, mark in draw_bones(rig).items() if mark.is_switch}
    unshown = [mark.card for name, mark in switches.items() if pose_bone(rig, name).scale[0] == 0]
    for card, record in cards_of(rig).items():
        if record in unshown and card.visible_get():
            card[HIDDEN_FOR_EDITING] = True
            card.hide_set(True)


def bring_cards_back(rig: Object) -> None:
    if not rig.pop(HIDDEN_FOR_EDITING, False):
        return
    for card in rig.children:
        if card.pop(HIDDEN_FOR_EDITING, False) and card.name in current_layer().objects:
            card.hide_set(False)
