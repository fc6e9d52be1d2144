"""The proof that a rig is as it was imported: a digest of all that decides what it draws in its clips.

It covers every setting, not a list of those that seem to matter. A change that does no harm only costs time.
The digest is in users' files. It is made from each state's `repr`, so their order and types have to stay.
"""

import hashlib
from collections.abc import Collection, Iterator
from functools import cache
from operator import attrgetter

import numpy as np
from bpy.types import (
    Action,
    Constraint,
    DriverVariable,
    FCurve,
    Material,
    Modifier,
    Object,
    PoseBone,
    bpy_struct,
)

from ..blender.armatures import pose_bones, rest_matrices
from ..blender.curves import CurveTarget, driver_curves, fingerprint, is_solved, playing_curves
from ..blender.materials import image_of
from ..blender.meshes import corner_uvs_of, mesh_of, points_of, weights_of
from ..blender.state import frames_per_second
from ..blender.stored import description_of, has, plain_properties
from .clips import clips_of
from .conventions import SOLVED_FOR, SOLVED_FROM
from .notes import KEYED_TEXTURES, POSE_NOTES, RIG_NOTES, VERSIONS
from .objects import HIDDEN_FOR_EDITING, LastExportRecord, SourcesRecord, parts_of
from .setup import REST_POSE, keyable_properties
from .undo import PLAYED_FRAME, PLAYED_KEYS

_AS_IMPORTED = "rigport_as_imported"
_WITHOUT_SOLVED_KEYS = "unsolved "
"""Starts a digest that leaves out the solver's keys, which may be made later. That of 0.2.0 covers them."""
_BOOKKEEPING = (
    _AS_IMPORTED,
    SourcesRecord.KEY,
    PLAYED_FRAME,
    PLAYED_KEYS,
    LastExportRecord.KEY,
    HIDDEN_FOR_EDITING,
    SOLVED_FOR,
    KEYED_TEXTURES,
    VERSIONS,
    *RIG_NOTES,
    *POSE_NOTES,
)
"""Custom properties of ours that change while the rig does not."""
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
    rig[_AS_IMPORTED] = _digest(rig, with_solved_keys=False)


def is_as_imported(rig: Object) -> bool:
    if not has(rig, _AS_IMPORTED):
        return False
    noted = str(rig[_AS_IMPORTED])
    return noted == _digest(rig, with_solved_keys=not noted.startswith(_WITHOUT_SOLVED_KEYS))


def _digest(rig: Object, with_solved_keys: bool) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    for state in _states(rig, with_solved_keys):
        digest.update(state if isinstance(state, bytes) else repr(state).encode())
    return digest.hexdigest() if with_solved_keys else _WITHOUT_SOLVED_KEYS + digest.hexdigest()


def _states(rig: Object, with_solved_keys: bool) -> Iterator[object]:
    clips = sorted(clips_of(rig), key=lambda clip: clip.name)
    curves = {clip: playing_curves(clip, rig) for clip in clips}
    yield frames_per_second()
    for clip in clips:
        yield from _clip_states(clip, curves[clip], with_solved_keys)
    parts = sorted(parts_of(rig), key=lambda part: part.name)
    for part in parts:
        yield from _object_states(part, is_rig=part == rig)
    # What is keyed or driven has another value on each frame, and its curve stands for it.
    keyed = [curve for clip in clips for curve in curves[clip]]
    animated = [*driver_curves(rig), *keyed]
    yield from _bone_states(rig, {target for curve in animated if (target := CurveTarget.of(curve))})
    materials = {slot.material for part in parts for slot in part.material_slots if slot.material}
    yield sorted(map(_image_state, materials))


def _properties(owner: bpy_struct) -> dict[str, object]:
    return {name: value for name, value in plain_properties(owner).items() if name not in _BOOKKEEPING}


def _clip_states(clip: Action, curves: list[FCurve], with_solved_keys: bool) -> Iterator[object]:
    properties = _properties(clip)
    if not with_solved_keys:
        properties.pop(SOLVED_FROM, None)
        curves = [curve for curve in curves if not is_solved(curve)]
    yield clip.name, clip.use_frame_range, clip.frame_start, clip.frame_end, clip.use_cyclic
    yield properties
    yield from map(fingerprint, curves)


