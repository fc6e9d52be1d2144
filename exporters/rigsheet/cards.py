"""The cards of an imported rig sheet, as their bones' textures and texture keys."""

import numpy as np

from ...formats.planar import Pose
from ...formats.rigsheet.pose import stepped
from ...scene.blender.curves import Target
from ...scene.blender.stored import recall
from ...scene.flat.records import DRAW_ORDER, HIDDEN, TEXTURE
from ...scene.rigsheet.records import FORMAT, BoneRecord
from ..flat.pieces import Piece
from ..flat.source import Take
from .drawing import Looks
from .tracks import property_states, property_steps


def add_cards(looks: Looks, pieces: list[Piece]) -> list[Piece]:
    """Add the pieces that are still as the importer makes them. The others are returned."""
    stage, others = looks.stage, []
    if stage.rig.imported_format != FORMAT:
        return pieces
    slots = (name for name in stage.skeleton.slots if stage.has_property(Target.custom(name, TEXTURE)))
    cards: dict[str, dict[str, Piece]] = {name: {} for name in slots}
    for piece in pieces:
        own = cards.get(piece.slot_bone(stage) or "")
        if piece.card and own is not None and piece.card.texture not in own and _rides_upright(looks, piece):
            own[piece.card.texture] = piece
        else:
            others.append(piece)
    for name, own in cards.items():
        _add_slot(looks, name, own)
    return others


def _rides_upright(looks: Looks, piece: Piece) -> bool:
    stage = looks.stage
    number = piece.carrying_bone(stage)
    is_alone = len(piece.shares) == 1 and piece.main_bone in stage.helpers
    if not is_alone or number != stage.skeleton.index.get(piece.slot_bone(stage) or ""):
        return False
    tilt = looks.book.tilt(piece, piece.points) - stage.skeleton.rest.rot[number]
    return bool(abs(np.cos(tilt)) < 1e-3)


def _add_slot(looks: Looks, name: str, cards: dict[str, Piece]) -> None:
    stage, number = looks.stage, looks.stage.skeleton.index[name]
    limb, rest = looks.bones.limbs[number], stage.skeleton.rest[number]
    upright = Pose(rest.pos, rest.rot + np.pi / 2)
    sprites = {
        texture: looks.add(piece, limb, upright.locate(piece.points)) for texture, piece in cards.items()
    }
    # A name that no sprite has draws nothing, and is kept. One whose card is gone must not draw.
    names = [
        sprites.get(each, "" if each in looks.book.imported else each)
        for each in stage.skeleton.slots[name].textures
    ]
    setup, order = looks.takes[0], Target.custom(name, DRAW_ORDER)
    texture = _setup_texture(setup, name, names)
    layer = round(stage.unkeyed_value(order))
    limb.bone.texture = _textures(setup, name, names).get(0.0, texture)
    states_layer = (recall(stage.nodes[name], BoneRecord) or BoneRecord()).states_layer
    limb.bone.layer = layer if layer or states_layer else None
    limb.depth = max((piece.depth(stage, layer) for piece in cards.values()), default=0.0)
    for take, motion in zip(looks.takes[1:], limb.motions, strict=True):
        unhidden = {} if limb.bone.texture == texture else {0.0: texture}
        motion.textures = unhidden | _textures(take, name, names)
        motion.layers = property_steps(take, order)


def _setup_texture(take: Take, bone: str, names: list[str]) -> str:
    return names[round(take.stage.unkeyed_value(Target.custom(bone, TEXTURE))) % len(names)]


def _textures(take: Take, bone: str, names: list[str]) -> dict[float, str]:
    """The texture's keys. The format cannot hide a bone, so that becomes a change of texture too."""
    keyed = property_steps(take, Target.custom(bone, TEXTURE))
    steps = {time: names[value % len(names)] for time, value in keyed.items()}
    lineage = (node.name for node in take.stage.nodes[bone].with_ancestors())
    hidings = (property_states(take, Target.custom(each, HIDDEN)) for each in lineage)
    hiders = [states for states in hidings if any(states.values())]
    if not hiders:
        return steps
    times = np.array(sorted({*steps}.union(*hiders)))
    is_hidden = np.any([stepped(states, times, 0) for states in hiders], axis=0)
    shown = np.where(is_hidden, "", stepped(steps, times, _setup_texture(take, bone, names)))
    return dict(zip(times.tolist(), shown.tolist(), strict=True))
