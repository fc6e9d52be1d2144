"""Which bone draws which piece, and in what order."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.numbers import tidy
from ...formats.skelform.document import ZINDEX, Bone, Character, Mesh, Visual
from ...scene.flat.records import DRAW_ORDER, TEXTURE, TINT
from ...scene.rig import pose_bone
from ...scene.skelform.records import VisualRecord
from ...scene.stored import has, recall
from ..flat.pieces import Piece, tint_of
from .cast import Cast
from .geometry import carriers_of, is_same_shape, visual_of
from .textures import Cutout, Wardrobe


@dataclass
class Drawer:
    """A bone of the file that draws."""

    bone: int
    slot: int | None = None
    """The artist's bone whose texture, tint and draw order it takes."""
    textures: dict[str, str] = field(default_factory=dict)
    """What it draws for each of the slot's textures. For any other, it draws nothing."""
    pieces: list[tuple[Piece, Cutout]] = field(default_factory=list)


def add_visuals(cast: Cast, pieces: list[Piece], wardrobe: Wardrobe) -> list[Drawer]:
    skeleton, drawers = cast.stage.skeleton, []
    cards: dict[int, list[Piece]] = {}
    for piece in pieces:
        if piece.card:
            cards.setdefault(skeleton.by_slot[piece.card.slot], []).append(piece)
    for number, name in enumerate(skeleton.names):
        if name in skeleton.slots and has(pose_bone(cast.stage.rig, name), TEXTURE):
            drawers += _slot_drawers(cast, number, cards.get(number, []), wardrobe)
    return drawers + [_loose_drawer(cast, piece, wardrobe) for piece in pieces if not piece.card]


def _slot_drawers(cast: Cast, number: int, cards: list[Piece], wardrobe: Wardrobe) -> list[Drawer]:
    """A bone has one shape for all its textures. Cards of other shapes go to children."""
    stage, name = cast.stage, cast.stage.skeleton.names[number]
    record = recall(pose_bone(stage.rig, name).bone, VisualRecord) or VisualRecord()
    offered = stage.skeleton.slots[name].textures
    groups: list[tuple[Visual, Drawer]] = []
    for piece, cutout, shape in _leading_cards(cast, number, cards, record, wardrobe):
        texture = piece.card.texture if piece.card else ""
        drawer = next(
            (each for other, each in groups if texture not in each.textures and is_same_shape(other, shape)),
            None,
        )
        if drawer is None:
            groups.append((shape, drawer := Drawer(number, number)))
        drawer.textures[texture] = cutout.name
        drawer.pieces.append((piece, cutout))
    groups = groups or [(_undrawn(record, cast, number), Drawer(number, number))]
    groups[0][1].textures |= {
        texture: texture for texture in offered if texture not in wardrobe.imported_names
    }
    setup_texture = offered[int(cast.setting(number, TEXTURE)) % len(offered)]
    for order, (visual, drawer) in enumerate(groups):
        visual.texture, visual.zindex = (
            drawer.textures.get(setup_texture, ""),
            int(cast.setting(number, DRAW_ORDER)),
        )
        visual.tint = tuple(tidy([cast.setting(number, TINT, part, 1) for part in range(4)]).tolist())
        visual.extra = record.extra
        drawer.bone = _give(cast, number, visual, f"{name} {order + 1}")
    return [drawer for _, drawer in groups]


def _leading_cards(
    cast: Cast, number: int, cards: list[Piece], record: VisualRecord, wardrobe: Wardrobe
) -> list[tuple[Piece, Cutout, Visual]]:
    """For each texture, the cards of the style that is shown. The other styles have to share their shape."""
    by_texture: dict[str, list[tuple[int, Piece]]] = {}
    for piece in cards:
        assert piece.card
        by_texture.setdefault(piece.card.texture, []).append((piece.card.style, piece))
    leading = []
    for variants in by_texture.values():
        shown = min(
            (style for style, _ in variants), key=lambda style: (not wardrobe.styles[style].active, style)
        )
        shapes = [
            (style, piece, cutout := wardrobe.cutout(piece), visual_of(piece, cutout, number, record, cast))
            for style, piece in variants
        ]
        leading += [(piece, cutout, shape) for style, piece, cutout, shape in shapes if style == shown]
        for style, piece, _, shape in shapes:
            if style != shown and not any(
                is_same_shape(shape, other) for own, _, _, other in shapes if own == shown
            ):
                cast.stage.report.warn(
                    piece.surface.place, f"styles share one shape, so it takes that of {leading[-1][0].name}"
                )
    return leading


def _undrawn(record: VisualRecord, cast: Cast, number: int) -> Visual:
    visual = Visual(pivot_pos=record.pivot_pos, pivot_rot=record.pivot_rot, pivot_scale=record.pivot_scale)
    if kept := record.undrawn:
        points, uvs = (np.array(kept[name]) @ (1, 1j) for name in ("points", "uvs"))
        visual.mesh = Mesh(
            points, uvs, np.array(kept["triangles"], int), cast.binds.get(number, []), record.vertex_extras
        )
    return visual


def _loose_drawer(cast: Cast, piece: Piece, wardrobe: Wardrobe) -> Drawer:
    """A mesh that the artist made. It belongs to the bone that moves most of it."""
    cutout, owner = (
        wardrobe.cutout(piece),
        max(carriers_of(piece, cast), key=lambda each: each.shares.sum()).bone,
    )
    visual = replace(visual_of(piece, cutout, owner, VisualRecord(), cast), texture=cutout.name)
    visual.tint = tuple(tidy(tint_of(piece)).tolist())
    return Drawer(_give(cast, owner, visual, piece.name), pieces=[(piece, cutout)])


def _give(cast: Cast, owner: int, visual: Visual, spare_name: str) -> int:
    if cast.character.bones[owner].visual:
        return cast.add(Bone(spare_name, owner, visual=visual))
    cast.character.bones[owner].visual = visual
    return owner


def order_by_depth(cast: Cast, drawers: list[Drawer], places: list[int]) -> None:
    """Keep each `zindex` while the game's order is Blender's. Else number them all anew, from the back."""
    stage, character = cast.stage, cast.character
    layers = []
    for drawer in (each for each in drawers if each.pieces):
        visual, piece = character.bones[drawer.bone].visual, drawer.pieces[0][0]
        assert visual
        for zindex in sorted({visual.zindex, *_keyed_orders(character, drawer.bone)}):
            layers.append((round(piece.depth(stage, zindex), 2), zindex, places[drawer.bone], drawer.bone))
    layers.sort()
    if [layer[1:] for layer in layers] == sorted(layer[1:] for layer in layers) and all(
        each.slot is not None for each in drawers
    ):
        return
    ranks = {(bone, zindex): rank for rank, (_, zindex, _, bone) in enumerate(layers)}
    for bone in {bone for bone, _ in ranks}:
        if visual := character.bones[bone].visual:
            visual.zindex = ranks[bone, visual.zindex]
        for track in (clip.tracks[bone, ZINDEX] for clip in character.clips if (bone, ZINDEX) in clip.tracks):
            track.values = np.array([float(ranks[bone, int(value)]) for value in track.values])


def _keyed_orders(character: Character, bone: int) -> set[int]:
    return {
        int(value)
        for clip in character.clips
        if (bone, ZINDEX) in clip.tracks
        for value in clip.tracks[bone, ZINDEX].values
    }
