"""Faults in a character that reads well, but does not look as its author meant."""

from ..node import Node
from ..report import Report
from .document import BLENDING, SNAP, Character


def check_character(character: Character, root: Node, report: Report) -> None:
    known = {texture.name for style in character.styles for texture in style.textures}
    for index, node in enumerate(root["bones"].items()):
        if unknown := [name for name in character.texture_names(index) if name not in known]:
            report.warn(
                node.place, f"no style has the texture {', '.join(map(repr, unknown))}: nothing is drawn"
            )
    for style, node in zip(character.styles, root["styles"].items(), strict=True):
        for texture, texture_node in zip(style.textures, node["textures"].items(), strict=True):
            (x, y, width, height), size = texture.region, character.atlases[texture.atlas].size
            if min(texture.region) < 0 or x + width > size[0] or y + height > size[1]:
                report.warn(texture_node.place, f"it reaches outside its atlas of {size[0]} by {size[1]}")
    for clip, node in zip(character.clips, root["animations"].items(), strict=True):
        for (bone, element), track in clip.tracks.items():
            across = track.handles[1:][track.handles[1:, 1] != SNAP][:, ::2]
            if element in BLENDING and across.size and (across.min() < 0 or across.max() > 1):
                report.warn(
                    node.place, f"{element} of bone {bone} has a handle beyond its keys; Blender shortens it"
                )
