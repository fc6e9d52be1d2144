"""Which bone draws which piece, and in what order."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.geometry.numbers import tidy
from ...core.geometry.planar import Pose
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm
from ...formats.skelform.document import Bone, Character, Mesh, Track, Visual
from ...scene.blender.stored import has, read_record
from ...scene.flat.records import DRAW_ORDER, TEXTURE, TINT
from ...scene.skelform.records import VisualRecord
from ..flat.pieces import Piece, looks_together
from .bones import BoneList
from .geometry import influences_of, is_same_frame, is_same_shape, sprite_frame, visual_of, visual_with_pivot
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

    @property
    def follows_slot_tint(self) -> bool:
        return all(piece.follows_slot_tint for piece, _ in self.pieces)

    def visual_in(self, character: Character) -> Visual:
        """The visual of its bone."""
        visual = character.bones[self.bone].visual
        assert visual, "A binding follows its visual from bone to bone."
        return visual


def add_visuals(bone_list: BoneList, pieces: list[Piece], atlas_builder: AtlasBuilder) -> list[VisualBinding]:
    """Give the character a visual for every piece: first those of the slots, then the artist's own meshes."""
    skeleton = bone_list.skeleton
    bindings = []
    cards: dict[int, list[Piece]] = {}
    for piece in pieces:
        if piece.card:
            cards.setdefault(skeleton.by_slot[piece.card.slot], []).append(piece)
    for number, name in enumerate(skeleton.names):
        if name in skeleton.slots and has(bone_list.flat.nodes[name], TEXTURE):
            bindings += _slot_bindings(bone_list, number, cards.get(number, []), atlas_builder)
    own_parts = looks_together([piece for piece in pieces if not piece.card])
    return bindings + [_mesh_binding(bone_list, looks, atlas_builder) for looks in own_parts]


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
        """The same shape as a plain sprite in a frame of its own, if it is one, or else as it is."""
        if self.visual.mesh is None or self.visual.has_pivot:
            return self
        frame = sprite_frame(self.visual.mesh, self.cutout.size)
        return replace(self, visual=Visual(), frame=frame) if frame else self

    def is_like(self, other: "_CardShape") -> bool:
        unmoved = Pose(0j, 0.0)
        return is_same_shape(self.visual, other.visual) and is_same_frame(
            self.frame or unmoved, other.frame or unmoved, self.cutout.size
        )

    def can_share_with(self, other: "_CardShape") -> bool:
        """Whether one visual can draw both. A card that may bend, or has another tint, needs its own."""
        is_tinted_alike = _tint_source(self.piece) == _tint_source(other.piece)
        return self.is_like(other) and is_tinted_alike and not (self.may_bend or other.may_bend)


def _tint_source(piece: Piece) -> object:
    """What is equal for cards that always have the same tint."""
    if piece.follows_slot_tint:
        return "slot"
    if not piece.takes_tint:
        return "none"
    return piece.mesh if piece.mesh.may_change_tint else piece.mesh.tint.tolist()


def _slot_bindings(
    bone_list: BoneList, number: int, cards: list[Piece], atlas_builder: AtlasBuilder
) -> list[VisualBinding]:
    """Add the visuals of a slot. A bone has one shape for all its textures, so others go to children."""
    name = bone_list.skeleton.names[number]
    node = bone_list.flat.nodes[name]
    record = read_record(node, VisualRecord) or VisualRecord()
    if bone_list.flat.is_mirrored:
        record = _mirrored(record)
    shapes = _bind_by_shape(bone_list, number, cards, record, atlas_builder)
    bindings = list(shapes) or [VisualBinding(number, number)]
    for texture in bone_list.skeleton.slots[name].textures:
        if texture not in atlas_builder.imported_names:  # No style has it, but the game's own may.
            bindings[0].textures[texture] = texture
    for count, binding in enumerate(bindings, 1):
        shape = shapes.get(binding)
        visual = replace(shape.visual if shape else _undrawn(record, bone_list, number), extra=record.extra)
        _add_setup_values(visual, bone_list, number, binding)
        frame = shape.frame if shape else None
        binding.bone = _attach_visual(bone_list, number, visual, f"{name} {count}", frame)
        binding.is_imported = binding.bone == number and VisualRecord.KEY in node
    return bindings


def _bind_by_shape(
    bone_list: BoneList, number: int, cards: list[Piece], record: VisualRecord, atlas_builder: AtlasBuilder
) -> dict[VisualBinding, _CardShape]:
    """A binding for each shape among a slot's cards, with all the textures that have that shape."""
    by_texture: dict[str, list[Piece]] = {}
    for piece in cards:
        by_texture.setdefault(piece.card.texture if piece.card else "", []).append(piece)
    shapes: dict[VisualBinding, _CardShape] = {}
    for texture, variants in by_texture.items():
        for shape in _shown_shapes(bone_list, number, variants, record, atlas_builder):
            binding = _binding_that_fits(shapes, texture, shape) or VisualBinding(number, number)
            shapes.setdefault(binding, shape)
            binding.textures[texture] = shape.cutout.name
            binding.pieces.append((shape.piece, shape.cutout))
    return shapes


