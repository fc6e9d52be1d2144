"""The block or item model: textured boxes, in sixteenths of a block."""

from dataclasses import dataclass, field

import numpy as np

from ...core.files import limits
from ...core.geometry.box import (
    FACE_CORNERS,
    FACE_ROTATIONS,
    Box,
    BoxFace,
    BoxRotation,
    Numbers,
    corners_between,
    projected_uv,
)
from ...core.geometry.numbers import Floats
from ...core.json.jsonfile import plain
from ...core.json.node import Json, Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report

LOWEST = -16
HIGHEST = 32
"""An element's `from` and `to` must lie between these, which is one block beyond its own."""
ROTATION_ANGLES = (0.0, 22.5, -22.5, 45.0, -45.0)
UV_SIZE = 16
"""A face's `uv` runs from 0 to this, whatever the size of its texture."""
_MOST_TINTS = 2**30


@dataclass
class Face:
    """One side of an element, as its file has it. What that leaves out is None."""

    texture: str
    uv: Numbers | None = None
    rotation: int | None = None
    extra: Json = field(default_factory=dict)

    @property
    def variable(self) -> str:
        """The texture variable that it shows. The game takes that with or without its `#`."""
        return self.texture.removeprefix("#")

    @property
    def tint_index(self) -> int | None:
        index = self.extra.get("tintindex")
        return index if type(index) is int and 0 <= index < _MOST_TINTS else None

    @property
    def cull_side(self) -> str | None:
        side = self.extra.get("cullface")
        return side if isinstance(side, str) and side in FACE_CORNERS else None

    def set_settings(self, tint_index: int | None, cull_side: str | None) -> None:
        """Give it other settings. Those that it has already stay as the file spelt them."""
        if tint_index != self.tint_index:
            self.extra = _with_field(self.extra, "tintindex", tint_index)
        if cull_side != self.cull_side:
            self.extra = _with_field(self.extra, "cullface", cull_side)


def _with_field(fields: Json, name: str, value: object) -> Json:
    """A copy with one field changed or, for None, left out."""
    if value is None:
        return {key: each for key, each in fields.items() if key != name}
    return fields | {name: value}


@dataclass
class Rotation:
    """An element's turn about one axis, in degrees."""

    origin: Numbers
    axis: str
    angle: float
    rescale: bool | None = None
    angles: Numbers | None = None
    """About x, then y, then z, if the file has the form of newer Minecraft. `angle` is then the largest."""

    @property
    def turn(self) -> Floats:
        return BoxRotation(self.origin, self._degrees).turn

    @property
    def stretch(self) -> Floats:
        """The scale by which `rescale` makes a turned element span as much as it did upright."""
        return np.asarray(1 / np.abs(self.turn).max(axis=0)) if self.rescale else np.ones(3)

    @property
    def _degrees(self) -> Numbers:
        return self.angles or tuple(self.angle if axis == self.axis else 0.0 for axis in "xyz")

    def as_box_rotation(self) -> BoxRotation:
        return BoxRotation(self.origin, self._degrees, tuple(self.stretch.tolist()))


@dataclass
class Element:
    """One box of a model. `start` and `end` are the file's `from` and `to`."""

    start: Numbers
    end: Numbers
    faces: dict[str, Face] = field(default_factory=dict)
    rotation: Rotation | None = None
    name: str | None = None
    extra: Json = field(default_factory=dict)

    @property
    def is_shaded(self) -> bool:
        return self.extra.get("shade") is not False

    def set_shaded(self, is_shaded: bool) -> None:
        if is_shaded != self.is_shaded:
            self.extra = _with_field(self.extra, "shade", None if is_shaded else False)

    def corners(self) -> Floats:
        """The eight corners before the element's rotation, numbered as in `FACE_CORNERS`."""
        return corners_between(self.start, self.end)

    def placed_corners(self) -> Floats:
        if self.rotation is None:
            return self.corners()
        return self.rotation.as_box_rotation().apply(self.corners())

    def default_uv(self, side: str) -> Numbers:
        """The `uv` of a face that states none."""
        return projected_uv(self.start, self.end, side)

    def as_box(self) -> Box:
        """What the game draws of it, without the way that the file spells that."""
        faces = {}
        for side, face in self.faces.items():
            uv = tuple(value / UV_SIZE for value in face.uv or self.default_uv(side))
            faces[side] = BoxFace(face.variable, uv, face.rotation or 0, face.tint_index, face.cull_side)
        rotation = self.rotation.as_box_rotation() if self.rotation else None
        return Box(self.start, self.end, faces, rotation, self.is_shaded)

    @property
    def is_within_bounds(self) -> bool:
        return all(LOWEST <= value <= HIGHEST for value in (*self.start, *self.end))

    def faults(self) -> list[str]:
        """Why the game would refuse a model with this element."""
        faults = []
        if not self.is_within_bounds:
            faults.append(tr("it reaches outside {}..{}, one block beyond its own", LOWEST, HIGHEST))
        if self.rotation and self.rotation.angles:
            faults.append(tr("its rotation has x, y and z, as for newer Minecraft, and no axis and angle"))
        elif self.rotation and self.rotation.angle not in ROTATION_ANGLES:
            faults.append(tr("it is turned by {:g}°, not by 0, ±22.5 or ±45", self.rotation.angle))
        if not self.faces:
            faults.append(tr("it has no faces"))
        return faults


