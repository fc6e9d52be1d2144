"""A scene in the formats that Blender writes by itself. Only for batches: the scene is changed on the way."""

import math
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ..core.files.scratch import scratch_folder
from ..core.geometry.numbers import Floats
from ..core.geometry.spatial import transformed
from ..core.json.node import Json
from ..core.reporting.report import Report
from ..exporters.engines.fbx_add_on import fbx_encoder
from ..exporters.select import warn_of_timing
from ..formats.gltf import container as glb
from ..scene import sync
from ..scene.blender import compat
from ..scene.blender.curves import is_solved, read_keys, stretch_keys
from ..scene.blender.images import file_of, require_images_within_limits
from ..scene.blender.materials import show_stray_images
from ..scene.blender.state import current_scene, frames_per_second
from ..scene.blender.stored import has
from ..scene.flat.records import SheetsRecord
from ..scene.rig.clips import clips_of, loops, transition_of
from ..scene.rig.events import read_events
from .scene_formats import BLEND, FBX, GLTF
from .whole_files import written_by_blender

_FINEST_RATE = 240
"""In frames a second: the most that a scene's rate is raised to, as each frame is a sample in the file."""
_ON_FRAME = 0.01
"""In frames: a key this near to a whole frame is sampled as good as exactly."""
_NO_DEPTH = 1e-3
"""In Blender's units: a mesh that is thinner along Y is flat art. It allows for rounding in its matrix."""


def is_game_art() -> bool:
    """Whether the scene is one that Rigport writes as a model itself: its own rigs, or flat art.

    Any other keeps its materials and shape keys best through Blender's exporters.
    """
    objects = current_scene().objects
    if any(map(sync.needs_sync, objects)):
        return True
    meshes = [each for each in objects if each.type == "MESH"]
    return bool(meshes) and all(_depth_of(mesh) < _NO_DEPTH for mesh in meshes)


def _depth_of(mesh: Object) -> float:
    corners = transformed(np.array(mesh.matrix_world), np.array(mesh.bound_box))
    return float(np.ptp(corners[:, 1]))


def scene_file(kind: str, report: Report) -> bytes:
    """The scene as the bytes of a file. `kind` is the name of one of the `SCENE_FORMATS`."""
    with scratch_folder() as folder:
        path = folder / f"scene.{kind}"
        _WRITERS[kind](path, report)
        return path.read_bytes()


def _write_blend(path: Path, report: Report) -> None:
    for rig in current_scene().objects:
        if has(rig, SheetsRecord.KEY):
            sync.refresh(rig, clips_of(rig))
    for image in bpy.data.images:
        if image.source == "FILE" and not image.packed_file and file_of(image).is_file():
            image.pack()
    with written_by_blender(path):
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)


def _write_glb(path: Path, report: Report) -> None:
    extras: dict[str, Json] = {
        each.name: {"loop": loops(each), "transition": transition_of(each), "events": read_events(each)}
        for each in bpy.data.actions
    }
    _prepare_for_baking(report)
    with written_by_blender(path):
        bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLB", export_animation_mode="ACTIONS")
    path.write_bytes(glb.mended(path.read_bytes(), set(), extras))


def _write_fbx(path: Path, report: Report) -> None:
    fbx_encoder()  # The exporter is in the same add-on.
    _prepare_for_baking(report)
    with written_by_blender(path):
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            add_leaf_bones=False,
            use_mesh_modifiers=False,
            bake_anim_use_nla_strips=False,
            bake_anim_simplify_factor=0,
            path_mode="COPY",
            embed_textures=True,
        )


_WRITERS = {BLEND.name: _write_blend, GLTF.name: _write_glb, FBX.name: _write_fbx}


def _prepare_for_baking(report: Report) -> None:
    show_stray_images(bpy.data.materials)
    require_images_within_limits(list(current_scene().objects))
    for rig in current_scene().objects:
        if rig.type == "ARMATURE":
            warn_of_timing(rig, clips_of(rig), report)
    _put_keys_on_frames()


def _put_keys_on_frames() -> None:
    """Raise the frame rate until every key is on a whole frame, as Blender's exporters sample only those."""
    curves = [curve for action in bpy.data.actions for curve in compat.all_curves(action)]
    ends = [action.frame_range[:] for action in bpy.data.actions]
    key_frames = [read_keys(curve).frames for curve in curves if not is_solved(curve)]
    factor = _factor_to_whole_frames(np.concatenate([np.ravel(ends), *key_frames]))
    if factor == 1:
        return
    current_scene().render.fps *= factor
    for action, (start, end) in zip(bpy.data.actions, ends, strict=True):
        action.use_frame_range = True
        action.frame_range = (round(start * factor), round(end * factor))
    for curve in curves:
        stretch_keys(curve, factor)


def _factor_to_whole_frames(frames: Floats) -> int:
    """The least factor that makes all the frames whole or, if none does, the greatest that is allowed."""
    greatest = max(math.floor(_FINEST_RATE / frames_per_second()), 1)
    for factor in range(1, greatest):
        stretched = frames * factor
        if np.allclose(stretched, np.round(stretched), rtol=0, atol=_ON_FRAME):
            return factor
    return greatest
