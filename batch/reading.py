"""Scenes from the formats that Blender reads by itself."""

import re
from fnmatch import fnmatchcase
from itertools import chain
from pathlib import Path
from typing import Any

import bpy

from ..formats.report import Place, Report, RigportError
from ..scene.blender.stored import OWN_PREFIX, name_of
from ..scene.rig.clips import LOOP
from .opened_file import settle_opened_file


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
        if kind == "glb":
            bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        else:
            bpy.ops.import_scene.fbx(filepath=str(path))
        _restore_clip_names()
        _drop_carried_records()
    except RuntimeError as error:
        lines = [
            line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")
        ]
        raise RigportError(
            Place(str(path)), f"Blender cannot read it: {lines[-1].removeprefix('Error: ')}"
        ) from error


def set_loops(patterns: list[str], report: Report) -> None:
    """Let the clips with these names loop, and no others."""
    names = {action: name_of(action) for action in bpy.data.actions}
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
