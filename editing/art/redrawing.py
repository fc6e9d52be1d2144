"""New images for the textures that were redrawn, and cards that fit them."""

from dataclasses import dataclass, field, replace

import numpy as np
from bpy.types import Object

from ...core.geometry.numbers import Flags, Floats
from ...core.geometry.planar import Points, pairs, unstretched
from ...core.images import png
from ...core.images.pictures import Region, cut_with_margin, digest_of_drawn, drawn_region
from ...core.images.png import Pixels
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, Place, Report
from ...scene.blender.meshes import mesh_of
from ...scene.blender.stored import has
from ...scene.build.copies import BOTH_CHANGED, keep_image
from ...scene.flat.materials import uv_bounds
from ...scene.flat.records import RIDES, SheetNote, SheetsRecord, draw_bones
from ...scene.flat.sheets import sheet_image, sheet_material_id, stored_sheets
from ...scene.plan.parts import ImagePlan, MaterialPlan, MeshPlan, PartPlan, Retexturing, SpriteShading
from ...scene.plan.rig import RigPlan
from ...scene.skelform.records import VisualRecord
from ..flat.meshing import mesh_around
from .card_shapes import CardShape
from .matching import Matches, Sprite

_CUT_OFF = Cause(
    "it keeps its mesh for the sake of its shape keys or binds, and the new art reaches beyond that",
    "extend the mesh in Edit Mode",
    Harm.LOOKS,
)


def plan_redrawing(
    rig: Object, plan: RigPlan, sheets: SheetsRecord, matches: Matches, report: Report
) -> RigPlan:
    """The plan, with all that was redrawn or moved. `sheets` is brought up to date, and is stored by it."""
    redrawer = _Redrawer(rig, sheets, matches, report)
    by_texture: dict[str, list[Sprite]] = {}
    for sprite in matches.sprites:
        by_texture.setdefault(sprite.note.name, []).append(sprite)
    for variants in by_texture.values():
        redrawer.update(variants)
    return replace(
        plan,
        stored=stored_sheets(sheets),
        images=(*plan.images, *redrawer.images),
        materials=(*plan.materials, *redrawer.materials),
        parts=(*plan.parts, *redrawer.parts),
        retextured=tuple(redrawer.retextured),
    )


@dataclass(frozen=True)
class _Picture:
    """What a texture is to show."""

    pixels: Pixels
    covers: Region
    """As seen from the old picture's top left."""

    @property
    def corner(self) -> complex:
        return complex(self.covers.x, self.covers.y)

    def recut(self, covers: Region) -> "_Picture":
        within = covers._replace(x=covers.x - self.covers.x, y=covers.y - self.covers.y)
        return _Picture(cut_with_margin(self.pixels, within), covers)


