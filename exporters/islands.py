"""The connected parts of a mesh."""

from collections.abc import Callable, Hashable

from .measured import Polygon


def islands_of(polygons: list[Polygon], identity: Callable[[int], Hashable]) -> list[list[Polygon]]:
    """Polygons grouped by the vertices that they share. Vertices with one `identity` count as one."""
    leaders: dict[Hashable, Hashable] = {}

    def leader(key: Hashable) -> Hashable:
        """The vertex that stands for all that are joined to this one so far."""
        while leaders.setdefault(key, key) != key:
            leaders[key] = leaders[leaders[key]]  # Halving the way keeps later searches short.
            key = leaders[key]
        return key

    for polygon in polygons:
        for vertex in polygon.vertices[1:]:
            leaders[leader(identity(vertex))] = leader(identity(polygon.vertices[0]))
    islands: dict[Hashable, list[Polygon]] = {}
    for polygon in polygons:
        islands.setdefault(leader(identity(polygon.vertices[0])), []).append(polygon)
    return list(islands.values())
