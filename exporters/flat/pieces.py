"""A rig's meshes as flat, textured pieces."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from ...core.geometry.numbers import Flags, Floats, Ints
from ...core.geometry.planar import Points
from ...core.geometry.spatial import transformed
from ...core.reporting.language import tr
from ...core.reporting.report import Cause, Harm, RigportError
from ...scene.blender.curves import CurveTarget
from ...scene.blender.stored import read_record
from ...scene.flat.records import SHEET_MATERIALS, TINT, CardRecord, TextureNote
from ...scene.flat.skeleton import moved
from ..islands import islands_of
from ..measured import MeasuredMaterial, MeasuredMesh, Polygon
from ..triangles import triangles_of
from .rig import FlatRig
from .sampled_clip import SampledClip

DEPTH_DECIMALS = 2
"""Of a pixel. Parts whose depths agree this far lie in one layer."""
_UV_DECIMALS = 6
"""Corners whose UVs agree this far share a vertex. Single precision holds little more."""
_NO_AREA = 5e-3
"""In square pixels. A piece that covers no more has been scaled to nothing."""
_FLAT_SHARE = 1 / 1000
"""Of a piece's breadth. One that is no deeper is flat, however large it is."""

_JOINED = Cause(
    "another card is joined to it, and the game cannot swap or bind the two apart",
    "separate them",
    Harm.LOOKS,
)
_DEEP = Cause("the format is flat", "lay all the art in one view's plane", Harm.LOOKS)


@dataclass
class Piece:
    """The part of a mesh that has one material, one depth and one main bone. Each vertex has one UV."""

    mesh: MeasuredMesh
    material: MeasuredMaterial | None
    vertices: Ints
    """For each of its vertices, the number of the mesh's."""
    points: Points
    """At rest, in the game's pixels."""
    depths: Floats
    uvs: Points
    """0..1 across the image, v down."""
    triangles: Ints
    shares: dict[str | None, Floats]
    """Each bone's part in moving each vertex. None stands for the armature object."""
    card: CardRecord | None = None
    texture: TextureNote | None = None
    """With `card`: set while it is still cut from its sheet."""

    @property
    def name(self) -> str:
        return self.mesh.name

    @property
    def main_bone(self) -> str | None:
        """The node that moves most of it, which may be a helper."""
        return max(self.shares, key=lambda bone: self.shares[bone].sum())

    def carrying_bone(self, flat: FlatRig) -> int:
        """The artist's bone that moves most of it, or -1."""
        return flat.skeleton.carrier_of(flat.nodes[self.main_bone]) if self.main_bone else -1

    def slot_bone(self, flat: FlatRig) -> str | None:
        """The bone that it is a card of."""
        return flat.skeleton.names[flat.skeleton.by_slot[self.card.slot]] if self.card else None

    def positions(self, sampled: SampledClip) -> Points:
        """Where Blender has the vertices at each of a clip's times."""
        skinned = sum(
            shares * moved(moves, self.points, self.depths) for shares, moves in self.node_moves(sampled)
        )
        own = sampled.drawn.get(self.mesh)
        offsets = own.offsets[:, self.vertices, :2] @ (1, 1j) if own else 0
        return np.asarray(skinned + offsets)

    def depth(self, flat: FlatRig, order: int) -> float:
        """How near it is at a draw order. That of a card is worked out, as its drivers may be behind."""
        bone = self.slot_bone(flat)
        if bone is None:
            return float(self.depths.mean())
        layer_depth = flat.layer_depth(bone, order) * flat.sheets.unit
        shift = self.mesh.layer_offset - layer_depth
        return float(self.depths.mean() - shift * abs(flat.to_game[2, 1]))

    def is_drawn(self, sampled: SampledClip) -> Flags:
        """At each time, whether it is visible and has an area."""
        has_area = covered_area(self.positions(sampled), self.triangles) > _NO_AREA
        if self.mesh.may_hide:
            return has_area & sampled.drawn[self.mesh].is_visible
        return has_area

    def node_moves(self, sampled: SampledClip) -> list[tuple[Floats, Floats]]:
        """For each node that moves it: its shares, and its deformation at each time."""
        return [(shares, sampled.moves_of(bone)) for bone, shares in self.shares.items()]

    @property
    def takes_tint(self) -> bool:
        return self.material is not None and self.material.takes_tint

    @property
    def follows_slot_tint(self) -> bool:
        """Whether it is a card that shows the Tint of its slot."""
        return self.card is not None and self.takes_tint and not self.mesh.has_own_tint

    def setup_tint(self, flat: FlatRig) -> Floats:
        """What its colours are multiplied by in the setup pose."""
        bone = self.slot_bone(flat)
        if bone and self.follows_slot_tint and flat.has_property(CurveTarget.custom(bone, TINT)):
            return np.array([flat.unkeyed_value(CurveTarget.custom(bone, TINT, part)) for part in range(4)])
        return self.mesh.tint if self.takes_tint else np.ones(4)

    @property
    def identity(self) -> Hashable:
        """The same for pieces that are the looks of one part, and so show in turn."""
        return (self.mesh.look_of, self.vertices.tobytes()) if self.mesh.look_of else id(self)


def looks_together(pieces: list[Piece]) -> list[list[Piece]]:
    """The pieces in groups that each are one part, with all its looks."""
    groups: dict[Hashable, list[Piece]] = {}
    for piece in pieces:
        groups.setdefault(piece.identity, []).append(piece)
    return list(groups.values())


def covered_area(points: Points, triangles: Ints) -> Floats:
    """The area of some triangles together: one number, or one for each row of `points`."""
    corners = points[..., triangles]
    sides = corners[..., 1:] - corners[..., :1]
    twice_each = np.abs((sides[..., 0].conjugate() * sides[..., 1]).imag)
    return np.asarray(twice_each.sum(axis=-1) / 2)


