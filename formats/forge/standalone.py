"""Playing a block, and writing it again, without Blender."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.files.rewritten import Rewritten
from ...core.geometry import posed
from ...core.geometry.box import FACE_CORNERS, UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.reporting.report import Report, RigportError
from . import pose
from .armature import DEFAULTS, ORIGINS, Clip
from .block import MISSING_TEXTURES, Block, armature_file, block_files, free_destination
from .model import Element, Model, write_model
from .mods.assets import GAME
from .mods.reader import open_mod
from .settings import ExportSettings, ImportSettings


class BlockPlayer:
    """Poses a block, in blocks from its lowest corner."""

    def __init__(self, block: Block, settings: ImportSettings) -> None:
        self._block = block
        self.clips = tuple(
            posed.Clip(name, block.seconds_of(name, settings.clip_length), clip.loop)
            for name, clip in block.armature.clips.items()
        )

    def pose(self, clip: int | None, seconds: float) -> posed.Pose:
        armature = self._block.armature
        played = Clip()
        times = np.zeros(1)
        if clip is not None:
            played = armature.clips[self.clips[clip].name]
            times += seconds / self.clips[clip].seconds
        elements = self._block.model.elements if self._block.model else []
        matrices = pose.element_matrices(armature, played, len(elements), times)[:, 0]
        parts = [
            self._part(index, each, matrices[index]) for index, each in enumerate(elements) if each.faces
        ]
        return posed.Pose(tuple(_joint(name, played, times) for name in armature.joints), tuple(parts))

    def _part(self, index: int, element: Element, matrix: Floats) -> posed.Part:
        drawn = sorted({corner for side in element.faces for corner in FACE_CORNERS[side]})
        vertices = transformed(matrix, element.placed_corners()[drawn] / UNITS_PER_BLOCK)
        variables = (face.variable for face in element.faces.values())
        textures = dict.fromkeys(str(self._block.texture_of(each) or f"#{each}") for each in variables)
        return posed.Part(element.name or str(index), tuple(textures), vertices)


def _joint(name: str, clip: Clip, times: Floats) -> posed.Bone:
    channels = clip.joints.get(name, {})
    origin = np.array([DEFAULTS[variable] for variable in ORIGINS])
    for axis, variable in enumerate(ORIGINS):
        if variable in channels:
            origin[axis] = pose.sample(channels[variable], clip.loop, False, times)[0]
    matrix = pose.joint_matrices(channels, clip.loop, times)[0]
    return posed.Bone(name, transformed(matrix, origin[None])[0], matrix)


def rewritten(block: Block, path: Path) -> Rewritten:
    """The armature, the model and the textures, where an export to `path` would put them."""
    assets, location = free_destination(path, block.location.namespace or ExportSettings().namespace)
    # The game has its own textures, and a copy in a mod would replace them for every block.
    textures = {
        name: each for name, each in block.textures.items() if name.namespace != GAME or each.is_loose
    }
    files = block_files(replace(block, location=location, textures=textures), assets)
    if not block.has_armature:
        del files[armature_file(assets, location)]
    model_file = assets.joinpath(*location.parts("models", ".json"))
    if block.model and _holds_model(model_file, assets, block.model):
        files[model_file] = model_file.read_bytes()  # It keeps its parents, which ours has written in.
    return Rewritten(files, assets, harmless=(MISSING_TEXTURES,))


def _holds_model(file: Path, assets: Path, model: Model) -> bool:
    with suppress(RigportError, OSError), open_mod([assets], Report()) as mod:
        return write_model(mod.model_in(file)) == write_model(model)
    return False
