"""Showing a rig well: where it stands, how its bones look, the viewport, and a camera."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Euler

from ..core.geometry.numbers import Floats
from ..core.geometry.spatial import transformed
from ..scene.blender import cameras, rollback
from ..scene.blender.armatures import armature_of, pose_bone, pose_bones
from ..scene.blender.state import current_layer, current_scene, go_to_frame
from ..scene.blender.stored import has, read_record
from ..scene.flat.records import SheetsRecord, is_helper, slots_of
from ..scene.rig.objects import RigRecord, meshes_of, rig_of
from ..scene.rig.posing import pose_kept
from ..scene.skelform.records import CharacterRecord

RING_SIZE = 0.8
"""The radius of an IK target's ring, in lengths of its bone."""
_RING = "Rigport IK Target"
_OWN_CAMERA = "rigport_camera"
_GAP = 0.15
"""Between two rigs, as a share of the new one's height."""
_BACKDROP = 5
"""What is this many times as wide as a rig is its setting, and not in its way."""
_POSES = 12
_SENSOR = 72.0
"""In millimetres, as a viewport has it."""


def present(rigs: list[Object]) -> None:
    """Stand new rigs clear of what is there, slim their bones, and look at them."""
    for number, rig in enumerate(rigs):
        armature_of(rig).display_type = "STICK"
        ring_targets(rig)
        _step_aside(rig, rigs[number:])
    is_flat = all(has(rig, SheetsRecord.KEY) for rig in rigs)
    _look_at(np.concatenate(list(map(_extent, rigs))), _angle(is_flat))


def ring_targets(rig: Object) -> None:
    """Draw each IK target as a ring, which is easier to see and to grab than a bone."""
    slots, record = slots_of(rig), read_record(rig, CharacterRecord) or CharacterRecord()
    for bone in (pose_bone(rig, slots[chain.target][0]) for chain in record.chains if chain.target in slots):
        if not bone.custom_shape:
            ring = bpy.data.objects.get((_RING, None)) or bpy.data.objects.new(_RING, None)
            ring.empty_display_type, ring.empty_display_size = "CIRCLE", RING_SIZE
            bone.custom_shape, bone.custom_shape_rotation_euler = ring, (math.pi / 2, 0, 0)
            bone.custom_shape_wire_width = 3


def is_ringed(bone: PoseBone) -> bool:
    return bone.custom_shape is not None and bone.custom_shape.name.startswith(_RING)


def _angle(is_flat: bool) -> Euler:
    return cameras.FROM_THE_FRONT if is_flat else cameras.FROM_A_CORNER


def _extent(rig: Object) -> Floats:
    """Points in the world that span a rig as it is posed."""
    joints = [
        end[:] for bone in pose_bones(rig) if not is_helper(bone.bone) for end in (bone.head, bone.tail)
    ]
    own = transformed(np.array(rig.matrix_world), np.array(joints or [(0, 0, 0)], float))
    return np.concatenate([own, cameras.drawn_points(meshes_of(rig))])


def _step_aside(rig: Object, unplaced: list[Object]) -> None:
    """Move a rig to the right until it is clear of other rigs and meshes, as seen from the front."""
    points = _extent(rig)[:, [0, 2]]
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    shift, gap = 0.0, _GAP * (top - bottom)
    for (start, low), (end, high), is_rig in sorted(_obstacles(unplaced)):
        is_level = is_rig or (
            low < top and high > bottom + gap and end - start < _BACKDROP * (right - left + gap)
        )
        if is_level and start < right + shift + gap and end > left + shift - gap:
            shift = end + gap - left
    rig.location.x += shift
    current_layer().update()


def _obstacles(unplaced: list[Object]) -> list[tuple[list[float], list[float], bool]]:
    """The corners of each rig or other mesh in the front view, and whether it is a rig."""
    found = []
    for part in (
        each for each in current_layer().objects if each.visible_get() and rig_of(each) not in unplaced
    ):
        is_rig = part.type == "ARMATURE" and has(part, RigRecord.KEY)
        if is_rig or (part.type == "MESH" and not rig_of(part)):
            points = (
                _extent(part)
                if is_rig
                else transformed(np.array(part.matrix_world), np.array(part.bound_box))
            )
            found.append((points.min(axis=0)[::2].tolist(), points.max(axis=0)[::2].tolist(), is_rig))
    return found


def _look_at(points: Floats, angle: Euler) -> None:
    middle, (width, height, _) = cameras.bounds_seen(points, angle)
    for area in (
        each for each in (bpy.context.screen.areas if bpy.context.screen else ()) if each.type == "VIEW_3D"
    ):
        space: Any = area.spaces.active
        view, longest = space.region_3d, max(area.width, area.height, 1)
        # Headers and the sidebar cover some of the area.
        span = 1.35 * longest * max(width / max(area.width - 300, 200), height / max(area.height, 1))
        view.view_perspective, view.view_rotation, view.view_location = "ORTHO", angle.to_quaternion(), middle
        view.view_distance = span * space.lens / _SENSOR
        view.is_orthographic_side_view = angle == cameras.FROM_THE_FRONT
        space.overlay.show_relationship_lines = False


def add_fitted_camera(rig: Object, is_flat: bool) -> None:
    """A camera that holds the rig over the playback range. The one that was added before is fitted anew."""
    scene: Any = current_scene()
    frame, subframe, points = scene.frame_current, scene.frame_subframe, [_extent(rig)]
    with pose_kept(rig):
        for each in np.unique(np.linspace(scene.frame_start, scene.frame_end, _POSES).round()).tolist():
            go_to_frame(int(each))
            points.append(cameras.drawn_points(meshes_of(rig)))
        go_to_frame(frame, subframe)
    if scene.camera and has(scene.camera, _OWN_CAMERA):
        rollback.save([scene.camera, scene.camera.data])
        cameras.fit_camera(scene.camera, np.concatenate(points), _angle(is_flat))
    else:
        cameras.add_camera(f"{rig.name} camera", np.concatenate(points), _angle(is_flat))[_OWN_CAMERA] = True
    scene.view_settings.view_transform, scene.view_settings.look = "Standard", "None"
    if is_flat:
        scene.render.dither_intensity = 0
    elif not any(each.type == "LIGHT" and each.data.type == "SUN" for each in scene.objects):
        cameras.add_sun()
