"""Scenes from the formats that Blender reads by itself."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path

import bpy
from bpy.types import ID, Bone, Key, Object, PoseBone

from ..core.reporting.report import Place, Report, RigportError
from ..exporters.choice import whole_model
from ..exporters.engines.fbx_add_on import fbx_encoder
from ..scene.blender import compat
from ..scene.blender.armatures import armature_objects, armature_of, pose_bones
from ..scene.blender.bones import disconnect
from ..scene.blender.state import current_scene, select_only
from ..scene.blender.stored import OWN_PREFIX
from ..scene.rig.clips import LOOP, stash
from ..scene.rig.shared_clips import GLTF_REST, SharedClips
from .image_limits import fbx_images_within_limits, require_gltf_images_within_limits
from .opened_file import settle_opened_file
from .scene_formats import BLEND, GLTF
from .whole_files import last_line_of

_REST_PROPERTY = "gltf2_animation_rest"
"""Where Blender's glTF importer notes an object's place without animation, if objects have this property."""


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def open_scene(path: Path, kind: str, report: Report) -> None:
    """Replace the scene with what a file holds. `kind` is the name of one of the `SCENE_FORMATS`."""
    try:
        if kind == BLEND.name:
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
            settle_opened_file(report)
        elif kind == GLTF.name:
            _open_gltf(path)
        else:
            _open_fbx(path)
    except RuntimeError as error:
        raise RigportError(Place(str(path)), f"Blender cannot read it: {last_line_of(error)}") from error


def _open_gltf(path: Path) -> None:
    empty_scene()
    rests = _import_gltf(path)
    _restore_clip_names()
    _drop_carried_records()
    for part, rest in rests.items():
        part[GLTF_REST] = rest


def _open_fbx(path: Path) -> None:
    empty_scene()
    fbx_encoder()  # The importer is in the same add-on.
    with fbx_images_within_limits():
        bpy.ops.import_scene.fbx(filepath=str(path))
    _free_bones()
    _stash_takes()
    _restore_clip_names()
    _drop_carried_records()


def _import_gltf(path: Path) -> dict[Object, list[float]]:
    """Import a file. The result is each object's matrix without animation, row by row."""
    require_gltf_images_within_limits(path)
    had_property = hasattr(Object, _REST_PROPERTY)
    if not had_property:
        # The type stubs say that this returns nothing.
        vector_property: Callable[..., object] = bpy.props.FloatVectorProperty
        setattr(Object, _REST_PROPERTY, vector_property(size=(4, 4), subtype="MATRIX"))
    try:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        return {
            part: [value for row in getattr(part, _REST_PROPERTY) for value in row]
            for part in bpy.data.objects
        }
    finally:
        if not had_property:
            delattr(Object, _REST_PROPERTY)


def _free_bones() -> None:
    """Disconnect all bones. Blender's FBX importer connects some, which mutes their location keys."""
    for rig in armature_objects():
        select_only([rig], rig)
        disconnect(rig, armature_of(rig).bones.keys())


def _stash_takes() -> None:
    """Make one clip of each take. Blender's FBX importer makes an action `OBJECT|TAKE` for each object."""
    owners: list[Object | Key] = [*bpy.data.objects, *bpy.data.shape_keys]
    for owner in owners:
        prefix = f"{owner.name}|"
        for action in bpy.data.actions:
            if action.name.startswith(prefix):
                take = _without_object_name(action.name.removeprefix(prefix))
                stash(owner, action, take, compat.only_slot(action))


def _without_object_name(take: str) -> str:
    """A take's own name. Blender's FBX exporter puts an object's before it."""
    first, bar, rest = take.partition("|")
    return rest if bar and first in bpy.data.objects else take


def set_loops(patterns: list[str], report: Report) -> None:
    """Let the clips with these names loop, and no others."""
    shared = SharedClips(whole_model().rig, list(current_scene().objects))
    names = {action: shared.name_of(action) for action in shared.clips}
    for action, name in names.items():
        action[LOOP] = any(_matches(name, pattern) for pattern in patterns)
    for pattern in dict.fromkeys(patterns):
        if not any(_matches(name, pattern) for name in names.values()):
            listed = ", ".join(names.values()) or "none"
            report.warn(Place(within="--loop"), f"there is no clip {pattern!r}; it has: {listed}")


def _matches(name: str, pattern: str) -> bool:
    # A name such as `run [fast]` does not match itself as a pattern.
    return name == pattern or fnmatchcase(name, pattern)


def _restore_clip_names() -> None:
    """Take the armature's name out of the clips'. FBX's importer puts it first, and 4.2's for glTF last."""
    for rig in armature_objects():
        for action in bpy.data.actions:
            action.name = re.sub(rf"^({re.escape(rig.name)}\|)+", "", action.name)
        if rig.animation_data is None:
            continue
        for track in rig.animation_data.nla_tracks:
            for strip in track.strips:
                if strip.action and strip.action.name == f"{track.name}_{rig.name}":
                    strip.action.name = track.name


def _drop_carried_records() -> None:
    """Remove our custom properties. They describe the rig that was exported, not the one made from it."""
    owners: list[ID | Bone | PoseBone] = [*bpy.data.objects, *bpy.data.actions, *bpy.data.materials]
    for rig in armature_objects():
        for bone in pose_bones(rig):
            owners += [bone, bone.bone]
    for owner in owners:
        carried = [name for name in owner.keys() if name.startswith(OWN_PREFIX)]  # noqa: SIM118
        for name in carried:
            del owner[name]
