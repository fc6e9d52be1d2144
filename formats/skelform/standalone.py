"""Playing a character, and writing it again, without Blender."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.files.options import ReadSettings
from ...core.files.rewritten import Rewritten
from ...core.geometry import posed
from ...core.images import png
from . import pose, thumbnail
from .archive import THUMBNAIL, archive_bytes
from .document import TEXTURE, ZINDEX, Atlas, Character
from .writer import write_armature, write_editor


class CharacterPlayer:
    """Poses a character as the editor does, in pixels: with IK and its active styles, and without physics."""

    def __init__(self, character: Character, settings: ReadSettings) -> None:
        self._character = character
        self.clips = tuple(
            posed.Clip(clip.name, clip.last_frame / clip.fps, False) for clip in character.clips
        )

    def pose(self, clip: int | None, seconds: float) -> posed.Pose:
        character = self._character
        played = None if clip is None else character.clips[clip]
        frames = np.array([seconds * played.fps if played else 0.0])
        world = pose.world_pose(character, played, frames)
        unseen = pose.unseen(character, played, frames)[0]
        textures = character.shown_textures()
        drawn: list[tuple[float, posed.Part]] = []
        for index, bone in enumerate(character.bones):
            texture = textures.get(pose.played(character, played, index, TEXTURE, frames)[0])
            if bone.visual and texture and not unseen[index]:
                points = pose.vertices(bone.visual, index, texture.region.size, world, character.rules)[0]
                zindex = pose.played(character, played, index, ZINDEX, frames)[0]
                drawn.append((zindex, posed.Part(bone.name, (texture.name,), posed.flat_vertices(points))))
        drawn.sort(key=lambda entry: entry[0])
        bones = [posed.flat_bone(bone.name, world[0, index]) for index, bone in enumerate(character.bones)]
        return posed.Pose(tuple(bones), tuple(part for _, part in drawn))


def rewritten(character: Character, path: Path) -> Rewritten:
    """The archive. A character without a thumbnail gets a clear one, as only Blender decodes the atlases."""
    character = replace(character, atlases=_with_distinct_names(character.atlases))
    picture = character.thumbnail or png.encode(np.zeros((thumbnail.SIDE, thumbnail.SIDE, 4), np.uint8))
    armature = write_armature(character, character.rules.layout)
    return Rewritten(
        {path: archive_bytes(character, armature, write_editor(character), picture)}, path.parent
    )


def _with_distinct_names(atlases: list[Atlas]) -> list[Atlas]:
    """The atlases, each with a file name of its own. They may have come from several folders."""
    taken = {THUMBNAIL}
    renamed = []
    for atlas in atlases:
        name = atlas.filename
        while name.lower() in taken:
            name = f"_{name}"
        taken.add(name.lower())
        renamed.append(replace(atlas, filename=name))
    return renamed
