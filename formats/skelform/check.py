"""Faults in a character that reads well, but does not look as its author meant."""

from collections.abc import Iterator

from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from .document import BLENDING, SNAP, Character, Clip, Texture, Visual
from .reshaping.layouts import is_in_doubt
from .rules import Rules

_MOST_VERTICES = 5_000
_MOST_INDICES = 10_000


def check_character(character: Character, root: Node, report: Report) -> None:
    known = {texture.name for style in character.styles for texture in style.textures}
    for index, node in enumerate(root["bones"].items()):
        unknown = ", ".join(repr(name) for name in character.texture_names(index) if name not in known)
        if unknown:
            report.warn(node.place, tr("no style has the texture {}: nothing is drawn", unknown))
        if visual := character.bones[index].visual:
            _check_visual(visual, character.rules, node, report)
    for style, node in zip(character.styles, root["styles"].items(), strict=True):
        for texture, texture_node in zip(style.textures, node["textures"].items(), strict=True):
            _check_texture(texture, character.atlases[texture.atlas].size, texture_node, report)
    for clip, node in zip(character.clips, root["animations"].items(), strict=True):
        _check_handles(clip, node, report)
    if lacking := next(_fields_that_runtimes_lack(root), None):
        report.warn(lacking.place, tr("runtimes need this field, and others like it; an export writes them"))


def _check_visual(visual: Visual, rules: Rules, node: Node, report: Report) -> None:
    if is_in_doubt(visual, rules):
        doubt = tr(
            "whether {} applies pivot_scale and pivot_rot to a pivot's shift is not known", rules.layout
        )
        report.warn(node.place, tr("{}; it is shown without them", doubt))
    if visual.mesh and (
        len(visual.mesh.points) > _MOST_VERTICES or visual.mesh.triangles.size > _MOST_INDICES
    ):
        report.warn(
            node.place,
            tr("the editor holds meshes of {:,} vertices and {:,} indices", _MOST_VERTICES, _MOST_INDICES),
        )


def _fields_that_runtimes_lack(root: Node) -> Iterator[Node]:
    """The absent fields that runtimes need. The editor does without them, so scripts leave them out."""
    if not root["visuals"].exists:
        return
    needed = [bone[f"init_{name}"] for bone in root["bones"].items() for name in ("pos", "rot", "scale")]
    for clip in root["animations"].items():
        keys = clip["keyframes"]
        if keys.value:
            first_key = Node(keys.value[0], keys, 0)
            needed.append(first_key["next_kf"])
    yield from (node for node in needed if not node.exists)


def _check_texture(texture: Texture, atlas_size: tuple[int, int], node: Node, report: Report) -> None:
    x, y, width, height = texture.region
    if min(texture.region) < 0 or x + width > atlas_size[0] or y + height > atlas_size[1]:
        report.warn(node.place, tr("it reaches outside its atlas of {} by {}", atlas_size[0], atlas_size[1]))


def _check_handles(clip: Clip, node: Node, report: Report) -> None:
    for (bone, element), track in clip.tracks.items():
        arriving = track.handles[1:]
        shares_of_time = arriving[arriving[:, 1] != SNAP, ::2]
        if element in BLENDING and ((shares_of_time < 0) | (shares_of_time > 1)).any():
            message = tr("{} of bone {} has a handle beyond its keys; Blender shortens it", element, bone)
            report.warn(node.place, message)
