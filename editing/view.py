"""Showing a rig well: where it stands, how its bones look, the viewport, and a camera."""

import math
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Light, Object, PoseBone
from mathutils import Euler

from ..core.geometry.numbers import Floats
from ..core.geometry.spatial import transformed
from ..scene.blender import cameras, rollback
from ..scene.blender.armatures import armature_of, pose_bone, pose_bones
from ..scene.blender.state import current_layer, current_scene, go_to_frame, viewports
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
"""On so many frames, a rig is measured for its camera."""
_SENSOR = 72.0
"""In millimetres, as a viewport has it."""
_VIEW_MARGIN = 1.35
"""How many times larger a viewport's view is than the rigs."""
_SIDEBAR_WIDTH = 300
_LEAST_FREE_WIDTH = 200
"""In pixels: what the sidebar covers of a viewport, and what is taken to be left in any case."""


class _Bounds(NamedTuple):
    """The rectangle around something in the front view."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def of(cls, points: Floats) -> "_Bounds":
        left, _, bottom = points.min(axis=0).tolist()
        right, _, top = points.max(axis=0).tolist()
        return cls(left, bottom, right, top)

    @property
    def width(self) -> float:
        return self.right - self.left


def present(rigs: list[Object]) -> None:
    """Stand new rigs clear of what is there, slim their bones, and look at them."""
    for number, rig in enumerate(rigs):
        armature_of(rig).display_type = "STICK"
        ring_targets(rig)
        _step_aside(rig, rigs[number:])
    is_flat = all(has(rig, SheetsRecord.KEY) for rig in rigs)
    _look_at(np.concatenate([_extent(rig) for rig in rigs]), _angle(is_flat))


def ring_targets(rig: Object) -> None:
    """Draw each IK target as a ring, which is easier to see and to grab than a bone."""
    slots = slots_of(rig)
    record = read_record(rig, CharacterRecord) or CharacterRecord()
    targets = [pose_bone(rig, slots[chain.target][0]) for chain in record.chains if chain.target in slots]
    for bone in targets:
        if not bone.custom_shape:
            bone.custom_shape = _ring()
            bone.custom_shape_rotation_euler = (math.pi / 2, 0, 0)
            bone.custom_shape_wire_width = 3


def _ring() -> Object:
    """The empty that all targets are drawn as. It is this file's own, and in no scene."""
    ring = bpy.data.objects.get((_RING, None)) or bpy.data.objects.new(_RING, None)
    ring.empty_display_type = "CIRCLE"
    ring.empty_display_size = RING_SIZE
    return ring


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
    own = _Bounds.of(_extent(rig))
    gap = _GAP * (own.top - own.bottom)
    shift = 0.0
    for other, is_rig in sorted(_obstacles(unplaced)):
        is_level = other.bottom < own.top and other.top > own.bottom + gap
        is_backdrop = other.width >= _BACKDROP * (own.width + gap)
        is_near = other.left < own.right + shift + gap and other.right > own.left + shift - gap
        if is_near and (is_rig or (is_level and not is_backdrop)):
            shift = other.right + gap - own.left
    rig.location.x += shift
    current_layer().update()


def _obstacles(unplaced: list[Object]) -> list[tuple[_Bounds, bool]]:
    """The bounds of each visible rig or other mesh, and whether it is a rig."""
    found = []
    for part in current_layer().objects:
        if not part.visible_get() or rig_of(part) in unplaced:
            continue
        if part.type == "ARMATURE" and has(part, RigRecord.KEY):
            found.append((_Bounds.of(_extent(part)), True))
        elif part.type == "MESH" and not rig_of(part):
            corners = transformed(np.array(part.matrix_world), np.array(part.bound_box))
            found.append((_Bounds.of(corners), False))
    return found


def _look_at(points: Floats, angle: Euler) -> None:
    """Have every viewport show some points from an angle, without perspective."""
    middle, (width, height, _) = cameras.bounds_seen(points, angle)
    for area, space in viewports():
        free_width = max(area.width - _SIDEBAR_WIDTH, _LEAST_FREE_WIDTH)
        units_per_pixel = max(width / free_width, height / max(area.height, 1))
        span = _VIEW_MARGIN * max(area.width, area.height, 1) * units_per_pixel
        view = space.region_3d
        assert view
        view.view_perspective = "ORTHO"
        view.view_rotation = angle.to_quaternion()
        view.view_location = middle
        view.view_distance = span * space.lens / _SENSOR
        view.is_orthographic_side_view = angle == cameras.FROM_THE_FRONT
        space.overlay.show_relationship_lines = False


def add_fitted_camera(rig: Object, is_flat: bool) -> None:
    """Add a camera that holds the rig over the playback range. One that was added before is fitted anew."""
    scene = current_scene()
    points = _extent_while_playing(rig)
    camera = scene.camera
    if camera and camera.data and has(camera, _OWN_CAMERA):
        rollback.save([camera, camera.data])
        cameras.fit_camera(camera, points, _angle(is_flat))
    else:
        camera = cameras.add_camera(f"{rig.name} camera", points, _angle(is_flat))
        camera[_OWN_CAMERA] = True
    assert scene.view_settings
    # The stubs do not know these choices, which come from the colour configuration.
    scene.view_settings.view_transform = "Standard"  # type: ignore[assignment]
    scene.view_settings.look = "None"  # type: ignore[assignment]
    if is_flat:
        scene.render.dither_intensity = 0
    elif not any(isinstance(each.data, Light) and each.data.type == "SUN" for each in scene.objects):
        cameras.add_sun()


def _extent_while_playing(rig: Object) -> Floats:
    """Points in the world that span a rig as it is posed, and on some frames of the playback range."""
    scene = current_scene()
    frame = scene.frame_current
    subframe = scene.frame_subframe
    frames = np.unique(np.linspace(scene.frame_start, scene.frame_end, _POSES).round())
    points = [_extent(rig)]
    with pose_kept(rig):
        for each in frames.tolist():
            go_to_frame(int(each))
            points.append(cameras.drawn_points(meshes_of(rig)))
        go_to_frame(frame, subframe)
    return np.concatenate(points)