def gather_pieces(flat: FlatRig) -> list[Piece]:
    """The rig's pieces for a 2D format, with a warning for each that is not flat."""
    rig = flat.rig
    pieces = pieces_of_rig(flat)
    for piece in pieces:
        thickness = float(np.ptp(piece.depths))
        breadth = np.abs(piece.points - piece.points[0]).max()
        if thickness > max(flat.tolerance, breadth * _FLAT_SHARE):
            detail = tr("it is {:.3g} px deep, and is flattened", thickness)
            flat.report.warn_of(_DEEP, piece.mesh.place, detail, thickness)
    has_bones_to_keep = flat.skeleton.names and (rig.clips or rig.imported_format)
    if not pieces and not has_bones_to_keep:
        raise RigportError(rig.place, tr("there is nothing to export: no meshes, and no clips"))
    return pieces


def pieces_of_rig(flat: FlatRig) -> list[Piece]:
    """The pieces of all the rig's meshes. Those of a card know it, and its texture."""
    pieces: list[Piece] = []
    variants = flat.sheets.variants()
    materials = flat.rig.get(SHEET_MATERIALS, {})
    for mesh in flat.rig.meshes:
        card = read_record(mesh, CardRecord)
        if card and card.slot not in flat.skeleton.by_slot:
            continue  # Its bone was deleted, so it is scaled to nothing.
        if card and _is_joined(mesh, card, flat):
            flat.report.warn_of(_JOINED, mesh.place)
        texture = variants.get(card.texture, {}).get(card.style) if card else None
        for piece in _pieces_of(mesh, flat):
            piece.card = card
            if texture and piece.material == materials.get(str(texture.sheet)):
                piece.texture = texture
            pieces.append(piece)
    return pieces


def _is_joined(mesh: MeasuredMesh, card: CardRecord, flat: FlatRig) -> bool:
    """Whether the draw bone of another card moves some of a card's vertices."""
    marks = (flat.helpers.get(bone) for bone, weights in mesh.weights.items() if weights.any())
    return any(mark.card != card for mark in marks if mark)


def _pieces_of(mesh: MeasuredMesh, flat: FlatRig) -> list[Piece]:
    places = transformed(flat.to_game, mesh.points)
    is_card = CardRecord.KEY in mesh
    islands = [mesh.polygons] if is_card else islands_of(mesh.polygons, lambda vertex: vertex)
    groups: dict[object, list[Polygon]] = {}
    for island in islands:
        vertices = [vertex for polygon in island for vertex in polygon.vertices]
        main_bone = max(mesh.shares, key=lambda name: mesh.shares[name][vertices].sum())
        depth = round(float(places[vertices, 2].mean()), DEPTH_DECIMALS)
        for polygon in island:
            groups.setdefault((polygon.material, main_bone, depth), []).append(polygon)
    keeps_numbers = is_card and len(groups) == 1  # A card's record names vertices by number.
    return [_piece(mesh, places, polygons, keeps_numbers) for polygons in groups.values()]


def _piece(mesh: MeasuredMesh, places: Floats, polygons: list[Polygon], keeps_numbers: bool) -> Piece:
    """Some polygons as a piece. With `keeps_numbers`, it also has the vertices that they do not use."""
    used = sorted({vertex for polygon in polygons for vertex in polygon.vertices})
    vertices = _Vertices(range(len(places)) if keeps_numbers else used)
    triangles = []
    for polygon in polygons:
        corner_uvs = _uvs_on_image(polygon).tolist()
        ring = [vertices.number(vertex, *uv) for vertex, uv in zip(polygon.vertices, corner_uvs, strict=True)]
        for corners in triangles_of(places[polygon.vertices]):
            triangles.append([ring[corner] for corner in corners])
    sources = np.array(vertices.sources)
    x, y, depths = places[sources].T
    return Piece(
        mesh=mesh,
        material=polygons[0].material,
        vertices=sources,
        points=x + 1j * y,
        depths=depths,
        uvs=np.array(vertices.uvs),
        triangles=np.array(triangles),
        shares={bone: shares[sources] for bone, shares in mesh.shares.items() if shares[sources].any()},
    )


def _uvs_on_image(polygon: Polygon) -> Floats:
    """Without UVs, Blender shows the bottom left pixel all over."""
    material = polygon.material
    if polygon.uvs is None:
        corner = 0.5 / np.array(material.image.size()) if material and material.image else (0.5, 0.5)
        return np.tile(corner, (len(polygon.vertices), 1))
    return material.mapped(polygon.uvs) if material else polygon.uvs


class _Vertices:
    """A mesh's vertices, each with one UV. One on a seam gets copies, which come last."""

    def __init__(self, sources: Iterable[int]) -> None:
        self.sources = list(sources)
        self.uvs = [0j] * len(self.sources)
        self._unclaimed = {vertex: number for number, vertex in enumerate(self.sources)}
        self._numbers: dict[tuple[int, float, float], int] = {}

    def number(self, vertex: int, u: float, v: float) -> int:
        """The number, within the piece, of a vertex of the mesh with this UV."""
        key = vertex, round(u, _UV_DECIMALS), round(v, _UV_DECIMALS)
        if key not in self._numbers:
            if vertex not in self._unclaimed:
                self._unclaimed[vertex] = len(self.sources)
                self.sources.append(vertex)
                self.uvs.append(0j)
            self._numbers[key] = self._unclaimed.pop(vertex)
            self.uvs[self._numbers[key]] = complex(u, 1 - v)
        return self._numbers[key]