@dataclass
class _Redrawer:
    """Gathers what the redrawn textures add to a plan."""

    rig: Object
    sheets: SheetsRecord
    matches: Matches
    report: Report
    images: list[ImagePlan] = field(default_factory=list)
    materials: list[MaterialPlan] = field(default_factory=list)
    parts: list[PartPlan] = field(default_factory=list)
    retextured: list[Retexturing] = field(default_factory=list)

    def update(self, variants: list[Sprite]) -> None:
        """See to one texture in all its styles, as those share their middle, and a mesh."""
        redrawn = [sprite for sprite in variants if self._is_redrawn(sprite)]
        for sprite in redrawn:
            self.report.note_change(tr("Redrawn"), sprite.drawing_name)
            self._keep_if_painted(sprite)
        shapes = {sprite: self._shapes_of(sprite) for sprite in variants if redrawn}
        pictures = self._pictures(shapes, redrawn) if redrawn else {}
        for sprite in variants:
            self._follow_canvas(sprite)
        is_reshaped = any(_has_new_outline(sprite, picture) for sprite, picture in pictures.items())
        for sprite, picture in pictures.items():
            styles = [each.pixels for each in pictures.values() if each.pixels.shape == picture.pixels.shape]
            is_drawn = np.asarray(np.any([pixels[..., 3] for pixels in styles], axis=0))
            self._put_picture(sprite, picture)
            for shape in shapes[sprite]:
                self._fit_card(shape, sprite, picture, is_drawn, is_reshaped)

    def _shapes_of(self, sprite: Sprite) -> list[CardShape]:
        cards = [card for card in sprite.cards if mesh_of(card).polygons]
        return [CardShape.of(card, sprite.note, self.sheets) for card in cards]

    def _is_redrawn(self, sprite: Sprite) -> bool:
        """Whether a texture's drawing has other pixels than when it was last read, or another place."""
        drawing = self.matches.drawn_as.get(sprite)
        if drawing is None:
            return False
        if drawing.note.digest != sprite.last_read.digest:
            return True
        has_moved = self.matches.place_of(sprite) != drawn_region(sprite.pixels)
        return has_moved and sprite.note.canvas is not None and not _is_painted(sprite)

    def _keep_if_painted(self, sprite: Sprite) -> None:
        image = sheet_image(self.rig, sprite.note.sheet)
        if image and (image.is_dirty or _is_painted(sprite)) and self._has_own_sheet(sprite):
            place = Place(within=tr("image {}", image.name))
            self.report.warn_of(BOTH_CHANGED, place, tr("yours is kept as {!r}", keep_image(image)))

    def _pictures(
        self, shapes: dict[Sprite, list[CardShape]], redrawn: list[Sprite]
    ) -> dict[Sprite, _Picture]:
        """The new picture of each style that needs one."""
        all_shapes = [shape for own in shapes.values() for shape in own]
        if any(sprite.note.canvas is None for sprite in shapes):
            has_mesh = any(shape.is_mesh for shape in all_shapes)
            return {sprite: self._untrimmed(sprite, is_stretched=has_mesh) for sprite in redrawn}
        pictures = {sprite: _Picture(sprite.pixels, _whole(sprite)) for sprite in shapes}
        kept_edges = list(pictures.items()) if any(map(self._keeps_mesh, all_shapes)) else []
        pictures |= {sprite: self._as_drawn(sprite) for sprite in redrawn}
        needed = _around_middles([*pictures.items(), *kept_edges])
        return {sprite: picture.recut(_from_corner(needed, sprite)) for sprite, picture in pictures.items()}

    def _as_drawn(self, sprite: Sprite) -> _Picture:
        pixels = self.matches.drawn_as[sprite].pixels
        assert pixels is not None
        return _Picture(pixels, self.matches.place_of(sprite))

    def _untrimmed(self, sprite: Sprite, is_stretched: bool) -> _Picture:
        """A whole image in place of one that is on no canvas. A mesh stretches it, as in the game."""
        drawing = self.matches.drawn_as[sprite]
        canvas = self.matches.new_canvas(sprite, drawing.canvas.size)
        assert canvas
        picture = self._as_drawn(sprite).recut(canvas)
        return _Picture(picture.pixels, _whole(sprite)) if is_stretched else picture

    def _follow_canvas(self, sprite: Sprite) -> None:
        """Note which drawing a texture now has, and where the canvas of that lies."""
        drawing = self.matches.drawn_as.get(sprite)
        if drawing is None:
            return
        note = sprite.note
        note.drawing = replace(drawing.note, is_part=sprite.last_read.is_part)
        if note.canvas:
            note.canvas = self.matches.new_canvas(sprite, drawing.canvas.size)

    def _has_own_sheet(self, sprite: Sprite) -> bool:
        sheet = sprite.note.sheet
        is_shared = any(each.note.sheet == sheet for each in self.matches.sprites if each is not sprite)
        return self.sheets.sheets[sheet].filename is None and not is_shared

    def _put_picture(self, sprite: Sprite, picture: _Picture) -> None:
        """Give a texture an image of its own. One that lay in an atlas leaves that."""
        note = sprite.note
        height, width, _ = picture.pixels.shape
        if not self._has_own_sheet(sprite):
            note.sheet = len(self.sheets.sheets)
            self.sheets.sheets.append(SheetNote(None, ()))
        self.sheets.sheets[note.sheet].size = (width, height)
        note.region = Region(0, 0, width, height)
        if note.canvas:
            note.canvas = note.canvas._replace(
                x=note.canvas.x - picture.covers.x, y=note.canvas.y - picture.covers.y
            )
        if note.anchor is not None:
            note.anchor -= picture.corner
        image_id = f"image {note.name} of sheet {note.sheet}"
        self.images.append(ImagePlan(id=image_id, name=note.name, data=png.encode(picture.pixels)))
        material_id = sheet_material_id(note.sheet)
        self.materials.append(
            MaterialPlan(
                id=material_id, name=note.name, image_id=image_id, shading=SpriteShading(), replaces=True
            )
        )

    def _keeps_mesh(self, shape: CardShape) -> bool:
        """Whether a card has anything that counts its vertices, and so cannot be carried to a new mesh."""
        if mesh_of(shape.card).shape_keys:
            return True
        assert self.rig.pose
        helpers = draw_bones(self.rig)
        carriers = [group.name for group in shape.card.vertex_groups if group.name in helpers]
        owners = [self.rig.pose.bones[name].parent for name in carriers]
        has_binds = any(helpers[name].role != RIDES or helpers[name].bind >= 0 for name in carriers)
        is_imported = any(owner and has(owner.bone, VisualRecord.KEY) for owner in owners)
        return shape.is_mesh and (has_binds or is_imported)

    def _fit_card(
        self, shape: CardShape, sprite: Sprite, picture: _Picture, is_drawn: Flags, is_reshaped: bool
    ) -> None:
        note = sprite.note
        size = picture.covers.size
        material_id = sheet_material_id(note.sheet)
        bounds = uv_bounds(note.region, self.sheets.sheets[note.sheet].size)
        if self._keeps_mesh(shape) or not is_reshaped:
            corners = [loop.vertex_index for loop in mesh_of(shape.card).loops]
            uvs = _uvs(shape.texels - picture.corner, size)
            self.retextured.append(Retexturing(shape.card.name, uvs[corners], material_id, bounds))
            if is_reshaped and (is_drawn & ~shape.covered(is_drawn.shape, picture.corner)).any():
                self.report.warn_of(_CUT_OFF, Place.of_object(shape.card.name))
            return
        if shape.is_mesh:
            texels, faces = mesh_around(is_drawn, len(shape.card.vertex_groups))
        else:
            texels, faces = np.array([0, 1j * size.imag, size, size.real]), [[0, 1, 2, 3]]
        points, skin = shape.carried_to(texels + picture.corner)
        corners = [vertex for face in faces for vertex in face]
        self.parts.append(
            PartPlan(
                id="",
                name=shape.card.name,
                existing=shape.card.name,
                replaces=True,
                stored=bounds,
                mesh=MeshPlan(points, faces, _uvs(texels, size)[corners]),
                material_ids=(material_id,),
                skin=skin,
            )
        )


