"""Reading a `.geo.json`. Game files mirror x, which is undone here."""

from dataclasses import dataclass, replace

from ....core.files import limits
from ....core.geometry.box import SIDE_AXES, Numbers
from ....core.json.node import Json, Node
from ....core.reporting.language import tr
from ....core.reporting.report import Report
from ..box_uv import unfolded
from ..model import MOST_GENERATIONS, BoxUv, Cube, Face, Group, GroupKind, Model
from ..spelling import (
    ZERO,
    Dialect,
    Source,
    mirrored_angles,
    mirrored_point,
    read_face_rotation,
    read_triple,
    read_uv_length,
)

MODELS = "minecraft:geometry"
OLD_PREFIX = "geometry."
"""Starts each identifier. Before 1.12, a file had its models at the top, under those."""

NULL_OBJECT_PREFIX = "_null_"
REVERSED_SIDES = ("up", "down")
"""Their rectangles are given from the opposite corner."""

_OLD_SIZES = {"texturewidth": "texture_width", "textureheight": "texture_height"}


@dataclass(frozen=True)
class Entry:
    """One of the models in a file, of either layout."""

    identifier: str
    width: Node
    height: Node
    bones: list[Node]
    fields: Json
    """As today's layout has them, with None for the bones."""


def entries_of(root: Node, report: Report) -> list[Entry]:
    if root[MODELS].exists:
        entries = [_entry(node) for node in root[MODELS].items()]
    else:
        old = {name: node for name, node in root.entries() if name.startswith(OLD_PREFIX)}
        entries = [_old_entry(name, old, report) for name in old]
    if not entries:
        raise root[MODELS].error(tr("there is no model in this file"))
    return entries


def _entry(node: Node) -> Entry:
    description = node["description"]
    return Entry(
        description["identifier"].text("").removeprefix(OLD_PREFIX),
        description["texture_width"],
        description["texture_height"],
        node["bones"].at_most(limits.BONES, "bones").items(),
        node.fields() | {"bones": None},
    )


def _old_entry(name: str, models: dict[str, Node], report: Report) -> Entry:
    """One called `geometry.child:geometry.parent` has the bones of that parent too, unless it has its own."""
    line = _with_ancestors(name, models, report)
    bones: dict[str, Node] = {}
    for node in reversed(line):
        for bone in node["bones"].at_most(limits.BONES, "bones").items():
            bones[bone["name"].text().lower()] = bone
    width, height = (
        next((each[size] for each in line if each[size].exists), line[0][size]) for size in _OLD_SIZES
    )
    description = line[0].fields_except(["bones", *_OLD_SIZES])
    identifier = name.partition(":")[0].removeprefix(OLD_PREFIX)
    return Entry(identifier, width, height, list(bones.values()), {"description": description, "bones": None})


def _with_ancestors(name: str, models: dict[str, Node], report: Report) -> list[Node]:
    by_identifier = {each.partition(":")[0]: each for each in models}
    names = [name]
    while parent := names[-1].partition(":")[2]:
        if parent not in by_identifier or by_identifier[parent] in names:
            report.warn(
                models[name].place, tr("the bones that it takes from {} are not in this file", parent)
            )
            break
        names.append(by_identifier[parent])
    return [models[each] for each in names]


def read_model(entry: Entry, name: str, usual_size: Numbers, report: Report) -> Model:
    """`usual_size` is that of the UVs, if the file does not state it."""
    size = (read_uv_length(entry.width, usual_size[0]), read_uv_length(entry.height, usual_size[1]))
    model = Model(name, Dialect.GAME, size, identifier=entry.identifier)
    keys = _keys_of(entry.bones, report)
    names = set(keys)
    for node, key in zip(entry.bones, keys, strict=True):
        group = _read_bone(node, key, names, report)
        model.groups += [group, *_read_locators(node["locators"], key)]
        if not node["neverRender"].flag():
            model.elements += [_read_cube(cube, node, group) for cube in node["cubes"].items()]
        limits.require_at_most(limits.BONES, len(model.elements), "elements", node.place)
    _require_tree(model, dict(zip(keys, entry.bones, strict=True)))
    return model


def _keys_of(bones: list[Node], report: Report) -> list[str]:
    """Each bone's name, with a number for any but the first of a name."""
    keys: dict[str, None] = {}
    for number, node in enumerate(bones):
        name = node["name"].text()
        if name in keys:
            report.warn(
                node["name"].place, tr("another bone is called {!r}, and only that one is animated", name)
            )
        keys[f"{name} #{number}" if name in keys else name] = None
    return list(keys)


