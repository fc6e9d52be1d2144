"""Which bone draws which piece, and in what order."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.geometry.numbers import tidy
from ...core.geometry.planar import Pose
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm
from ...formats.skelform.document import ZINDEX, Bone, Character, Mesh, Visual
from ...scene.blender.stored import has, read_record
from ...scene.flat.records import DRAW_ORDER, TEXTURE, TINT
from ...scene.skelform.records import VisualRecord
from ..flat.pieces import Piece
from .bones import BoneList
from .geometry import influences_of, is_same_frame, is_same_shape, sprite_frame, visual_of
from .textures import AtlasBuilder, Cutout

_ONE_SHAPE = Cause("styles share one shape", "give its cards the same vertices and weights", Harm.LOOKS)


@dataclass(eq=False)
class VisualBinding:
    """Ties a bone of the file that draws to the pieces that it shows, and to the slot that keys them."""

    bone: int
    slot: int | None = None
    """The artist's bone whose texture, tint and draw order it takes."""
    textures: dict[str, str] = field(default_factory=dict)
    """What it draws for each of the slot's textures. For any other, it draws nothing."""
    pieces: list[tuple[Piece, Cutout]] = field(default_factory=list)
    is_imported: bool = False
    """Whether its visual came from a file, and so goes back as it is."""


def add_visuals(bone_list: BoneList, pieces: list[Piece], atlas_builder: AtlasBuilder) -> list[VisualBinding]:
    skeleton, bindings = bone_list.skeleton, []
    cards: dict[int, list[Piece]] = {}
    for piece in pieces:
        if piece.card:
            cards.setdefault(skeleton.by_slot[piece.card.slot], []).append(piece)
    for number, name in enumerate(skeleton.names):
        if name in skeleton.slots and has(bone_list.flat.nodes[name], TEXTURE):
            bindings += _slot_bindings(bone_list, number, cards.get(number, []), atlas_builder)
    return bindings + [_mesh_binding(bone_list, piece, atlas_builder) for piece in pieces if not piece.card]


@dataclass
class _CardShape:
    """One card's texture and geometry in the game's terms."""

    piece: Piece
    cutout: Cutout
    visual: Visual
    frame: Pose | None = None
    """Set if it is a plain sprite on a child bone that rests there."""

    @property
    def may_bend(self) -> bool:
        return bool(self.piece.mesh.other_movers)

    def as_sprite(self) -> "_CardShape":
        mesh = self.visual.mesh
        frame = sprite_frame(mesh, self.cutout.size) if mesh and not self.visual.has_pivot else None
        return replace(self, visual=Visual(), frame=frame) if frame else self

    def is_like(self, other: "_CardShape") -> bool:
        own, others = (each.frame or Pose(0j, 0.0) for each in (self, other))
        return is_same_shape(self.visual, other.visual) and is_same_frame(own, others, self.cutout.size)


def _slot_bindings(
    bone_list: BoneList, number: int, cards: list[Piece], atlas_builder: AtlasBuilder
) -> list[VisualBinding]:
    """A bone has one shape for all its textures. Cards of other shapes go to children."""
    flat, name = bone_list.flat, bone_list.skeleton.names[number]
    record = read_record(flat.nodes[name], VisualRecord) or VisualRecord()
    if flat.is_mirrored:
        record = _mirrored(record)
    by_texture: dict[str, list[Piece]] = {}
    for piece in cards:
        by_texture.setdefault(piece.card.texture if piece.card else "", []).append(piece)
    groups: list[tuple[_CardShape, VisualBinding]] = []
    for texture, variants in by_texture.items():
        for card_shape in _shown_shapes(bone_list, number, variants, record, atlas_builder):
            binding = next(
                (
                    each
                    for other, each in groups
                    if texture not in each.textures
                    and other.is_like(card_shape)
                    and not (other.may_bend or card_shape.may_bend)
                ),
                None,
            )
            if binding is None:
                groups.append((card_shape, binding := VisualBinding(number, number)))
            binding.textures[texture] = card_shape.cutout.name
            binding.pieces.append((card_shape.piece, card_shape.cutout))
    shapes = [(card_shape.visual, card_shape.frame, binding) for card_shape, binding in groups] or [
        (_undrawn(record, bone_list, number), None, VisualBinding(number, number))
    ]
    shapes[0][2].textures |= {
        each: each for each in flat.skeleton.slots[name].textures if each not in atlas_builder.imported_names
    }
    for order, (visual, frame, binding) in enumerate(shapes):
        _add_setup_values(visual, bone_list, number, binding)
        binding.bone = _attach_visual(
            bone_list, number, replace(visual, extra=record.extra), f"{name} {order + 1}", frame
        )
        binding.is_imported = binding.bone == number and VisualRecord.KEY in flat.nodes[name]
    return [binding for _, _, binding in shapes]


