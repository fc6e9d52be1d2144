"""Which bone draws which piece, and in what order."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...formats.numbers import tidy
from ...formats.planar import UNSCALED, Pose
from ...formats.report import Cause, Harm
from ...formats.skelform.document import ZINDEX, Bone, Character, Mesh, Visual
from ...scene.blender.stored import has, recall
from ...scene.flat.records import DRAW_ORDER, TEXTURE, TINT
from ...scene.skelform.records import VisualRecord
from ..flat.pieces import Piece
from .bones import Cast
from .geometry import carriers_of, is_same_frame, is_same_shape, sprite_frame, visual_of
from .textures import Cutout, Wardrobe

_ONE_SHAPE = Cause("styles share one shape", "give its cards the same vertices and weights", Harm.LOOKS)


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
        if name in skeleton.slots and has(cast.stage.nodes[name], TEXTURE):
            drawers += _slot_drawers(cast, number, cards.get(number, []), wardrobe)
    return drawers + [_loose_drawer(cast, piece, wardrobe) for piece in pieces if not piece.card]


@dataclass
class _Look:
    """One card in the game's terms."""

    piece: Piece
    cutout: Cutout
    visual: Visual
    frame: Pose | None = None
    """Set if it is a plain sprite on a child bone that rests there."""

    def as_sprite(self) -> "_Look":
        mesh = self.visual.mesh
        has_pivot = self.visual.pivot_pos or self.visual.pivot_rot or self.visual.pivot_scale != UNSCALED
        frame = sprite_frame(mesh, self.cutout.size) if mesh and not has_pivot else None
        return replace(self, visual=Visual(), frame=frame) if frame else self

    def is_like(self, other: "_Look") -> bool:
        own, others = (each.frame or Pose(0j, 0.0) for each in (self, other))
        return is_same_shape(self.visual, other.visual) and is_same_frame(own, others, self.cutout.size)


def _slot_drawers(cast: Cast, number: int, cards: list[Piece], wardrobe: Wardrobe) -> list[Drawer]:
    """A bone has one shape for all its textures. Cards of other shapes go to children."""
    stage, name = cast.stage, cast.stage.skeleton.names[number]
    record = recall(stage.nodes[name], VisualRecord) or VisualRecord()
    if stage.is_mirrored:
        record = _mirrored(record)
    by_texture: dict[str, list[Piece]] = {}
    for piece in cards:
        by_texture.setdefault(piece.card.texture if piece.card else "", []).append(piece)
    groups: list[tuple[_Look, Drawer]] = []
    for texture, variants in by_texture.items():
        for look in _shown_looks(cast, number, variants, record, wardrobe):
            drawer = next(
                (each for other, each in groups if texture not in each.textures and other.is_like(look)), None
            )
            if drawer is None:
                groups.append((look, drawer := Drawer(number, number)))
            drawer.textures[texture] = look.cutout.name
            drawer.pieces.append((look.piece, look.cutout))
    shapes = [(look.visual, look.frame, drawer) for look, drawer in groups] or [
        (_undrawn(record, cast, number), None, Drawer(number, number))
    ]
    shapes[0][2].textures |= {
        each: each for each in stage.skeleton.slots[name].textures if each not in wardrobe.imported_names
    }
    for order, (visual, frame, drawer) in enumerate(shapes):
        _add_setup_looks(visual, cast, number, drawer)
        drawer.bone = _give(cast, number, replace(visual, extra=record.extra), f"{name} {order + 1}", frame)
    return [drawer for _, _, drawer in shapes]


def _mirrored(record: VisualRecord) -> VisualRecord:
    """Each bone keeps its x axis, so y turns over: in a mesh's vertices, and in a sprite's pivot."""
    scale = record.pivot_scale.conjugate() if record.is_folded and not record.is_mesh else record.pivot_scale
    return replace(
        record, pivot_pos=record.pivot_pos.conjugate(), pivot_rot=-record.pivot_rot, pivot_scale=scale
    )


def _add_setup_looks(visual: Visual, cast: Cast, number: int, drawer: Drawer) -> None:
    offered = cast.stage.skeleton.slots[cast.stage.skeleton.names[number]].textures
    visual.texture = drawer.textures.get(offered[int(cast.setting(number, TEXTURE)) % len(offered)], "")
    visual.zindex = int(cast.setting(number, DRAW_ORDER))
    visual.tint = tuple(tidy([cast.setting(number, TINT, part, 1) for part in range(4)]).tolist())


def _shown_looks(
    cast: Cast, number: int, variants: list[Piece], record: VisualRecord, wardrobe: Wardrobe
) -> list[_Look]:
    """One texture's cards in the style that is shown. The other styles have to share their shape."""
    cutouts = map(wardrobe.cutout, variants)
    looks = [
        _Look(piece, each, visual_of(piece, each, number, record, cast))
        for piece, each in zip(variants, cutouts, strict=True)
    ]
    if not record.is_mesh and len({look.cutout.size for look in looks}) > 1:
        looks = [look.as_sprite() for look in looks]  # Vertices would fit one size only.
    styles = [piece.card.style if piece.card else 0 for piece in variants]
    leading = min(styles, key=lambda style: (not wardrobe.styles[style].active, style))
    shown = [look for look, style in zip(looks, styles, strict=True) if style == leading]
    for look in looks:
        if not any(map(look.is_like, shown)):
            cast.stage.report.warn_of(
                _ONE_SHAPE, look.piece.mesh.place, f"it takes the shape of {shown[0].piece.name}"
            )
    return shown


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
    cutout = wardrobe.cutout(piece)
    owner = max(carriers_of(piece, cast), key=lambda each: each.shares.sum()).bone
    visual = replace(visual_of(piece, cutout, owner, VisualRecord(), cast), texture=cutout.name)
    visual.tint = tuple(tidy(piece.tint).tolist())
    return Drawer(_give(cast, owner, visual, piece.name), pieces=[(piece, cutout)])


def _give(cast: Cast, owner: int, visual: Visual, spare_name: str, frame: Pose | None = None) -> int:
    if frame or cast.character.bones[owner].visual:
        frame = frame or Pose(0j, 0.0)
        return cast.add(
            Bone(spare_name, owner, complex(frame.pos), float(frame.rot), complex(frame.scale), visual=visual)
        )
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
