"""A mob of boxes, in and out as a Blockbench project and as GeckoLib's files."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import bpy
import numpy as np

from ...batch.reading import empty_scene
from ...core.files import disk
from ...core.json.jsonfile import write_json
from ...formats.blockbench.box_uv import unfolded
from ...formats.blockbench.game.files import documents_of, game_files
from ...formats.blockbench.model import GECKOLIB, BoxUv, Cube, Face, Group, Model, Texture
from ...formats.blockbench.motion.animation import POSITION, ROTATION, Animation, Animator, Channel, Key, Loop
from ...formats.blockbench.project.writer import project_file
from ...formats.blockbench.spelling import Dialect
from ...scene.blender import compat
from .measures import Row, exporting, importing, seconds, timed
from .samples import picture

_BONES = 60
_CUBES = 150
_CLIPS = 20
_KEYS = 5
"""In each channel."""
_TEXTURE_SIDE = 128


def mobs(folder: Path) -> Iterator[Row]:
    paths = write_mob(folder)
    glb = str(folder / "mob.glb")
    their_export = seconds(
        lambda: bpy.ops.export_scene.gltf(filepath=glb), partial(_imported, "geo", paths["geo"]), rounds=2
    )
    their_import = seconds(lambda: bpy.ops.import_scene.gltf(filepath=glb), empty_scene, rounds=3)
    for kind, path in paths.items():
        our_import = seconds(importing(kind, path), empty_scene)
        yield timed(f"Import of a mob as {kind} : glTF's", our_import, their_import, 0.25)
        for what, prepare in (("Its export", _imported), ("The same with a clip edited", _edited)):
            our_export = seconds(exporting(kind, folder), partial(prepare, kind, path), rounds=3)
            yield timed(f"{what} : glTF's", our_export, their_export, 0.1)


def _imported(kind: str, path: Path) -> None:
    empty_scene()
    importing(kind, path)()


def _edited(kind: str, path: Path) -> None:
    """An export has to play this rig beside Blender, as it is no longer known to be the file's."""
    _imported(kind, path)
    curves = compat.curves_of(bpy.data.actions[0])
    next(each for each in curves if len(each.keyframe_points) == _KEYS).keyframe_points[1].co[1] += 0.1


def write_mob(folder: Path) -> dict[str, Path]:
    """The same mob in both formats, by their names."""
    paths = {"geo": folder / "assets/mod/geo/mob.geo.json", "bbmodel": folder / "mob.bbmodel"}
    model = _mob(Dialect.GAME)
    disk.write_all(game_files(model, paths["geo"], documents_of(model)))
    disk.write_all({paths["bbmodel"]: write_json(project_file(_mob(Dialect.PROJECT_4)))})
    return paths


def _mob(dialect: Dialect) -> Model:
    uv_size = (_TEXTURE_SIDE, _TEXTURE_SIDE)
    model = Model("mob", dialect, uv_size, GECKOLIB, "mob")
    model.groups = list(map(_group, range(_BONES)))
    model.elements = [_cube(number, model.groups[number % _BONES]) for number in range(_CUBES)]
    model.textures = [Texture("mob", uv_size, picture(_TEXTURE_SIDE))]
    model.animations = [_animation(number, model.groups) for number in range(_CLIPS)]
    return model


def _group(number: int) -> Group:
    """Each has three children, and every fifth is tilted at rest."""
    parent = f"bone{(number - 1) // 3}" if number else None
    pivot = (number % 5 * 4 - 8, number // 15 * 6, number // 5 % 3 * 4 - 4)
    return Group(f"bone{number}", f"bone{number}", parent, pivot, (0 if number % 5 else 20, 0, 0))


def _cube(number: int, group: Group) -> Cube:
    size = (2, 3 + number % 3, 2)
    start = np.add(group.pivot, (-1, number // _BONES, -1))
    box_uv = BoxUv((number % 16 * 8, number // 16 * 8))
    return Cube(
        name=f"cube{number}",
        group=group.key,
        start=tuple(start.tolist()),
        end=tuple((start + size).tolist()),
        faces={side: Face(0, uv) for side, uv in unfolded(size, box_uv).items()},
        box_uv=box_uv,
    )


def _animation(number: int, groups: list[Group]) -> Animation:
    """Two seconds, in which half of the bones turn and a tenth also slide."""
    animation = Animation(f"clip{number}", 2.0, Loop.LOOP)
    for place, group in enumerate(groups[number % 2 :: 2]):
        channels = {ROTATION: _channel(number + place, 25)}
        if place % 5 == 0:
            channels[POSITION] = _channel(number + place, 2)
        animation.animators[group.key] = Animator(group.name, channels)
    return animation


def _channel(phase: int, size: float) -> Channel:
    times = np.linspace(0, 2, _KEYS)
    values = (size * np.sin(np.pi * times[:, None] + phase + np.arange(3))).round(2)
    rows = map(tuple, values.tolist())
    return Channel([Key(time, row, row) for time, row in zip(times.tolist(), rows, strict=True)])
