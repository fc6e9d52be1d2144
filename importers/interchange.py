"""Scenes from the formats that Blender reads by itself."""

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
    except RuntimeError as error:
        lines = [
            line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")
        ]
        raise RigportError(
            Place(str(path)), f"Blender cannot read it: {lines[-1].removeprefix('Error: ')}"
        ) from error
