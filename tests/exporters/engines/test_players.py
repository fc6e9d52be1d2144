"""Our players of .glb and .fbx, beside what Blender's own importers make of the same files."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector

from rigport.core.geometry.skinning import Influence, SkinnedMesh
from rigport.formats.gltf import pose
from rigport.formats.gltf.document import ROTATION, UNMOVED, WEIGHTS, Channel, Gltf, GltfNode
from support import blender, engines, models
from support.engines import BOTH

SCENES = {
    "tumbling": (lambda folder: engines.tumbling(), "tumble"),
    "shape keys": (lambda folder: models.bulging("forge"), "bend"),
    "swaps": (models.looks, "swap"),
    "draw order": (models.looks, "sink"),
    "mirrored": (models.mirrored, "flip"),
    "sprout": (lambda folder: models.example("sprout"), "walk"),
    "windmill": (lambda folder: models.example("windmill"), "open"),
}


def import_with_blenders_own(path):
    blender.clear()
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    (rig,) = [each for each in bpy.data.objects if each.type == "ARMATURE"]
    blender_connects_bones = path.suffix == ".fbx"  # That mutes their location keys.
    if blender_connects_bones:
        with blender.editing(rig) as bones:
            for bone in bones:
                bone.use_connect = False


@BOTH
@pytest.mark.parametrize("scene", SCENES)
def test_a_player_agrees_with_blenders_importer(scene, suffix, tmp_path):
    make, clip = SCENES[scene]
    make(tmp_path)
    length = np.ptp(bpy.data.actions[clip].frame_range) / blender.fps()
    path = models.export(tmp_path, suffix, clips=clip)
    times = length * np.array([0, 0.13, 0.37, 0.61, 0.89, 1.2])
    ours = engines.played(path, clip, times)
    assert max(blender.apart(ours[0], each) for each in ours) > 1e-3, "nothing moves"
    import_with_blenders_own(path)
    for seconds, corners in zip(times, ours, strict=True):
        blender.go_to(seconds * blender.fps())
        assert blender.apart(corners, blender.drawn()) < 5e-4, seconds


@BOTH
def test_the_uvs_and_the_image_are_those_that_blenders_importer_finds(suffix, tmp_path):
    models.looks(tmp_path)
    path = models.export(tmp_path, suffix)
    (mesh,) = engines.read(path).meshes
    import_with_blenders_own(path)
    (theirs,) = bpy.data.meshes
    uvs = np.array([corner.uv for corner in theirs.uv_layers[0].data])
    assert mesh.uvs.reshape(-1, 2) == pytest.approx(uvs * (1, -1) + (0, 1), abs=1e-6)
    assert mesh.image in [image.packed_file.data for image in bpy.data.images]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_of_a_glb_goes_the_short_way_at_an_even_speed(sign):
    start, end = Quaternion((1, 0, 0), 0.4), Quaternion((0, 0.6, 0.8), 2.5)
    keys = np.roll([start, sign * end], -1, axis=1)
    rest = {path: np.array(values, float) for path, values in (UNMOVED | {WEIGHTS: ()}).items()}
    point = np.array([[1.0, 2.0, 3.0]])
    pull = Influence(0, np.eye(4), np.array([0]), np.ones(1))
    mesh = SkinnedMesh(point, np.empty((0, 3)), np.empty((0, 3, 2)), b"", [pull], np.empty((0, 1, 3)))
    turn = Channel(0, ROTATION, np.array([1.0, 2.0]), keys, is_stepped=False)
    document = Gltf([GltfNode("joint", -1, rest)], [mesh], [0], {"turn": [turn]})
    (played,) = pose.vertices(document, "turn", np.array([0, 1.25, 1.9, 3]))
    wanted = [start.slerp(end, share) @ Vector(point[0]) for share in (0, 0.25, 0.9, 1)]
    assert played[:, 0] == pytest.approx(np.array(wanted), abs=1e-5)
