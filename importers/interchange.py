"""Scenes from the formats that Blender reads by itself."""

import re
from pathlib import Path

import bpy

from ..formats.report import Place, RigportError


def empty_scene() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def open_scene(path: Path, kind: str) -> None:
    """`kind` is `blend`, `glb` or `fbx`."""
    try:
        if kind == "blend":
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=False)
            return
        empty_scene()
        if kind == "glb":
            bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        else:
            bpy.ops.import_scene.fbx(filepath=str(path))
        _restore_clip_names()
    except RuntimeError as error:
        lines = [
            line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")
        ]
        raise RigportError(
            Place(str(path)), f"Blender cannot read it: {lines[-1].removeprefix('Error: ')}"
        ) from error


def _restore_clip_names() -> None:
    """Blender's FBX importer puts the armature's name before each clip's, and 4.2's glTF importer after."""
    for rig in (each for each in bpy.data.objects if each.type == "ARMATURE"):
        for action in bpy.data.actions:
            action.name = re.sub(rf"^({re.escape(rig.name)}\|)+", "", action.name)
        for track in rig.animation_data.nla_tracks if rig.animation_data else ():
            for strip in track.strips:
                if strip.action and strip.action.name == f"{track.name}_{rig.name}":
                    strip.action.name = track.name