def _binding_that_fits(
    shapes: dict[VisualBinding, _CardShape], texture: str, shape: _CardShape
) -> VisualBinding | None:
    """The first binding that has a card's shape, and does not draw another piece of its texture."""
    for binding, its_shape in shapes.items():
        if texture not in binding.textures and its_shape.can_share_with(shape):
            return binding
    return None


def _mirrored(record: VisualRecord) -> VisualRecord:
    """The record for a mirrored rig. Each bone keeps its x axis, so y turns over in vertices and pivots."""
    scale = record.pivot_scale.conjugate() if record.is_folded and not record.is_mesh else record.pivot_scale
    return replace(
        record, pivot_pos=record.pivot_pos.conjugate(), pivot_rot=-record.pivot_rot, pivot_scale=scale
    )


def _add_setup_values(visual: Visual, bone_list: BoneList, number: int, binding: VisualBinding) -> None:
    offered = bone_list.skeleton.slots[bone_list.skeleton.names[number]].textures
    chosen = offered[int(bone_list.setting(number, TEXTURE)) % len(offered)]
    visual.texture = binding.textures.get(chosen, "")
    visual.zindex = int(bone_list.setting(number, DRAW_ORDER))
    of_slot = [bone_list.setting(number, TINT, part, 1) for part in range(4)]
    tint = of_slot if binding.follows_slot_tint else binding.pieces[0][0].setup_tint(bone_list.flat)
    visual.tint = tuple(tidy(tint).tolist())


def _shown_shapes(
    bone_list: BoneList, number: int, variants: list[Piece], record: VisualRecord, atlas_builder: AtlasBuilder
) -> list[_CardShape]:
    """One texture's cards in the style that is shown. The other styles have to share their shape."""
    shapes = []
    for piece in variants:
        cutout = atlas_builder.cutout(piece)
        shapes.append(_CardShape(piece, cutout, visual_of(piece, cutout, number, record, bone_list)))
    sizes = {shape.cutout.size for shape in shapes}
    if not record.is_mesh and len(sizes) > 1:
        shapes = [shape.as_sprite() for shape in shapes]  # Vertices would fit one size only.
    styles = [piece.card.style if piece.card else 0 for piece in variants]
    active = [style for style in styles if atlas_builder.styles[style].active]
    leading = min(active or styles)
    shown = [shape for shape, style in zip(shapes, styles, strict=True) if style == leading]
    for shape in shapes:
        if not any(shape.is_like(other) for other in shown):
            detail = tr("it takes the shape of {}", shown[0].piece.name)
            bone_list.report.warn_of(_ONE_SHAPE, shape.piece.mesh.place, detail)
    return shown


def _undrawn(record: VisualRecord, bone_list: BoneList, number: int) -> Visual:
    """The visual of a slot that has no cards, with the mesh that it had in the file."""
    visual = visual_with_pivot(record)
    if kept := record.undrawn:
        visual.mesh = Mesh(
            np.array(kept["points"]) @ (1, 1j),
            np.array(kept["uvs"]) @ (1, 1j),
            np.array(kept["triangles"], int),
            bone_list.binds.get(number, []),
            record.vertex_extras,
        )
    return visual


def _mesh_binding(bone_list: BoneList, looks: list[Piece], atlas_builder: AtlasBuilder) -> VisualBinding:
    """Add the visual of a mesh that the artist made. It belongs to the bone that moves most of it."""
    shown = [(look, atlas_builder.cutout(look)) for look in looks]
    # The first that shows in the setup pose gives the visual its texture.
    piece, cutout = max(shown, key=lambda pair: _shows_at_rest(pair[0], bone_list))
    owner = max(influences_of(piece, bone_list), key=lambda each: each.shares.sum()).bone
    visual = replace(visual_of(piece, cutout, owner, VisualRecord(), bone_list), texture=cutout.name)
    visual.tint = tuple(tidy(piece.setup_tint(bone_list.flat)).tolist())
    return VisualBinding(_attach_visual(bone_list, owner, visual, piece.name), pieces=shown)


def _shows_at_rest(piece: Piece, bone_list: BoneList) -> bool:
    return not piece.mesh.may_hide or bool(bone_list.setup.drawn[piece.mesh].is_visible[0])


def _attach_visual(
    bone_list: BoneList, owner: int, visual: Visual, spare_name: str, frame: Pose | None = None
) -> int:
    """Put a visual on its owner or, if that has one or it needs a frame, on a new child. Return which."""
    if frame or bone_list.character.bones[owner].visual:
        frame = frame or Pose(0j, 0.0)
        return bone_list.add(
            Bone(spare_name, owner, complex(frame.pos), float(frame.rot), complex(frame.scale), visual=visual)
        )
    bone_list.character.bones[owner].visual = visual
    return owner


def tracks_of(character: Character, bone: int, element: str) -> list[Track]:
    """The tracks of one element of a bone, from all the clips that key it."""
    return [clip.tracks[bone, element] for clip in character.clips if (bone, element) in clip.tracks]
