"""The proof that a rig is as it was imported: a digest of all that decides what it draws in its clips.

It covers every setting, not a list of those that seem to matter. A change that does no harm only costs time.
"""

import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from bpy.types import Action, FCurve, Material, Object, PoseBone

from ..blender.armatures import armature_of, pose_bones
from ..blender.curves import CurveTarget, fingerprint, playing_curves
from ..blender.materials import image_of
from ..blender.meshes import corner_uvs_of, mesh_of, points_of, weights_of
from ..blender.state import frames_per_second
from ..blender.stored import description_of, plain_properties
from .clips import clips_of
from .objects import HIDDEN_FOR_EDITING, LastExportRecord, SourcesRecord, parts_of
from .setup import REST_POSE, keyable_properties
from .undo import PLAYED_FRAME, PLAYED_KEYS

_AS_IMPORTED = "rigport_as_imported"
_BOOKKEEPING = (
    _AS_IMPORTED,
    SourcesRecord.KEY,
    PLAYED_FRAME,
    PLAYED_KEYS,
    LastExportRecord.KEY,
    HIDDEN_FOR_EDITING,
)
_OBJECT_SETTINGS = (
    "name",
    "type",
    "parent",
    "parent_type",
    "parent_bone",
    "hide_render",
    "instance_type",
    "rigid_body",
)
_BONE_SETTINGS = [
    "name",
    "parent",
    "length",
    "use_deform",
    "use_connect",
    "use_local_location",
    "use_inherit_rotation",
    "inherit_scale",
    "use_relative_parent",
    "use_envelope_multiply",
    "bbone_segments",
]
_target_settings = attrgetter(
    "data_path", "bone_target", "transform_type", "transform_space", "rotation_mode"
)


def note_as_imported(rig: Object) -> None:
    rig[_AS_IMPORTED] = _digest(rig)


def is_as_imported(rig: Object) -> bool:
    return _AS_IMPORTED in rig.keys() and rig[_AS_IMPORTED] == _digest(rig)  # noqa: SIM118


def _digest(rig: Object) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for state in _states(rig):
        digest.update(state if isinstance(state, bytes) else repr(state).encode())
    return digest.hexdigest()


def _states(rig: Object) -> Iterator[object]:
    clips = sorted(clips_of(rig), key=lambda clip: clip.name)
    curves = {clip: playing_curves(clip, rig) for clip in clips}
    yield frames_per_second()
    for clip in clips:
        yield from _clip_states(clip, curves[clip])
    parts = sorted(parts_of(rig), key=lambda part: part.name)
    for part in parts:
        yield from _object_states(part, is_rig=part == rig)
    # What is keyed or driven has another value on each frame, and its curve stands for it.
    animated = [*_drivers_of(rig), *(curve for each in curves.values() for curve in each)]
    yield from _bone_states(rig, {target for curve in animated if (target := CurveTarget.of(curve))})
    materials = {slot.material for part in parts for slot in part.material_slots if slot.material}
    yield sorted(map(_image_state, materials))


def _clip_states(clip: Action, curves: list[FCurve]) -> Iterator[object]:
    yield clip.name, clip.use_frame_range, clip.frame_start, clip.frame_end, clip.use_cyclic
    yield plain_properties(clip)
    yield from map(fingerprint, curves)


def _object_states(part: Object, is_rig: bool) -> Iterator[object]:
    yield _values(part, _OBJECT_SETTINGS), len(part.particle_systems)
    yield np.array([part.matrix_basis, part.matrix_parent_inverse]).tobytes()
    yield {name: value for name, value in plain_properties(part).items() if name not in _BOOKKEEPING}
    drivers = _drivers_of(part)
    driven = {curve.data_path for curve in drivers}
    yield [_settings(each, each.path_from_id(), driven) for each in (*part.constraints, *part.modifiers)]
    yield [
        [point.location[:] for point in each.map_curve.curves[0].points]
        for each in part.modifiers
        if hasattr(each, "map_curve")
    ]
    yield [_driver_state(curve) for curve in drivers]
    animation, data_animation = part.animation_data, getattr(part.data, "animation_data", None)
    yield bool(data_animation), not is_rig and bool(animation and (animation.action or animation.nla_tracks))
    if part.type == "MESH":
        yield from _mesh_states(part)


def _mesh_states(part: Object) -> Iterator[object]:
    mesh = mesh_of(part)
    uvs = corner_uvs_of(mesh)
    yield bool(mesh.shape_keys), [(face.vertices[:], face.material_index) for face in mesh.polygons]
    yield [slot.name for slot in part.material_slots]
    yield points_of(mesh).tobytes() + (b"" if uvs is None else uvs.tobytes())
    for name, weights in weights_of(part, mesh).items():
        yield name.encode() + weights.tobytes()


def _bone_states(rig: Object, animated: set[CurveTarget]) -> Iterator[object]:
    bones = armature_of(rig).bones
    rest = np.empty(16 * len(bones), np.float32)
    bones.foreach_get("matrix_local", rest)
    yield rest.tobytes()
    by_bone: dict[str, list[CurveTarget]] = {}
    for target in animated:
        by_bone.setdefault(target.bone, []).append(target)
    for bone in pose_bones(rig):
        yield _values(bone.bone, _BONE_SETTINGS), bone.bone.items(), bone.rotation_mode
        yield _pose_state(bone, by_bone.get(bone.name, []))


def _pose_state(bone: PoseBone, animated: list[CurveTarget]) -> object:
    values: dict[str, Any] = {attribute: list(getattr(bone, attribute)[:]) for attribute in REST_POSE}
    values |= {f'["{name}"]': value for name, value in plain_properties(bone).items()}
    for target in (each for each in animated if each.attribute in values):
        if isinstance(held := values[target.attribute], list):
            held[target.component : target.component + 1] = [None]
        else:
            values[target.attribute] = None
    driven = {target.attribute for target in animated}
    defaults = [description_of(bone, name)["default"] for name in keyable_properties(bone)]
    return (
        values,
        defaults,
        [_settings(each, f'constraints["{each.name}"]', driven) for each in bone.constraints],
    )


def _drivers_of(owner: Object) -> list[FCurve]:
    return list(owner.animation_data.drivers) if owner.animation_data else []


def _driver_state(curve: FCurve) -> object:
    driver = curve.driver
    assert driver
    variables = [
        (
            each.name,
            each.type,
            [(_target_settings(target), target.id and target.id.name) for target in each.targets],
        )
        for each in driver.variables
    ]
    return fingerprint(curve), driver.type, driver.expression, variables


def _image_state(material: Material) -> str:
    """As much as tells its size, on which a sprite's depends, without decoding it."""
    image = image_of(material)
    state = image and (image.source, image.is_dirty, image.packed_file and image.packed_file.size)
    return repr((material.name, state))


def _settings(owner: Any, path: str, driven: Collection[str]) -> object:
    """Every setting of a constraint or a modifier that is not driven."""
    return _values(
        owner, [name for name in _setting_names(owner.__class__) if f"{path}.{name}" not in driven]
    )


@cache
def _setting_names(kind: Any) -> list[str]:
    return [each.identifier for each in kind.bl_rna.properties if not each.is_readonly]


def _values(owner: Any, names: Collection[str]) -> list[object]:
    values = (getattr(owner, name) for name in names)
    return [each if isinstance(each, int | float | str | None) else _plain(each) for each in values]


def _plain(value: Any) -> object:
    """The name of a data-block or a bone, or the numbers of an array."""
    return (
        value.name
        if hasattr(value, "name")
        else np.array(value).tolist()
        if hasattr(value, "__len__")
        else True
    )
