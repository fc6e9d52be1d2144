"""Reading a `.bbmodel`.

What is not shown stays in the model's source. There, each list has a UUID in the place of all that is shown,
so that the writer can keep their order.
"""

from pathlib import Path

from ....core.files import disk, limits
from ....core.json.jsonfile import JsonReader
from ....core.json.node import Json, Node
from ....core.reporting.language import tr
from ....core.reporting.report import Place, Report, RigportError
from ..model import GENERIC, JAVA_BLOCK, MOST_GENERATIONS, Group, GroupKind, Model
from ..motion.formulas import warn_of_unreadable
from ..settings import ImportSettings
from ..spelling import ZERO, Source, read_triple, read_uv_length
from .animations import read_animation
from .elements import read_cube, read_mesh
from .textures import read_textures, texture_finder
from .upgrade import upgrade

OUTLINE = "rigport outline"
"""In the source of a group from 5.0 on: its entry in the outliner, which the file has apart from the rest."""

_USUAL_SIZE = 16.0
_POINT_KINDS = (GroupKind.LOCATOR, GroupKind.NULL_OBJECT)


def load_project(path: Path, settings: ImportSettings, report: Report) -> Model:
    with disk.opened(path) as file:
        data = disk.read_source(file, report)
    if data.lstrip(b"\xef\xbb\xbf").startswith(b"<lz>"):
        raise RigportError(
            Place(str(path)), tr("this project is compressed; open it in Blockbench, and save it")
        )
    root = JsonReader(report, settings.encoding).read(data, str(path))
    root.kept()
    dialect = upgrade(root)
    resolution = root["resolution"]
    model = Model(
        name=path.stem,
        dialect=dialect,
        uv_size=tuple(read_uv_length(resolution[each], _USUAL_SIZE) for each in ("width", "height")),
        kind=root["meta"]["model_format"].text(GENERIC),
        identifier=root["model_identifier"].text("") or root["geometry_name"].text(""),
        source=Source.of(root, dialect, "textures", "animations"),
        files=(str(path), str(path)),
    )
    model.source.fields["meta"] = root["meta"].fields() | {"box_uv": root["meta"]["box_uv"].flag()}
    model.textures = read_textures(root["textures"], model, path.parent, report)
    _Outliner(root, model).read()
    animations = root["animations"].at_most(limits.CLIPS, "clips").items()
    model.animations = [read_animation(each, model) for each in animations]
    warn_of_unreadable(model.animations, str(path), report)
    return model


class _Outliner:
    """Gives a model its groups and its elements."""

    def __init__(self, root: Node, model: Model) -> None:
        self._root = root
        self._model = model
        self._elements = root["elements"].at_most(limits.BONES, "elements").items()
        self._element_uuids = {each["uuid"].text("") for each in self._elements}
        groups = root["groups"].at_most(limits.BONES, "bones").items()
        self._listed_groups = {each["uuid"].text(""): each for each in groups}
        self._parents: dict[str, str | None] = {}
        self._keys: set[str] = set()
        self._unshown: set[str] = set()
        self._texture_of = texture_finder(model)

    def read(self) -> None:
        fields = self._model.source.fields
        fields["outliner"] = self._read_children(self._root["outliner"], None)
        fields["elements"] = [
            each["uuid"].text("") if self._read_element(each) else each.value for each in self._elements
        ]
        if "groups" in fields:
            listed = self._listed_groups.items()
            fields["groups"] = [uuid if uuid in self._keys else node.value for uuid, node in listed]
        place = self._root["outliner"].place
        limits.require_at_most(limits.BONES, len(self._model.groups), "bones", place)
        limits.require_at_most(MOST_GENERATIONS, self._model.generations(), "generations of bones", place)

    def _read_children(self, children: Node, parent: str | None) -> list[object]:
        """The list for the parent's source is returned."""
        listed: list[object] = []
        for child in children.items():
            if not isinstance(child.value, dict):
                self._parents.setdefault(child.text(), parent)
                listed.append(child.text())
            elif child["uuid"].exists and child["uuid"].text() in self._element_uuids:
                self._pass_over(child)
                listed.append(child.value)
            else:
                listed.append(self._read_group(child, parent))
        return listed

    def _pass_over(self, entry: Node) -> None:
        """Leave out an element that holds others, such as an armature, with all that is in it."""
        if not isinstance(entry.value, dict):
            self._unshown.add(entry.text())
            return
        self._unshown.add(entry["uuid"].text(""))
        for child in entry["children"].items():
            self._pass_over(child)

    def _read_group(self, entry: Node, parent: str | None) -> str:
        uuid = entry["uuid"].text("")
        node = self._listed_groups.get(uuid, entry)
        source = Source.of(node, self._model.dialect)
        is_turned = self._model.kind != JAVA_BLOCK
        rotation = read_triple(node["rotation"]) if is_turned else ZERO
        group = Group(
            self._key_for(uuid), node["name"].text("group"), parent, read_triple(node["origin"]), rotation
        )
        group.source = source
        self._model.groups.append(group)
        children: Json = {"children": self._read_children(entry["children"], group.key)}
        source.fields.update(children if node is entry else {OUTLINE: entry.fields() | children})
        return uuid

    def _key_for(self, uuid: str) -> str:
        key = uuid if uuid and uuid not in self._keys else f"#{len(self._model.groups)}"
        self._keys.add(key)
        return key

    def _read_element(self, node: Node) -> bool:
        """False for one that is not shown: of another type, or not meant for the game."""
        uuid = node["uuid"].text("")
        kind = node["type"].text("cube")
        parent = self._parents.get(uuid)
        if uuid in self._unshown or not node["export"].flag(True):
            return False
        if kind in _POINT_KINDS:
            pivot = read_triple(node["position"] if node["position"].exists else node["from"])
            source = Source.of(node, self._model.dialect)
            name = node["name"].text(kind)
            self._model.groups.append(
                Group(
                    self._key_for(uuid),
                    name,
                    parent,
                    pivot,
                    read_triple(node["rotation"]),
                    GroupKind(kind),
                    source,
                )
            )
        elif kind in ("cube", "mesh"):
            read = read_cube if kind == "cube" else read_mesh
            self._model.elements.append(read(node, parent, self._model, self._texture_of))
        return kind in (*_POINT_KINDS, "cube", "mesh")