def _is_painted(sprite: Sprite) -> bool:
    """Whether a texture was changed in Blender since its drawing was read."""
    return digest_of_drawn(sprite.pixels) != sprite.last_read.digest


def _has_new_outline(sprite: Sprite, picture: _Picture) -> bool:
    old = sprite.pixels[..., 3] > 0
    new = picture.pixels[..., 3] > 0
    if picture.covers != Region(0, 0, old.shape[1], old.shape[0]):
        return True
    return sprite.note.canvas is not None and not np.array_equal(old, new)


def _whole(sprite: Sprite) -> Region:
    size = sprite.note.region.size
    return Region(0, 0, size.real, size.imag)


def _middle(sprite: Sprite) -> complex:
    """A texture's middle, on a whole pixel."""
    size = sprite.note.region.size
    return complex(size.real // 2, size.imag // 2)


def _around_middles(pictures: list[tuple[Sprite, _Picture]]) -> Region:
    """The region that holds all of some pictures, as seen from the middle that their textures share."""
    corners = [
        picture.corner - _middle(sprite) + far
        for sprite, picture in pictures
        for far in (0, picture.covers.size)
    ]
    return Region.around(np.array(corners))


def _from_corner(region: Region, sprite: Sprite) -> Region:
    middle = _middle(sprite)
    return region._replace(x=region.x + middle.real, y=region.y + middle.imag)


def _uvs(texels: Points, size: complex) -> Floats:
    """Blender's UVs for some places on a whole image."""
    return np.asarray(pairs(unstretched(texels, size)) * (1, -1) + (0, 1))
