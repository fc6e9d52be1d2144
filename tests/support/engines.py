"""Exporting for engines with the warnings in hand, and playing the result with Rigport's own players."""

import numpy as np
import pytest

from rigport.formats.fbx import pose as fbx_pose
from rigport.formats.fbx.reader import read_fbx
from rigport.formats.gltf import pose as gltf_pose
from rigport.formats.gltf.reader import read_glb

from . import blender, models, rigs

BOTH = pytest.mark.parametrize("suffix", [".glb", ".fbx"])
_WAYS = {".glb": (read_glb, gltf_pose.vertices), ".fbx": (read_fbx, fbx_pose.vertices)}


def warnings_of(folder, suffix, **options):
    """Each finding of an export once."""
    with blender.warnings() as found:
        models.export(folder, suffix, **options)
    return list(dict.fromkeys(found))


def besides_styles(folder, suffix, **options):
    """As `warnings_of`, for the characters of `files`, which all have a second style."""
    return [each for each in warnings_of(folder, suffix, **options) if "has no styles" not in each]


def read(path):
    reader, _ = _WAYS[path.suffix]
    return reader(path.read_bytes())


def played(path, clip, seconds):
    """For each time, the corners of the triangles that have an area, in Blender's axes."""
    document = read(path)
    _, player = _WAYS[path.suffix]
    posed = player(document, clip, np.array(seconds, float))
    meshes = zip(document.meshes, posed, strict=True)
    triangles = np.concatenate([points[:, mesh.triangles] for mesh, points in meshes], axis=1)
    found = []
    for corners in triangles:
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        shown = corners[np.linalg.norm(normals, axis=1) > 1e-9].reshape(-1, 3)
        found.append(shown[:, [0, 2, 1]] * (1, -1, 1))
    return found


def tumbling():
    """A box on two bones, one of which turns about all axes and by more than a whole turn."""
    rig = rigs.armature(("low", (0.1, 0, 0), (0, 0.2, 0.5)), ("high", (0, 0.2, 0.5), (0.1, 0, 1), "low"))
    rigs.skin(rigs.box("top", (0, 0, 0.75), (0.2, 0.3, 0.5)), rig, high=[1, 0.6] * 4, low=[0, 0.4] * 4)
    keys = {
        ("low", "rotation_euler"): {0: (0, 0, 0), 24: (1, -0.7, 7)},
        ("low", "location"): {0: (0, 0, 0), 24: (0.2, 0.1, -0.3)},
        ("high", "rotation_euler"): {0: (0.3, 0, 0), 24: (-0.5, 0.8, 0.2)},
        ("high", "scale"): {0: (1, 1, 1), 24: (1.5, 0.7, 1)},
    }
    rigs.clip(rig, "tumble", keys)
    return rig