def _read_bone(node: Node, key: str, names: set[str], report: Report) -> Group:
    stated = node["parent"].text("")
    parent = (
        stated if stated in names else next((each for each in names if each.lower() == stated.lower()), None)
    )
    if stated and parent is None:
        report.breaks_game(node["parent"].place, tr("there is no bone {!r}", stated))
    long_lists = ["locators"] if node["neverRender"].flag() else ["locators", "cubes"]
    source = Source.of(node, Dialect.GAME, *long_lists)
    source.fields.pop("bind_pose_rotation", None)  # Its cubes have that from now on.
    pivot = mirrored_point(read_triple(node["pivot"]))
    rotation = mirrored_angles(read_triple(node["rotation"]))
    return Group(key, node["name"].text(), parent if stated else None, pivot, rotation, source=source)


def _require_tree(model: Model, nodes: dict[str, Node]) -> None:
    reached = {group.key for group in model.parents_first}
    for key, node in nodes.items():
        if key not in reached:
            raise node["parent"].error(tr("the bones' parents form a loop"))
    if nodes:
        place = next(iter(nodes.values())).place
        limits.require_at_most(MOST_GENERATIONS, model.generations(), "generations of bones", place)
        limits.require_at_most(limits.BONES, len(model.groups), "bones", place)


def _read_locators(node: Node, parent: str) -> list[Group]:
    locators = []
    for name, stated in node.entries():
        is_point = isinstance(stated.value, list)
        locator = Group(
            key=f"{parent} / {name}",
            name=name.removeprefix(NULL_OBJECT_PREFIX),
            parent=parent,
            pivot=mirrored_point(read_triple(stated if is_point else stated["offset"])),
            rotation=ZERO if is_point else mirrored_angles(read_triple(stated["rotation"])),
            kind=GroupKind.NULL_OBJECT if name.startswith(NULL_OBJECT_PREFIX) else GroupKind.LOCATOR,
            source=Source(Dialect.GAME) if is_point else Source.of(stated, Dialect.GAME),
        )
        locators.append(locator)
    return locators


def _read_cube(node: Node, bone: Node, group: Group) -> Cube:
    x, y, z = read_triple(node["origin"])
    size = read_triple(node["size"])
    start = (-x - size[0] + 0.0, y, z)
    cube = Cube(
        name=node["name"].text(""),
        group=group.key,
        pivot=mirrored_point(read_triple(node["pivot"])),
        rotation=mirrored_angles(read_triple(node["rotation"])),
        source=Source.of(node, Dialect.GAME),
        start=start,
        end=(-x + 0.0, y + size[1], z + size[2]),
        faces={},
        inflate=node["inflate"].measure(bone["inflate"].measure(0.0)),
    )
    if bone["bind_pose_rotation"].exists:  # In old files, it turns a bone's cubes and not its children.
        cube = replace(
            cube, pivot=group.pivot, rotation=mirrored_angles(read_triple(bone["bind_pose_rotation"]))
        )
    if isinstance(node["uv"].value, dict):
        return replace(cube, faces=_read_faces(node["uv"], size))
    offset = node["uv"].numbers(2) if node["uv"].exists else (0.0, 0.0)
    box_uv = BoxUv(offset, node["mirror"].flag(bone["mirror"].flag()))
    return replace(
        cube, faces={side: Face(0, uv) for side, uv in unfolded(size, box_uv).items()}, box_uv=box_uv
    )


def _read_faces(node: Node, size: Numbers) -> dict[str, Face]:
    faces = {}
    for side, face in node.entries():
        if side in SIDE_AXES and face.exists:
            left, top = face["uv"].numbers(2)
            width, height = (
                face["uv_size"].numbers(2) if face["uv_size"].exists else _size_of_side(size, side)
            )
            near = (left, top)
            far = (left + width, top + height)
            uv = far + near if side in REVERSED_SIDES else near + far
            faces[side] = Face(0, uv, read_face_rotation(face["uv_rotation"]))
    return faces


def _size_of_side(size: Numbers, side: str) -> Numbers:
    width, height, depth = size
    return [(depth, height), (width, depth), (width, height)][SIDE_AXES[side]]
