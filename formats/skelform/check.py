"""Faults in a character that reads well, but does not look as its author meant."""

from ..node import Node
from ..report import Report
from .document import BLENDING, SNAP, Character, Clip, Texture


def check_character(character: Character, root: Node, report: Report) -> None:
    known = {texture.name for style in character.styles for texture in style.textures}
    for index, node in enumerate(root["bones"].items()):
        if unknown := ", ".join(repr(name) for name in character.texture_names(index) if name not in known):
            report.warn(node.place, f"no style has the texture {unknown}: nothing is drawn")
    for style, node in zip(character.styles, root["styles"].items(), strict=True):
        for texture, texture_node in zip(style.textures, node["textures"].items(), strict=True):
            _check_texture(texture, character.atlases[texture.atlas].size, texture_node, report)
    for clip, node in zip(character.clips, root["animations"].items(), strict=True):
        _check_handles(clip, node, report)


def _check_texture(texture: Texture, atlas_size: tuple[int, int], node: Node, report: Report) -> None:
    x, y, width, height = texture.region
    if min(texture.region) < 0 or x + width > atlas_size[0] or y + height > atlas_size[1]:
        report.warn(node.place, f"it reaches outside its atlas of {atlas_size[0]} by {atlas_size[1]}")


def _check_handles(clip: Clip, node: Node, report: Report) -> None:
    for (bone, element), track in clip.tracks.items():
        arriving = track.handles[1:]
        shares_of_time = arriving[arriving[:, 1] != SNAP, ::2]
        if element in BLENDING and ((shares_of_time < 0) | (shares_of_time > 1)).any():
            message = f"{element} of bone {bone} has a handle beyond its keys; Blender shortens it"
            report.warn(node.place, message)