def _object_states(part: Object, is_rig: bool) -> Iterator[object]:
    yield _values(part, _OBJECT_SETTINGS), len(part.particle_systems)
    yield np.array([part.matrix_basis, part.matrix_parent_inverse]).tobytes()
    yield _properties(part)
    drivers = driver_curves(part)
    driven = {curve.data_path for curve in drivers}
    stack: list[Constraint | Modifier] = [*part.constraints, *part.modifiers]
    yield [_settings(each, each.path_from_id(), driven) for each in stack]
    yield _weight_curves(part)
    yield [_driver_state(curve) for curve in drivers]
    has_animated_data = bool(getattr(part.data, "animation_data", None))
    animation = part.animation_data
    has_own_clips = not is_rig and bool(animation and (animation.action or animation.nla_tracks))
    yield has_animated_data, has_own_clips
    if part.type == "MESH":
        yield from _mesh_states(part)


def _weight_curves(part: Object) -> list[object]:
    """The points of each modifier that maps weights through a curve. They are none of its settings."""
    mappings = [each.map_curve for each in part.modifiers if hasattr(each, "map_curve")]
    return [[point.location[:] for point in mapping.curves[0].points] for mapping in mappings]


def _mesh_states(part: Object) -> Iterator[object]:
    mesh = mesh_of(part)
    uvs = corner_uvs_of(mesh)
    yield bool(mesh.shape_keys), [(face.vertices[:], face.material_index) for face in mesh.polygons]
    yield [slot.name for slot in part.material_slots]
    yield points_of(mesh).tobytes() + (b"" if uvs is None else uvs.tobytes())
    for name, weights in weights_of(part, mesh).items():
        yield name.encode() + weights.tobytes()


def _bone_states(rig: Object, animated: set[CurveTarget]) -> Iterator[object]:
    yield rest_matrices(rig).tobytes()
    by_bone: dict[str, list[CurveTarget]] = {}
    for target in animated:
        by_bone.setdefault(target.bone, []).append(target)
    for bone in pose_bones(rig):
        # The `repr` of `items()` tells only whether a bone has custom properties, and not what they hold.
        yield _values(bone.bone, _BONE_SETTINGS), bone.bone.items(), bone.rotation_mode
        yield _pose_state(bone, by_bone.get(bone.name, []))


def _pose_state(bone: PoseBone, animated: list[CurveTarget]) -> object:
    defaults = [description_of(bone, name)["default"] for name in keyable_properties(bone)]
    driven = {target.attribute for target in animated}
    constraints = [_settings(each, f'constraints["{each.name}"]', driven) for each in bone.constraints]
    return _still_values(bone, animated), defaults, constraints


def _still_values(bone: PoseBone, animated: list[CurveTarget]) -> dict[str, object]:
    """A bone's transform and custom properties, with None for each number that is animated."""
    values: dict[str, object] = {attribute: list(getattr(bone, attribute)[:]) for attribute in REST_POSE}
    values |= {f'["{name}"]': value for name, value in _properties(bone).items()}
    for target in animated:
        held = values.get(target.attribute)
        if isinstance(held, list):
            # A slice, as a curve may be for a component that is not there.
            held[target.component : target.component + 1] = [None]
        elif held is not None:
            values[target.attribute] = None
    return values


def _driver_state(curve: FCurve) -> object:
    driver = curve.driver
    assert driver
    variables = [_variable_state(variable) for variable in driver.variables]
    return fingerprint(curve), driver.type, driver.expression, variables


def _variable_state(variable: DriverVariable) -> object:
    targets = [(_target_settings(target), target.id and target.id.name) for target in variable.targets]
    return variable.name, variable.type, targets


def _image_state(material: Material) -> str:
    """As much of a material's image as tells its size, on which a sprite's depends, without decoding it."""
    image = image_of(material)
    if image is None:
        return repr((material.name, None))
    file_size = image.packed_file.size if image.packed_file else None
    return repr((material.name, (image.source, image.is_dirty, file_size)))


def _settings(owner: Constraint | Modifier, path: str, driven: Collection[str]) -> object:
    """Every setting of a constraint or a modifier that is not driven."""
    kind: type = type(owner)
    return _values(owner, [name for name in _setting_names(kind) if f"{path}.{name}" not in driven])


@cache
def _setting_names(kind: type[bpy_struct]) -> list[str]:
    return [each.identifier for each in kind.bl_rna.properties if not each.is_readonly]


def _values(owner: bpy_struct, names: Collection[str]) -> list[object]:
    values = (getattr(owner, name) for name in names)
    return [each if isinstance(each, int | float | str | None) else _plain(each) for each in values]


def _plain(value: object) -> object:
    """The name of a data-block or a bone, or the numbers of an array. Of anything else, that it is there."""
    if hasattr(value, "name"):
        return value.name
    if hasattr(value, "__len__"):
        return np.array(value).tolist()
    return True
