"""A bone and a sprite for each layer that is new, where it was drawn."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.planar import Points, frame_of
from ...core.images import png
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from ...scene.blender.armatures import armature_of
from ...scene.blender.stored import UniqueNames
from ...scene.flat.cards import plan_cards
from ...scene.flat.records import CardRecord, SheetsRecord, is_helper, slots_of
from ...scene.flat.sheets import note_whole_image, sheet_material_id
from ...scene.flat.slots import LAST_SLOT, front_order, next_slot_id
from ...scene.flat.sprites import sprite_plan
from ...scene.plan.ids import SourceIds, source_id
from ...scene.plan.parts import ImagePlan, MaterialPlan, SpriteShading
from ...scene.plan.rig import RigPlan
from ..flat.characters import plan_bone
from ..flat.draw_order import make_room_in_order, setup_order
from ..flat.drawings import Drawing, pictured
from ..flat.joint_guesses import GuessedBone, guess_bones
from .card_shapes import CardShape
from .matching import Matches, Sprite


@dataclass(frozen=True)
class _Anchor:
    """A part that the rig has, as it lies on the canvas that was read."""

    drawing: Drawing
    sprite: Sprite
    shape: CardShape
    corner: complex
    """The top left of its texture, among the drawings."""

    def in_rig(self, points: Points, unit: float) -> Points:
        """Where places among the drawings lie in the rig. Its card may have been moved or turned."""
        return self.shape.in_rig((points - self.corner).conjugate(), unit)


def add_new_parts(
    rig: Object, plan: RigPlan, sheets: SheetsRecord, tops: list[Drawing], matches: Matches, report: Report
) -> RigPlan:
    """The plan with a part for each new drawing. `sheets` gets their textures, and the draw order room."""
    if not matches.new:
        return plan
    anchors = _anchors(sheets, matches)
    extras = {drawing for sprite, drawing in matches.drawn_as.items() if drawing not in anchors}
    stand_ins = [drawing for drawing in anchors if drawing not in matches.drawings]
    shown = [top for top in tops if top.members or top not in extras]
    planner = _Planner(rig, plan, sheets, anchors, _draw_orders(rig, matches, anchors))
    for guess in guess_bones([*stand_ins, *shown], settled=anchors):
        if planner.needs_bone(guess.drawing):
            report.note_change(tr("New parts"), planner.add(guess))
    return planner.plan


def _anchors(sheets: SheetsRecord, matches: Matches) -> dict[Drawing, _Anchor]:
    """The parts that share a canvas with a new drawing. One that was not read has a drawing made for it."""
    anchors = {}
    for sprite in matches.sprites:
        read = matches.drawn_as.get(sprite)
        for beside in [read] if read else matches.new:
            canvas = matches.new_canvas(sprite, beside.canvas.size)
            if canvas and sprite.cards and sprite.is_usual:
                as_it_was = Drawing(sprite.drawing_name, sprite.pixels, canvas, beside.shift)
                shape = CardShape.of(sprite.cards[0], sprite.note, sheets)
                anchors[read or as_it_was] = _Anchor(read or as_it_was, sprite, shape, as_it_was.corner)
                break
    return anchors


def _draw_orders(rig: Object, matches: Matches, anchors: dict[Drawing, _Anchor]) -> dict[Drawing, int]:
    """A free draw order for each new drawing, just in front of the layer below it."""
    known = sorted((each for each in matches.drawings if each in anchors), key=lambda each: each.order)
    orders: dict[Drawing, int] = {}
    for drawing in sorted(matches.new, key=lambda each: -each.order):
        below = [anchors[each].sprite.bone for each in known if each.order < drawing.order]
        if below:
            order = setup_order(rig, below[-1]) + 1
        elif known:
            order = min(setup_order(rig, anchors[each].sprite.bone) for each in known)
        else:
            order = front_order(rig)
        make_room_in_order(rig, order)
        orders = {other: old + (old >= order) for other, old in orders.items()} | {drawing: order}
    return orders


class _Planner:
    """Adds one new drawing after another to a plan."""

    def __init__(
        self,
        rig: Object,
        plan: RigPlan,
        sheets: SheetsRecord,
        anchors: dict[Drawing, _Anchor],
        orders: dict[Drawing, int],
    ) -> None:
        self.plan = plan
        self._rig = rig
        self._sheets = sheets
        self._anchors = dict(anchors)
        self._orders = orders
        """The draw order of each new drawing."""
        self._bone_ids = {bone.name: source_id(bone) for bone in armature_of(rig).bones}
        self._ids = SourceIds(self._bone_ids.values())
        self._names = UniqueNames([*self._bone_ids, *sheets.variants()])
        self._made: dict[Drawing, str] = {}

    def needs_bone(self, drawing: Drawing) -> bool:
        """Whether a drawing or a group is new. A group that gathers any old part is not."""
        if drawing.pixels is not None:
            return drawing in self._orders
        return not self._bone_of_group(drawing) and all(each in self._orders for each in pictured([drawing]))

    def _bone_of_group(self, group: Drawing) -> str | None:
        by_id = [name for name, own in self._bone_ids.items() if own == f"bone {group.name}"]
        return next(iter(by_id), group.name if group.name in self._bone_ids else None)

    def add(self, guess: GuessedBone) -> str:
        """Plan a drawing's bone, and its sprite if it has a picture. The bone's name is returned."""
        drawing = guess.drawing
        if anchor := self._anchor_for(guess):
            self._anchors[drawing] = anchor
        head, tail = self._in_rig(drawing, np.array([guess.head, guess.tail])).tolist()
        name = self._names.claim(drawing.name)
        slot = next_slot_id(self._rig, [record for _, record in slots_of(self._rig).values()])
        self._rig[LAST_SLOT] = slot
        placed = GuessedBone(replace(drawing, order=self._orders.get(drawing, 0)), None, head, tail)
        bone_id = self._ids.claim("bone", drawing.name)
        bone = plan_bone(placed, bone_id, slot, name, self._parent_for(guess, head), self._sheets.unit)
        self._made[drawing] = name
        self._bone_ids[name] = bone_id
        self.plan = replace(self.plan, bones=(*self.plan.bones, bone))
        if drawing.pixels is not None:
            self._add_sprite(drawing, slot, name)
        return name

    def _anchor_for(self, guess: GuessedBone) -> _Anchor | None:
        """The part that a new one takes its place from: its parent, or else any on its canvas."""
        size = pictured([guess.drawing])[0].canvas.size
        candidates = [self._anchors[guess.parent]] if guess.parent in self._anchors else []
        candidates += self._anchors.values()
        return next((each for each in candidates if each.drawing.canvas.size == size), None)

    def _in_rig(self, drawing: Drawing, points: Points) -> Points:
        anchor = self._anchors.get(drawing)
        return anchor.in_rig(points, self._sheets.unit) if anchor else points

    def _parent_for(self, guess: GuessedBone, head: complex) -> str | None:
        parent = guess.parent
        if parent in self._made:
            return self._made[parent]
        if parent and parent.pixels is None and (of_group := self._bone_of_group(parent)):
            return of_group
        anchor = self._anchors.get(parent or guess.drawing) or self._anchors.get(guess.drawing)
        return self._nearest_carrier(anchor, head) if anchor else None

    def _nearest_carrier(self, anchor: _Anchor, place: complex) -> str:
        """Of the bones that move a part, which are several if it bends, the one nearest to a place."""
        bones = armature_of(self._rig).bones
        pulling = [bones[group.name] for group in anchor.shape.card.vertex_groups if group.name in bones]
        carriers = [bone.parent if is_helper(bone) and bone.parent else bone for bone in pulling]
        middles = {
            bone.name: (bone.head_local + bone.tail_local) / 2 / self._sheets.unit for bone in carriers
        }
        distances = {name: abs(complex(middle.x, middle.z) - place) for name, middle in middles.items()}
        return min(distances, key=distances.__getitem__, default=anchor.sprite.bone)

    def _add_sprite(self, drawing: Drawing, slot: int, name: str) -> None:
        assert drawing.pixels is not None
        sheets = self._sheets
        height, width, _ = drawing.pixels.shape
        style = len(sheets.styles) - 1  # The one that the others are laid over.
        texture = note_whole_image(sheets, sheets.styles[style], name, (width, height), drawing.canvas)
        texture.drawing = drawing.note
        middle = drawing.corner + texture.region.middle.conjugate()
        origin, right, up = self._in_rig(drawing, middle + np.array([0, 1, 1j]))[:, None]
        frame = frame_of(origin, right - origin, up - origin, 0.0)[0]
        card = sprite_plan(CardRecord(slot, name, style), name, texture, frame)
        pieces = plan_cards([card], sheets, self._bone_ids, self._rig.children)
        image = ImagePlan(id=self._ids.claim("image", name), name=name, data=png.encode(drawing.pixels))
        material_id = sheet_material_id(texture.sheet)
        material = MaterialPlan(id=material_id, name=name, image_id=image.id, shading=SpriteShading())
        self.plan = replace(
            self.plan,
            bones=(*self.plan.bones, *pieces.bones),
            images=(*self.plan.images, image),
            materials=(*self.plan.materials, material),
            parts=(*self.plan.parts, *pieces.parts),
        )
