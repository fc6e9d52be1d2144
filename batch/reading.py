"""Scenes from the formats that Blender reads by itself."""

import re
from fnmatch import fnmatchcase
from itertools import chain
from pathlib import Path
from typing import Any

import bpy

from ..core.reporting.report import Place, Report, RigportError
from ..exporters.choice import whole_model
from ..exporters.engines.fbx_add_on import fbx_encoder
from ..scene.blender import compat
from ..scene.blender.armatures import armature_of
from ..scene.blender.bones import disconnect
from ..scene.blender.state import current_scene, select_only
from ..scene.blender.stored import OWN_PREFIX
from ..scene.rig.clips import LOOP, stash
from ..scene.rig.shared_clips import GLTF_REST, SharedClips
from .image_limits import fbx_images_within_limits, require_gltf_images_within_limits
from .opened_file import settle_opened_file
from .whole_files import last_line_of

_REST_PROPERTY = "gltf2_animation_rest"


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def open_scene(path: Path, kind: str, report: Report) -> None:
    """`kind` is `blend`, `glb` or `fbx`."""
    try:
        if kind == "blend":
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
            settle_opened_file(report)
            return
        empty_scene()
        rests = {}
        if kind == "glb":
            rests = _import_gltf(path)
        else:
            fbx_encoder()  # The importer is in the same add-on.
            with fbx_images_within_limits():
                bpy.ops.import_scene.fbx(filepath=str(path))
            _free_bones()
            _stash_takes()
        _restore_clip_names()
        _drop_carried_records()
        for part, rows in rests.items():
            part[GLTF_REST] = rows
    except RuntimeError as error:
        raise RigportError(Place(str(path)), f"Blender cannot read it: {last_line_of(error)}") from error


def _import_gltf(path: Path) -> dict[Any, list[float]]:
    """Each object's place without animation is returned. Blender's importer notes that only if asked."""
    require_gltf_images_within_limits(path)
    objects: Any = bpy.types.Object
    is_asked = hasattr(objects, _REST_PROPERTY)
    if not is_asked:
        setattr(objects, _REST_PROPERTY, bpy.props.FloatVectorProperty(size=(4, 4), subtype="MATRIX"))  # type: ignore[func-returns-value]
    try:
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        return {
            part: [value for row in getattr(part, _REST_PROPERTY) for value in row]
            for part in bpy.data.objects
        }
    finally:
        if not is_asked:
            delattr(objects, _REST_PROPERTY)


def _free_bones() -> None:
    """Blender's FBX importer connects a bone at its parent's tip, which mutes its location keys."""
    for rig in (each for each in bpy.data.objects if each.type == "ARMATURE"):
        select_only([rig], rig)
        disconnect(rig, armature_of(rig).bones.keys())


def _stash_takes() -> None:
    """Blender's FBX importer makes an action `OBJECT|TAKE` for each object. One take is one clip."""
    owners: list[Any] = [*bpy.data.objects, *bpy.data.shape_keys]
    for owner in owners:
        for action in (each for each in bpy.data.actions if each.name.startswith(f"{owner.name}|")):
            parts = action.name.removeprefix(f"{owner.name}|").split("|")
            take = "|".join(parts[len(parts) > 1 and parts[0] in bpy.data.objects :])
            stash(owner, action, take, compat.only_slot(action))


def set_loops(patterns: list[str], report: Report) -> None:
    """Let the clips with these names loop, and no others."""
    shared = SharedClips(whole_model().rig, list(current_scene().objects))
    names = {action: shared.name_of(action) for action in shared.clips}
    matches = {
        pattern: [action for action, name in names.items() if name == pattern or fnmatchcase(name, pattern)]
        for pattern in patterns
    }
    for action in names:
        action[LOOP] = any(action in found for found in matches.values())
    for pattern in (pattern for pattern, found in matches.items() if not found):
        listed = ", ".join(names.values()) or "none"
        report.warn(Place(within="--loop"), f"there is no clip {pattern!r}; it has: {listed}")


def _restore_clip_names() -> None:
    """Blender's FBX importer puts the armature's name before each clip's, and 4.2's glTF importer after."""
    for rig in (each for each in bpy.data.objects if each.type == "ARMATURE"):
        for action in bpy.data.actions:
            action.name = re.sub(rf"^({re.escape(rig.name)}\|)+", "", action.name)
        for track in rig.animation_data.nla_tracks if rig.animation_data else ():
            for strip in track.strips:
                if strip.action and strip.action.name == f"{track.name}_{rig.name}":
                    strip.action.name = track.name


def _drop_carried_records() -> None:
    """Our custom properties describe the rig that was exported to such a file, not the one made from it."""
    bones = [bone for rig in bpy.data.objects if rig.pose for bone in rig.pose.bones]
    blocks = (bpy.data.objects, bpy.data.actions, bpy.data.materials)
    owners: list[Any] = [*bones, *(bone.bone for bone in bones), *chain.from_iterable(blocks)]
    for owner in owners:
        for name in [name for name in owner.keys() if name.startswith(OWN_PREFIX)]:  # noqa: SIM118
            del owner[name]
