"""A scene in the formats that Blender writes by itself. Only for batches: the scene is changed on the way."""

import math
from pathlib import Path

import bpy
import numpy as np

from ..core.files.scratch import scratch_folder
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
from ..scene.blender.state import current_scene, frames_per_second
from ..scene.blender.stored import has
from ..scene.flat.records import SheetsRecord
from ..scene.rig.clips import clips_of, loops, transition_of
from ..scene.rig.events import read_events
from .scene_formats import BLEND, FBX, GLTF
from .whole_files import written_by_blender

_FINEST_RATE = 240


def is_game_art() -> bool:
    """Whether the scene is one that Rigport writes as a model itself: its own rigs, or flat art.

    Any other keeps its materials and shape keys best through Blender's exporters.
    """
    objects = current_scene().objects
    depths = [
        np.ptp(transformed(np.array(each.matrix_world), np.array(each.bound_box))[:, 1])
        for each in objects
        if each.type == "MESH"
    ]
    return any(map(sync.is_synced, objects)) or 0 < len(depths) == sum(depth < 1e-3 for depth in depths)


def scene_file(kind: str, report: Report) -> bytes:
    """`kind` is `blend`, `glb` or `fbx`."""
    with scratch_folder() as folder:
        path = folder / f"scene.{kind}"
        _WRITERS[kind](path, report)
        return path.read_bytes()


def _write_blend(path: Path, report: Report) -> None:
    for rig in (each for each in current_scene().objects if has(each, SheetsRecord.KEY)):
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
    require_images_within_limits(list(current_scene().objects))
    for rig in (each for each in current_scene().objects if each.type == "ARMATURE"):
        warn_of_timing(rig, clips_of(rig), report)
    _put_keys_on_frames()


def _put_keys_on_frames() -> None:
    """Blender's exporters sample whole frames, so raise the frame rate until every key is on one."""
    curves = [curve for action in bpy.data.actions for curve in compat.all_curves(action)]
    ends = [action.frame_range[:] for action in bpy.data.actions]
    frames = np.concatenate(
        [np.ravel(ends), *(read_keys(curve).frames for curve in curves if not is_solved(curve))]
    )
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
        stretch_keys(curve, factor)
