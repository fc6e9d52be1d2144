"""The `groups` that Blockbench keeps in a model. The game ignores them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from ...core.files import limits
from ...core.geometry.box import Numbers
from ...core.json.jsonfile import plain
from ...core.json.node import Json, Node
from ...core.reporting.report import RigportError

_UNNAMED = "group"


@dataclass(eq=False)
class Group:
    """Some elements that turn about one pivot."""

    name: str
    pivot: Numbers | None
    parent: "Group | None"
    elements: list[int] = field(default_factory=list)
    """Those that it holds itself, and not through another group."""


def read_groups(listed: Node, element_count: int) -> list[Group]:
    """A model's groups, parents first. An element that is listed twice belongs to the first that has it."""
    groups: list[Group] = []
    free = set(range(element_count))
    waiting: list[tuple[Node, Group | None]] = [(node, None) for node in listed.items()]
    for node, parent in waiting:
        if isinstance(node.value, dict):
            pivot = node["origin"].numbers(3) if node["origin"].exists else None
            groups.append(Group(node["name"].text(_UNNAMED), pivot, parent))
            limits.require_at_most(limits.BONES, len(groups), "groups", listed.place)
            waiting += [(child, groups[-1]) for child in node["children"].items()]
        elif parent and type(node.value) is int and node.value in free:
            free.remove(node.value)
            parent.elements.append(node.value)
    return groups


def groups_of(model_fields: Json, element_count: int) -> list[Group]:
    """As `read_groups`, but none if they are damaged, which the game does not mind."""
    with suppress(RigportError):
        return read_groups(Node(model_fields, "")["groups"], element_count)
    return []


def listed_elements(model_fields: Json) -> set[int]:
    """The numbers in a model's `groups`, at any depth. Blockbench lists every element."""
    listed = model_fields.get("groups")
    return GroupEditor(listed).elements if isinstance(listed, list) else set()


def group_names(groups: Sequence[Group]) -> dict[int, str]:
    """The name of the group that holds each element, for those that are in one."""
    return {index: group.name for group in groups for index in group.elements}


def renumbered_groups(groups: object, places: Mapping[int, int], old_count: int) -> object:
    """`groups` as in a file, following the elements to their new places. Those without one are dropped."""
    if isinstance(groups, list):
        kept = [item for item in groups if not _is_deleted(item, places, old_count)]
        return [renumbered_groups(item, places, old_count) for item in kept]
    if isinstance(groups, dict) and "children" in groups:
        return groups | {"children": renumbered_groups(groups["children"], places, old_count)}
    return places.get(groups, groups) if type(groups) is int else groups


def _is_deleted(item: object, places: Mapping[int, int], old_count: int) -> bool:
    return type(item) is int and item < old_count and item not in places


class GroupEditor:
    """Changes `groups` as a file has them, and keeps whatever else Blockbench has noted there.

    A group is known by its place in `groups`, and None stands for the top of the outliner.
    """

    def __init__(self, listed: list[object]) -> None:
        """`listed` is changed in place, and must share no list or group with anything else."""
        self.listed = listed
        self.groups: list[Json] = []
        self._parents: list[int | None] = []
        self._holders: dict[int, int | None] = {}
        waiting: list[tuple[object, int | None]] = [(item, None) for item in listed]
        for item, parent in waiting:
            if isinstance(item, dict):
                self.groups.append(item)
                self._parents.append(parent)
                children = item.get("children")
                if isinstance(children, list):
                    waiting += [(child, len(self.groups) - 1) for child in children]
            elif type(item) is int and self._holders.get(item) is None:
                self._holders[item] = parent
        self._by_name: dict[str, list[int]] = defaultdict(list)
        for group in range(len(self.groups)):
            self._by_name[self.name_of(group)].append(group)

    @property
    def elements(self) -> set[int]:
        return set(self._holders)

    def named(self, name: str) -> list[int]:
        """The groups that had a name before any was added or renamed."""
        return self._by_name[name]

    def name_of(self, group: int) -> str:
        return str(self.groups[group].get("name", _UNNAMED))

    def holder_of(self, element: int) -> int | None:
        return self._holders.get(element)

    def holders_of(self, element: int) -> Iterator[int]:
        """The group that holds an element, then its parent, and so on up."""
        group = self.holder_of(element)
        while group is not None:
            yield group
            group = self._parents[group]

    def rename(self, group: int, name: str) -> None:
        if name != self.name_of(group):
            self.groups[group]["name"] = name

    def set_pivot(self, group: int, pivot: Numbers) -> None:
        self.groups[group]["origin"] = [plain(number) for number in pivot]

    def add(self, name: str, pivot: Numbers, parent: int | None) -> int:
        group: Json = {"name": name, "origin": [plain(number) for number in pivot], "children": []}
        self._children_of(parent).append(group)
        self.groups.append(group)
        self._parents.append(parent)
        return len(self.groups) - 1

    def put(self, element: int, group: int | None) -> None:
        """Let a group hold an element, and no other."""
        if self._holders.get(element, -1) == group:
            return
        holders = (None, *range(len(self.groups))) if element in self._holders else ()
        for holder in holders:
            children = self._children_of(holder)
            children[:] = [item for item in children if type(item) is not int or item != element]
        self._children_of(group).append(element)
        self._holders[element] = group

    def _children_of(self, group: int | None) -> list[object]:
        if group is None:
            return self.listed
        if not isinstance(self.groups[group].get("children"), list):
            self.groups[group]["children"] = []
        children: list[object] = self.groups[group]["children"]
        return children