@dataclass
class Model:
    """Elements, and the texture variables that their faces name."""

    parent: str | None = None
    textures: dict[str, str] = field(default_factory=dict)
    elements: list[Element] = field(default_factory=list)
    extra: Json = field(default_factory=dict)

    def over(self, parent: "Model") -> "Model":
        """This model with what it inherits written into it."""
        extra = parent.extra | self.extra
        if all(isinstance(model.extra.get("display"), dict) for model in (parent, self)):
            extra["display"] = parent.extra["display"] | self.extra["display"]
        if self.elements and "groups" not in self.extra:
            extra.pop("groups", None)  # They number the parent's elements.
        return Model(parent.parent, parent.textures | self.textures, self.elements or parent.elements, extra)


def resolve_texture(variable: str, textures: dict[str, str]) -> str | None:
    """Follow `#` references to a texture's name. None if they lead nowhere, or in a circle."""
    for _ in range(limits.REFERENCES):
        value = textures.get(variable)
        if value is None or not value.startswith("#"):
            return value
        variable = value[1:]
    return None


def read_model(root: Node, report: Report) -> Model:
    variables = root["textures"].at_most(limits.BONES, "texture variables").entries()
    model = Model(
        parent=_read_name(root["parent"], report) if root["parent"].exists else None,
        textures={variable: _read_name(value, report) for variable, value in variables},
        extra=root.fields_except(("parent", "textures", "elements")),
    )
    for node in root["elements"].at_most(limits.BONES, "elements").items():
        element = _read_element(node)
        model.elements.append(element)
        for fault in element.faults():
            report.breaks_game(node.place, tr("the game refuses this element: {}", fault))
    return model


def with_slashes(name: str, place: Place, report: Report) -> str:
    """The name of another file, as the game needs it."""
    if "\\" in name:
        report.breaks_game(place, tr("the game finds no file by a name with backslashes; write /"))
    return name.replace("\\", "/")


def _read_name(node: Node, report: Report) -> str:
    return with_slashes(node.text(), node.place, report)


def _read_element(node: Node) -> Element:
    return Element(
        start=node["from"].numbers(3),
        end=node["to"].numbers(3),
        faces=dict(_read_face(side, face) for side, face in node["faces"].entries()),
        rotation=_read_rotation(node["rotation"]) if node["rotation"].exists else None,
        name=node["name"].text() if node["name"].exists else None,
        extra=node.fields_except(("from", "to", "faces", "rotation", "name")),
    )


def _read_face(side: str, node: Node) -> tuple[str, Face]:
    if side.lower() not in FACE_CORNERS:
        raise node.error(tr("a face must be one of {}", ", ".join(FACE_CORNERS)))
    face = Face(node["texture"].text(), extra=node.fields_except(("texture", "uv", "rotation")))
    if node["uv"].exists:
        face.uv = node["uv"].numbers(4)
    if node["rotation"].exists:
        face.rotation = node["rotation"].integer()
        if face.rotation not in FACE_ROTATIONS:
            raise node["rotation"].expected(tr("0, 90, 180 or 270"))
    return side.lower(), face


def _read_rotation(node: Node) -> Rotation:
    rescale = node["rescale"].flag() if node["rescale"].exists else None
    if not node["axis"].exists and any(node[axis].exists for axis in "xyz"):
        angles = tuple(node[axis].number(0) for axis in "xyz")
        main = int(np.abs(angles).argmax())
        return Rotation(node["origin"].numbers(3), "xyz"[main], angles[main], rescale, angles)
    axis = node["axis"].text().lower()  # The game takes an axis, like a side, in either case.
    if axis not in ("x", "y", "z"):
        raise node["axis"].expected(tr("one of x, y, z"))
    return Rotation(node["origin"].numbers(3), axis, node["angle"].number(), rescale)


def write_model(model: Model) -> Json:
    elements = [_write_element(element) for element in model.elements]
    fields = _stated(parent=model.parent, textures=model.textures or None, elements=elements or None)
    return model.extra | fields


def _write_element(element: Element) -> Json:
    rotation = element.rotation
    fields = _stated(name=element.name, **{"from": element.start}, to=element.end)
    if rotation:
        turn: Json = {"axis": rotation.axis, "angle": plain(rotation.angle)}
        if rotation.angles:
            turn = dict(zip("xyz", map(plain, rotation.angles), strict=True))
        fields["rotation"] = _stated(origin=rotation.origin, **turn, rescale=rotation.rescale)
    faces = {
        side: _stated(uv=face.uv, texture=face.texture, rotation=face.rotation) | face.extra
        for side, face in element.faces.items()
    }
    return fields | element.extra | {"faces": faces}


def _stated(**fields: object) -> Json:
    """The fields that are not None, as JSON."""
    return {
        name: [plain(number) for number in value] if isinstance(value, tuple) else value
        for name, value in fields.items()
        if value is not None
    }
