"""The `groups` that Blockbench keeps in a model. The game ignores them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...core.files import limits
from ...core.geometry.box import Numbers
from ...core.json.node import Node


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
            groups.append(Group(node["name"].text("group"), pivot, parent))
            limits.require_at_most(limits.BONES, len(groups), "groups", listed.place)
            waiting += [(child, groups[-1]) for child in node["children"].items()]
        elif parent and type(node.value) is int and node.value in free:
            free.remove(node.value)
            parent.elements.append(node.value)
    return groups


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
