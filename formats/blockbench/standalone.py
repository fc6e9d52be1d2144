"""Playing a model, and writing it again, without Blender."""

from pathlib import Path

import numpy as np

from ...core.files.rewritten import Rewritten
from ...core.geometry import posed
from ...core.geometry.box import FACE_CORNERS, UNITS_PER_BLOCK
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import transformed
from ...core.json.jsonfile import write_json
from .game.files import documents_of, game_files
from .game.layout import layout_of
from .model import Cube, Mesh, Model
from .motion.animation import Animation, Loop
from .motion.playing import seconds_of
from .motion.pose import posed_matrices
from .project.writer import project_file
from .settings import ImportSettings
from .textures import MISSING_TEXTURE


class ModelPlayer:
    """Poses a model, in blocks along the editor's axes."""

    def __init__(self, model: Model, settings: ImportSettings) -> None:
        self._model = model
        self.clips = tuple(
            posed.Clip(each.name, seconds_of(each), each.loop is Loop.LOOP) for each in model.animations
        )

    def pose(self, clip: int | None, seconds: float) -> posed.Pose:
        model = self._model
        animation = Animation("") if clip is None else model.animations[clip]
        matrices = {
            key: _in_blocks(own[0])
            for key, own in posed_matrices(model, animation, np.array([seconds])).items()
        }
        bones = []
        for group in model.groups:
            matrix = matrices[group.key]
            pivot = transformed(matrix, np.array([group.pivot]) / UNITS_PER_BLOCK)[0]
            bones.append(posed.Bone(group.name, pivot, matrix))
        parts = [self._part(each, matrices[each.group]) for each in model.elements if each.faces]
        return posed.Pose(tuple(bones), tuple(parts))

    def _part(self, element: Cube | Mesh, matrix: Floats) -> posed.Part:
        if isinstance(element, Cube):
            drawn = {corner for side in element.faces for corner in FACE_CORNERS[side]}
            places = [face.texture for face in element.faces.values()]
        else:
            drawn = {vertex for face in element.faces for vertex in face.vertices}
            places = [face.texture for face in element.faces]
        textures = dict.fromkeys(self._model.textures[place].name for place in places if place is not None)
        vertices = transformed(matrix, element.points()[sorted(drawn)] / UNITS_PER_BLOCK)
        return posed.Part(element.name, tuple(textures), vertices)


def _in_blocks(matrix: Floats) -> Floats:
    scaled = matrix.copy()
    scaled[:3, 3] /= UNITS_PER_BLOCK
    return scaled


def rewritten_project(model: Model, path: Path) -> Rewritten:
    return Rewritten({path: write_json(project_file(model))}, path.parent, harmless=(MISSING_TEXTURE,))


def rewritten_game_files(model: Model, path: Path) -> Rewritten:
    files = game_files(model, path, documents_of(model))
    return Rewritten(files, layout_of(path).whole_folder, harmless=(MISSING_TEXTURE,))
