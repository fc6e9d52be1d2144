"""Names for nodes and animations that stay the same from one export to the next."""

from collections.abc import Callable, Sequence

from ...formats.godot.document import Node
from ...formats.godot.names import node_name
from ...scene.blender.stored import distinct


def names_in_godot(names: Sequence[str], mended: Callable[[str], str], taken: set[str]) -> list[str]:
    """A distinct name that Godot takes for each of the user's. One that it takes as it is has first claim."""
    claims = sorted(
        range(len(names)), key=lambda number: (mended(names[number]) != names[number], names[number])
    )
    found = {number: distinct(mended(names[number]), taken) for number in claims}
    return [found[number] for number in range(len(names))]


class ChildNames:
    """Adds nodes under names that their siblings do not have."""

    def __init__(self) -> None:
        self._taken: dict[Node, set[str]] = {}

    def add(self, parent: Node, name: str, kind: str) -> Node:
        """A new child. The parent's other children have to be there already, or be added in this way."""
        if parent not in self._taken:
            self._taken[parent] = {child.name for child in parent.children}
        return parent.add(distinct(node_name(name), self._taken[parent]), kind)
