"""What Godot would complain of in a scene that reads well."""

from collections.abc import Iterator
from dataclasses import replace

from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from .document import Animation, Node, Scene
from .names import animation_name, node_name
from .values import Reference


def check_scene(scene: Scene, place: Place, report: Report) -> None:
    nodes = list(scene.root.with_descendants())
    paths = {node.path for node in nodes}
    for node in nodes:
        at_node = replace(place, within=node.path)
        for name in _refused_names(node):
            report.breaks_game(at_node, tr("Godot does not take the name {!r} there", name))
        textures_are_there = all(each in scene.textures for each in _texture_ids(node))
        if not (textures_are_there and all(_keyed_paths(each) <= paths for each in node.animations)):
            report.breaks_game(at_node, tr("it refers to something that the file does not have"))


def _refused_names(node: Node) -> Iterator[str]:
    """The names of those of a node's children and animations that Godot would change or drop."""
    taken: set[str] = set()
    for child in node.children:
        if child.name in taken or child.name != node_name(child.name):
            yield child.name
        taken.add(child.name)
    yield from (each.name for each in node.animations if each.name != animation_name(each.name))


def _texture_ids(node: Node) -> list[str]:
    references = [value for value in node.properties.values() if isinstance(value, Reference)]
    return [each.target for each in references if each.kind == "ExtResource"]


def _keyed_paths(animation: Animation) -> set[str]:
    return {track.path.partition(":")[0] for track in animation.tracks}
