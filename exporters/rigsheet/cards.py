"""The cards of an imported rig sheet, as their bones' textures and texture keys."""

import numpy as np

from ...core.geometry.planar import Pose
from ...formats.rigsheet.pose import stepped
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import read_record
from ...scene.flat.records import DRAW_ORDER, HIDDEN, TEXTURE
from ...scene.rigsheet.records import FORMAT, BoneRecord
from ..flat.pieces import Piece
from ..flat.sampled_clip import SampledClip
from .drawing import SpriteAssigner
from .tracks import property_states, property_steps

_UPRIGHT = 1e-3
"""In radians. A card that is turned less from how the importer lays it has only been rounded."""


def add_cards(assigner: SpriteAssigner, pieces: list[Piece]) -> list[Piece]:
    """Add the pieces that are still as the importer makes them. The others are returned."""
    flat = assigner.flat
    if flat.rig.imported_format != FORMAT:
        return pieces
    slots = [name for name in flat.skeleton.slots if flat.has_property(CurveTarget.custom(name, TEXTURE))]
    cards_by_slot: dict[str, dict[str, Piece]] = {name: {} for name in slots}
    others = []
    for piece in pieces:
        cards = cards_by_slot.get(piece.slot_bone(flat) or "")
        if piece.card is None or cards is None:
            others.append(piece)
        elif piece.card.texture not in cards and _rides_upright(assigner, piece):
            cards[piece.card.texture] = piece
        else:
            others.append(piece)
    for name, cards in cards_by_slot.items():
        _add_slot(assigner, name, cards)
    return others


def _rides_upright(assigner: SpriteAssigner, piece: Piece) -> bool:
    """Whether only its own slot moves and hides a card, and its texture still runs along that bone."""
    flat = assigner.flat
    number = piece.carrying_bone(flat)
    is_alone = len(piece.shares) == 1 and piece.main_bone in flat.helpers and not piece.mesh.may_hide
    if not is_alone or number != flat.skeleton.index.get(piece.slot_bone(flat) or ""):
        return False
    tilt = assigner.sheet_builder.tilt(piece, piece.points) - flat.skeleton.rest.rot[number]
    return bool(abs(np.cos(tilt)) < _UPRIGHT)


def _add_slot(assigner: SpriteAssigner, name: str, cards: dict[str, Piece]) -> None:
    """Give a slot's bone its texture and layer, and their keys. `cards` are by texture."""
    flat = assigner.flat
    output = assigner.bones.outputs[assigner.skeleton.index[name]]
    names = _add_sprites(assigner, name, cards)
    setup = assigner.tree.sampled_clips[0]
    texture = _setup_texture(setup, name, names)
    output.bone.texture = _textures(setup, name, names).get(0.0, texture)

    order = CurveTarget.custom(name, DRAW_ORDER)
    layer = round(flat.unkeyed_value(order))
    record = read_record(flat.nodes[name], BoneRecord) or BoneRecord()
    output.bone.layer = layer if layer or record.states_layer else None

    for sampled, motion in zip(assigner.tree.clips, output.motions, strict=True):
        unhidden = {} if output.bone.texture == texture else {0.0: texture}
        motion.textures = unhidden | _textures(sampled, name, names)
        motion.layers = property_steps(sampled, order)


def _add_sprites(assigner: SpriteAssigner, name: str, cards: dict[str, Piece]) -> list[str]:
    """Make sprites of a slot's cards, and return the name in the file of each texture that it offers."""
    skeleton = assigner.skeleton
    number = skeleton.index[name]
    rest = skeleton.rest[number]
    upright = Pose(rest.pos, rest.rot + np.pi / 2)
    # A name that no sprite has draws nothing, and is kept. One whose card is gone must not draw.
    in_file = dict.fromkeys(assigner.sheet_builder.imported, "")
    for texture, piece in cards.items():
        in_file[texture] = assigner.add(piece, assigner.bones.outputs[number], upright.locate(piece.points))
    return [in_file.get(texture, texture) for texture in skeleton.slots[name].textures]


def _setup_texture(sampled: SampledClip, bone: str, names: list[str]) -> str:
    chosen = round(sampled.unkeyed_value(CurveTarget.custom(bone, TEXTURE)))
    return names[chosen % len(names)]


def _textures(sampled: SampledClip, bone: str, names: list[str]) -> dict[float, str]:
    """The texture's keys. The format cannot hide a bone, so that becomes a change of texture too."""
    keyed = property_steps(sampled, CurveTarget.custom(bone, TEXTURE))
    steps = {time: names[value % len(names)] for time, value in keyed.items()}
    ancestors = (node.name for node in sampled.flat.nodes[bone].with_ancestors())
    hidings = (property_states(sampled, CurveTarget.custom(each, HIDDEN)) for each in ancestors)
    hiders = [states for states in hidings if any(states.values())]
    if not hiders:
        return steps
    times = np.array(sorted({*steps}.union(*hiders)))
    is_hidden = np.any([stepped(states, times, 0) for states in hiders], axis=0)
    shown = np.where(is_hidden, "", stepped(steps, times, _setup_texture(sampled, bone, names)))
    return dict(zip(times.tolist(), shown.tolist(), strict=True))
