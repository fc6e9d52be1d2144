"""A scene in the formats that Blender writes by itself. Only for batches: the scene is changed on the way."""

import math
import tempfile
from pathlib import Path

import bpy
import numpy as np

from ..formats.report import Place, Report
from ..scene import compat
from ..scene.curves import read_keys
from ..scene.forge import REST_SWITCH
from ..scene.state import current_scene, frames_per_second

_FINEST_RATE = 240


def scene_file(kind: str, report: Report) -> bytes:
    """`kind` is `blend`, `glb` or `fbx`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"scene.{kind}")
        {"blend": _write_blend, "glb": _write_glb, "fbx": _write_fbx}[kind](str(path), report)
        return path.read_bytes()


def _write_blend(path: str, report: Report) -> None:
    for image in bpy.data.images:
        if image.source == "FILE" and not image.packed_file and image.size[0]:
            image.pack()
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True, relative_remap=False)


def _write_glb(path: str, report: Report) -> None:
    _prepare_for_baking(report)
    bpy.ops.export_scene.gltf(
        filepath=path, export_format="GLB", export_animation_mode="ACTIONS", export_all_influences=True
    )


def _write_fbx(path: str, report: Report) -> None:
    _prepare_for_baking(report)
    bpy.ops.export_scene.fbx(
        filepath=path,
        add_leaf_bones=False,
        use_mesh_modifiers=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0,
        path_mode="COPY",
        embed_textures=True,
    )


def _prepare_for_baking(report: Report) -> None:
    _put_keys_on_frames()
    for part in current_scene().objects:
        if any(modifier.name.startswith(REST_SWITCH) for modifier in part.modifiers):
            message = "here its resting joints count in the mean, which in the game they do not"
            report.warn(Place(within=f"mesh {part.name}"), message)


def _put_keys_on_frames() -> None:
    """Blender's exporters sample whole frames, so raise the frame rate until every key is on one."""
    curves = [curve for action in bpy.data.actions for curve in compat.curves_of(action)]
    ends = [action.frame_range[:] for action in bpy.data.actions]
    frames = np.concatenate([np.ravel(ends), *(read_keys(curve).frames for curve in curves)])
    factors = range(1, max(math.floor(_FINEST_RATE / frames_per_second()), 1) + 1)
    factor = next(
        (each for each in factors if np.allclose(frames * each, np.round(frames * each), 0, 0.01)),
        factors[-1],
    )
    if factor == 1:
        return
    current_scene().render.fps *= factor
    for action, (start, end) in zip(bpy.data.actions, ends, strict=True):
        action.use_frame_range = True
        action.frame_range = (round(start * factor), round(end * factor))
    for curve in curves:
        places = np.empty((len(curve.keyframe_points), 2), np.float32)
        for attribute in ("co", "handle_left", "handle_right"):
            curve.keyframe_points.foreach_get(attribute, places.ravel())
            places[:, 0] *= factor
            curve.keyframe_points.foreach_set(attribute, places.ravel())