def _mirrored(record: VisualRecord) -> VisualRecord:
    """Each bone keeps its x axis, so y turns over: in a mesh's vertices, and in a sprite's pivot."""
    scale = record.pivot_scale.conjugate() if record.is_folded and not record.is_mesh else record.pivot_scale
    return replace(
        record, pivot_pos=record.pivot_pos.conjugate(), pivot_rot=-record.pivot_rot, pivot_scale=scale
    )


def _add_setup_values(visual: Visual, bone_list: BoneList, number: int, binding: VisualBinding) -> None:
    offered = bone_list.skeleton.slots[bone_list.skeleton.names[number]].textures
    visual.texture = binding.textures.get(offered[int(bone_list.setting(number, TEXTURE)) % len(offered)], "")
    visual.zindex = int(bone_list.setting(number, DRAW_ORDER))
    visual.tint = tuple(tidy([bone_list.setting(number, TINT, part, 1) for part in range(4)]).tolist())


def _shown_shapes(
    bone_list: BoneList, number: int, variants: list[Piece], record: VisualRecord, atlas_builder: AtlasBuilder
) -> list[_CardShape]:
    """One texture's cards in the style that is shown. The other styles have to share their shape."""
    cutouts = map(atlas_builder.cutout, variants)
    card_shapes = [
        _CardShape(piece, each, visual_of(piece, each, number, record, bone_list))
        for piece, each in zip(variants, cutouts, strict=True)
    ]
    if not record.is_mesh and len({card_shape.cutout.size for card_shape in card_shapes}) > 1:
        card_shapes = [
            card_shape.as_sprite() for card_shape in card_shapes
        ]  # Vertices would fit one size only.
    styles = [piece.card.style if piece.card else 0 for piece in variants]
    leading = min(styles, key=lambda style: (not atlas_builder.styles[style].active, style))
    shown = [card_shape for card_shape, style in zip(card_shapes, styles, strict=True) if style == leading]
    for card_shape in card_shapes:
        if not any(map(card_shape.is_like, shown)):
            mesh = card_shape.piece.mesh
            bone_list.report.warn_of(
                _ONE_SHAPE, mesh.place, tr("it takes the shape of {}", shown[0].piece.name)
            )
    return shown


def _undrawn(record: VisualRecord, bone_list: BoneList, number: int) -> Visual:
    visual = Visual(pivot_pos=record.pivot_pos, pivot_rot=record.pivot_rot, pivot_scale=record.pivot_scale)
    if kept := record.undrawn:
        points, uvs = (np.array(kept[name]) @ (1, 1j) for name in ("points", "uvs"))
        visual.mesh = Mesh(
            points,
            uvs,
            np.array(kept["triangles"], int),
            bone_list.binds.get(number, []),
            record.vertex_extras,
        )
    return visual


def _mesh_binding(bone_list: BoneList, piece: Piece, atlas_builder: AtlasBuilder) -> VisualBinding:
    """A mesh that the artist made. It belongs to the bone that moves most of it."""
    cutout = atlas_builder.cutout(piece)
    owner = max(influences_of(piece, bone_list), key=lambda each: each.shares.sum()).bone
    visual = replace(visual_of(piece, cutout, owner, VisualRecord(), bone_list), texture=cutout.name)
    visual.tint = tuple(tidy(piece.tint).tolist())
    return VisualBinding(_attach_visual(bone_list, owner, visual, piece.name), pieces=[(piece, cutout)])


def _attach_visual(
    bone_list: BoneList, owner: int, visual: Visual, spare_name: str, frame: Pose | None = None
) -> int:
    if frame or bone_list.character.bones[owner].visual:
        frame = frame or Pose(0j, 0.0)
        return bone_list.add(
            Bone(spare_name, owner, complex(frame.pos), float(frame.rot), complex(frame.scale), visual=visual)
        )
    bone_list.character.bones[owner].visual = visual
    return owner


def order_by_depth(bone_list: BoneList, bindings: list[VisualBinding], places: list[int]) -> None:
    """Keep each `zindex` while the game's order is Blender's. Else number them all anew, from the back."""
    flat, character = bone_list.flat, bone_list.character
    layers = []
    for binding in (each for each in bindings if each.pieces):
        visual, piece = character.bones[binding.bone].visual, binding.pieces[0][0]
        assert visual
        for zindex in sorted({visual.zindex, *_keyed_orders(character, binding.bone)}):
            layers.append((round(piece.depth(flat, zindex), 2), zindex, places[binding.bone], binding.bone))
    layers.sort()
    if [layer[1:] for layer in layers] == sorted(layer[1:] for layer in layers) and all(
        each.slot is not None for each in bindings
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
