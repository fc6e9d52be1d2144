"""Writing a `.bbmodel`, in the dialect of its model."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from ....core.json.glimpse import fields_of, objects_in
from ....core.json.node import Json
from ..model import GROUP_FIELDS, JAVA_BLOCK, LOCATOR_FIELDS, Cube, Group, GroupKind, Mesh, Model
from ..spelling import ZEROS, Dialect, number, numbers, respelt
from .animations import animation_json
from .elements import cube_json, mesh_json
from .reader import OUTLINE
from .textures import texture_json
from .upgrade import USUAL_VERSION
from .uuids import Uuids


def project_file(model: Model) -> Json:
    return _Writer(model).project()


def _in_old_order(old: object, own: Mapping[str, object], unshown: Collection[str] = ()) -> list[object]:
    """Some entries by their UUIDs, among those of an old list that are not shown. New ones come last."""
    waiting = dict(own)
    entries = []
    for entry in old if isinstance(old, list) else ():
        if not isinstance(entry, str) or entry in unshown:
            entries.append(entry)
        elif entry in waiting:
            entries.append(waiting.pop(entry))
    return entries + list(waiting.values())


class _Writer:
    """Writes one project."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._old = model.source.for_project()
        self._unshown = {str(each.get("uuid")) for each in objects_in(self._old.get("elements"))}
        self._uuids = Uuids(self._unshown)
        self._group_uuids = {
            group.key: self._uuids.claim(group.source.for_project(), f"{group.kind} {group.name}")
            for group in model.groups
        }
        self._elements: Json = {}
        self._groups: Json = {}
        self._children: dict[str | None, Json] = defaultdict(dict)
        """The outliner's entries in each group, by their UUIDs."""

    def project(self) -> Json:
        model = self._model
        for element in model.elements:
            self._add_element(element)
        self._add_groups()
        width, height = model.uv_size
        animations = [
            animation_json(each, model, self._group_uuids, self._uuids) for each in model.animations
        ]
        stated: Json = {
            "meta": self._meta(),
            "name": self._old.get("name", model.name),
            "model_identifier": model.identifier,
            "resolution": respelt(
                fields_of(self._old.get("resolution")), {"width": number(width), "height": number(height)}
            ),
            "elements": self._listed_elements(),
            "groups": _in_old_order(self._old.get("groups"), self._groups)
            if model.dialect is Dialect.PROJECT_5
            else None,
            "outliner": _in_old_order(self._old.get("outliner"), self._children[None], self._unshown),
            "textures": [
                texture_json(
                    each, place, self._uuids.claim(each.source.for_project(), f"texture {each.name}"), model
                )
                for place, each in enumerate(model.textures)
            ],
            "animations": animations,
        }
        return respelt(self._old, stated, {"animations": [], "model_identifier": ""})

    def _listed_elements(self) -> list[object]:
        """Cubes and meshes keep the model's order, by which an export finds them when it reads them back."""
        drawn = list(self._elements.values())[: len(self._model.elements)]
        identities = set(map(id, drawn))
        waiting = iter(drawn)
        entries = _in_old_order(self._old.get("elements"), self._elements)
        return [next(waiting) if id(entry) in identities else entry for entry in entries]

    def _meta(self) -> Json:
        new = {"format_version": USUAL_VERSION, "model_format": "", "box_uv": False}
        return (fields_of(self._old.get("meta")) or new) | {"model_format": self._model.kind}

    def _add_element(self, element: Cube | Mesh) -> None:
        uuid = self._uuids.claim(element.source.for_project(), f"element {element.name}")
        if isinstance(element, Cube):
            self._elements[uuid] = cube_json(element, uuid, self._model)
        else:
            self._elements[uuid] = mesh_json(element, uuid, self._model)
        self._children[element.group][uuid] = uuid

    def _add_groups(self) -> None:
        for group in self._model.parents_first:  # This settles their order.
            uuid = self._group_uuids[group.key]
            self._children[group.parent][uuid] = uuid
            if group.kind is GroupKind.GROUP:
                self._groups[uuid] = None
        for group in reversed(self._model.parents_first):
            uuid = self._group_uuids[group.key]
            if group.kind is GroupKind.GROUP:
                self._children[group.parent][uuid] = self._outline_of(group, uuid)
            else:
                self._elements[uuid] = _point_json(group, uuid)

    def _outline_of(self, group: Group, uuid: str) -> Json:
        """A group's entry in the outliner, once its children have theirs."""
        old = group.source.for_project(GROUP_FIELDS)
        stated: Json = {"name": group.name, "origin": numbers(group.pivot), "uuid": uuid, OUTLINE: None}
        if self._model.kind != JAVA_BLOCK:
            stated["rotation"] = numbers(group.rotation)
        fields = respelt(old, stated, {"rotation": ZEROS})
        outline = fields_of(old.get(OUTLINE))
        old_children = (outline or old).get("children") if old.get("uuid") == uuid else None
        children = {"children": _in_old_order(old_children, self._children[group.key], self._unshown)}
        if self._model.dialect is not Dialect.PROJECT_5:
            return fields | children
        self._groups[uuid] = fields if outline else fields | {"children": []}
        return outline | {"uuid": uuid} | children


def _point_json(group: Group, uuid: str) -> Json:
    old = group.source.for_project(LOCATOR_FIELDS)
    stated = {
        "name": group.name,
        "from" if "from" in old and "position" not in old else "position": numbers(group.pivot),
        "rotation": numbers(group.rotation),
        "type": group.kind.value,
        "uuid": uuid,
    }
    return respelt(old, stated, {"rotation": ZEROS})
