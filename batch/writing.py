"""A scene in the formats that Blender writes by itself. Only for batches: the scene is changed on the way."""

import math
import tempfile
from functools import cache
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ..exporters.select import warn_of_timing
from ..formats import glb
from ..formats.report import Place, Report
from ..scene import sync
from ..scene.blender import compat
from ..scene.blender.curves import CurveTarget, curves_by_target, is_solved, read_keys, stretch_keys
from ..scene.blender.materials import image_of
from ..scene.blender.state import current_scene, frames_per_second
from ..scene.blender.stored import has, read_record
from ..scene.flat.materials import portable_material
from ..scene.flat.records import TINT, SheetsRecord, cards_of, draw_bones, is_active, is_helper, slots_of
from ..scene.rig.analysis import ChannelAnalysis
from ..scene.rig.clips import clips_of
from ..scene.rig.constraints import OWN_MODIFIER
from .flattening import flatten

_FINEST_RATE = 240


def scene_file(kind: str, report: Report) -> bytes:
    """`kind` is `blend`, `glb` or `fbx`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"scene.{kind}")
        {"blend": _write_blend, "glb": _write_glb, "fbx": _write_fbx}[kind](str(path), report)
        return path.read_bytes()


def _write_blend(path: str, report: Report) -> None:
    for rig in _flat_rigs():
        sync.refresh(rig, clips_of(rig))
    for image in bpy.data.images:
        if image.source == "FILE" and not image.packed_file and image.size[0]:
            image.pack()
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True, compress=True, relative_remap=False)


def _write_glb(path: str, report: Report) -> None:
    _prepare_for_baking(report)
    rigs = _flat_rigs()
    bpy.ops.export_scene.gltf(
        filepath=path,
        export_format="GLB",
        export_animation_mode="ACTIONS",
        export_all_influences=True,
        export_rest_position_armature=not rigs,  # A 2D rig's rest pose shows every card at once.
    )
    switches = {name for rig in rigs for name, record in draw_bones(rig).items() if record.is_switch}
    Path(path).write_bytes(glb.mended(Path(path).read_bytes(), switches))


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
    for rig in (each for each in current_scene().objects if each.type == "ARMATURE"):
        warn_of_timing(rig, clips_of(rig), report)
    for rig in _flat_rigs():
        sync.refresh(rig, clips_of(rig))
        _simplify_cards(rig, report)
    _put_keys_on_frames()
    for rig in filter(_scales_unevenly, _flat_rigs()):
        flatten(rig)
    for part in current_scene().objects:
        if any(modifier.name.startswith(OWN_MODIFIER) for modifier in part.modifiers):
            message = "here its resting joints count in the mean, which in the game they do not"
            report.warn(Place(within=f"mesh {part.name}"), message)


def _flat_rigs() -> list[Object]:
    return [rig for rig in current_scene().objects if has(rig, SheetsRecord.KEY)]


def _scales_unevenly(rig: Object) -> bool:
    channels = ChannelAnalysis.of(rig, curves_by_target(rig, clips_of(rig)))
    return not all(
        channels.stays(node, "scale", 1) for node in channels.nodes.values() if not is_helper(node)
    )


def _simplify_cards(rig: Object, report: Report) -> None:
    """These formats have no styles, and a tint that cannot change."""
    sheets = read_record(rig, SheetsRecord) or SheetsRecord()
    slots = slots_of(rig)
    keyed = curves_by_target(rig, clips_of(rig))
    channels = ChannelAnalysis.of(rig, keyed)
    variants, plain = sheets.variants(), cache(portable_material)
    for card, record in cards_of(rig).items():
        active = [style for style in variants.get(record.texture, ()) if is_active(rig, sheets.styles[style])]
        if active[:1] != [record.style]:
            bpy.data.objects.remove(card)
            continue
        targets = [
            CurveTarget.custom(slots[record.slot][0], TINT, part) for part in range(4) if record.slot in slots
        ]
        if any(target in keyed for target in targets):
            report.warn(
                Place(within=f"bone {targets[0].bone}"),
                "its tint is keyed, but here it stays as in the setup pose",
            )
        for slot in card.material_slots:
            if image := slot.material and image_of(slot.material):
                slot.material = plain(image, tuple(map(channels.unkeyed_value, targets)) or card.color[:])


def _put_keys_on_frames() -> None:
    """Blender's exporters sample whole frames, so raise the frame rate until every key is on one."""
    curves = [curve for action in bpy.data.actions for curve in compat.curves_of(action)]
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
