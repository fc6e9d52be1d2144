"""Our .glb and .fbx files, imported by Godot 4 with its default settings."""

import re

import bpy
import pytest

from support import blender, engines, files, godot, models, rigs
from support.engines import BOTH
from support.shots import Shot

MOST_THAT_DIFFERS = 0.01
AROUND_SWAPS = [Shot(None), *(Shot("go", frame / 30) for frame in (9.5, 10.5, 19.5, 20.5))]
"""Between two of the samples that Godot takes, where a blended swap would be half done."""
PAGES = [Shot(None, turn=20), *(Shot("go", frame / 30, 20) for frame in (7.5, 22.5, 37.5))]
"""Most of a flipbook is hidden at rest, which is the pose that Godot makes its levels of detail from."""


def spin(turns, frames):
    shots = [Shot("go", share * frames / 30) for share in (0.1, 0.35, 0.6, 0.85)]
    return lambda folder: engines.spinning(turns, frames), shots


def example(name, *shots):
    return lambda folder: models.example(name), shots


SCENES = {
    "sprout": example("sprout", Shot("walk", 0.4), Shot("wave", 0.6, 30), Shot("idle", 0.3)),
    "knight": example("knight", Shot("attack", 0.3), Shot("walk", 0.25, -30), Shot("idle", 0.5, 0, 30)),
    "windmill": example("windmill", Shot("open", 0.5, -30, 15), Shot("turn", 0.7, 30), Shot("turn", 2.7)),
    "looks": (models.looks, [Shot("sink", 0.2, 30), Shot("swap", 0.2), Shot("hide", 0.2), Shot("swap", 0.1)]),
    "flipped": (models.mirrored, [Shot(None), Shot("flip", 0.1), Shot("flip", 0.4)]),
    "puppet": (
        lambda folder: blender.load("skelform", files.write_skf(folder, files.puppet())),
        [Shot("wave", 0.3), Shot("hop", 0.35, 30)],
    ),
    "bulging": (lambda folder: models.bulging("skelform"), [Shot("bend", 0.125), Shot("bend", 0.3, 30)]),
    "moving swap": (lambda folder: engines.pulsing((1, 1, 1)), AROUND_SWAPS),
    "growing swap": (lambda folder: engines.pulsing((2, 2, 2)), AROUND_SWAPS),
    "stretching swap": (lambda folder: engines.pulsing(), AROUND_SWAPS),
    "weighted swap": (lambda folder: engines.waving_flag(), AROUND_SWAPS),
    "card flipbook": (lambda folder: engines.card_flipbook(), PAGES),
    "box flipbook": (lambda folder: engines.box_flipbook(), PAGES),
    "mirrored": (lambda folder: engines.mirrored_wing(), [Shot(None), Shot("go", 0.5)]),
    "mirrored upwards": (lambda folder: engines.mirrored_wing((1, -2, 1)), [Shot(None), Shot("go", 0.5)]),
    "half turn": spin(0.5, 20),
    "slow spin": spin(1, 120),
    "fast spin": spin(-3, 36),
}


def export_both(folder):
    return [models.export(folder / "out", suffix) for suffix in (".glb", ".fbx")]


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """The differences in all scenes, and Godot's complaints."""
    comparison = godot.Comparison(tmp_path_factory.mktemp("godot"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        for name, (make, shots) in SCENES.items():
            blender.clear()
            folder = tmp_path_factory.mktemp("scene")
            rig = make(folder)
            comparison.add(name, rig, export_both(folder), shots)
        blender.clear()
        rig = engines.spinning(1, 30)
        paths = export_both(tmp_path_factory.mktemp("scene"))
        blender.curve("go", "hand", "rotation_euler", 2).keyframe_points[1].co.y *= 0.9
        comparison.add("control", rig, paths, [Shot("go", 0.4)])
    return comparison.differences(), comparison.project.complaints


@BOTH
@pytest.mark.parametrize("scene", SCENES)
def test_godot_draws_what_blender_does(drawn, scene, suffix):
    differences, _ = drawn
    assert max(differences[scene + suffix]) < MOST_THAT_DIFFERS, differences[scene + suffix]


def test_godot_has_no_complaints(drawn):
    _, complaints = drawn
    assert complaints == []


@BOTH
def test_the_comparison_notices_a_wrong_angle(drawn, suffix):
    differences, _ = drawn
    assert min(differences["control" + suffix]) > 10 * MOST_THAT_DIFFERS


ORDERS = (
    "water_wheel",
    "Water.Wheel.001",
    "car-vehicle",
    "old-noimp",
    "wall_colonly",
    "wall-convcolonly 2",
    "wall_col",
    "wall-convcol",
    "wall_occ",
    "wall_occonly",
    "a$rigid b",
    "a$navmesh",
    "a$noimp b",
    "glass_alpha",
    "paint-vcol",
    "col",
    "occ_2",
)
DESCRIBE = """
    func run(paths):
        return paths.map(describe)

    func describe(path):
        var scene = load(path).instantiate()
        add_child(scene)
        var found = {"classes": [], "materials": [], "bones": [], "loops": {}}
        for node in scene.find_children("*", "", true, false):
            found.classes.append(node.get_class())
            if node is MeshInstance3D:
                var material = node.mesh.surface_get_material(0)
                found.materials.append([material.transparency, material.vertex_color_use_as_albedo])
            if node is Skeleton3D:
                found.bones = range(node.get_bone_count()).map(node.get_bone_name)
            if node is AnimationPlayer:
                for clip in node.get_animation_list():
                    found.loops[clip] = node.get_animation(clip).loop_mode != Animation.LOOP_NONE
        found.classes.sort()
        return found
"""


def add_both(project, folder):
    return [project.add(models.export(folder / suffix[1:], suffix)) for suffix in (".glb", ".fbx")]


def test_no_name_is_taken_for_an_order(tmp_path):
    project = godot.Project(tmp_path / "game")
    scenes = []
    for number, name in enumerate(("plain", *ORDERS)):
        blender.clear()
        rig = rigs.stick("forge")
        rig.name, rig.data.bones["low"].name = name, "front_wheel"
        bpy.data.objects["top"].data.materials.append(rigs.material(name))
        scenes += add_both(project, tmp_path / str(number))
    plain_glb, plain_fbx, *others = project.run(DESCRIBE, scenes)
    assert plain_glb["bones"] == plain_fbx["bones"] == ["front_wheel", "high"]
    assert dict(zip(ORDERS, others[::2], strict=True)) == dict.fromkeys(ORDERS, plain_glb)
    assert dict(zip(ORDERS, others[1::2], strict=True)) == dict.fromkeys(ORDERS, plain_fbx)
    assert project.complaints == []


def test_bones_without_a_mesh_are_a_skeleton_and_just_the_clips_that_godot_loops_are_named(tmp_path):
    project = godot.Project(tmp_path / "game")
    rig = rigs.armature(("front_wheel", (0, 0, 0), (0, 0, 1)))
    names = ("Recycle", "loop in", "a_loop2", "b-loop_mode", "c$cycle d", "sloops", "e loop 2", "walk")
    for name in names:
        rigs.clip(rig, name, {("front_wheel", "location"): {0: (0, 0, 0), 10: (1, 0, 0)}})
    with blender.warnings() as found:
        scenes = add_both(project, tmp_path)
    assert {re.match("clip (.*?): .*Godot loops", each)[1] for each in found} == set(names[:5])
    for described in project.run(DESCRIBE, scenes):
        assert described["bones"] == ["front_wheel"]
        assert {name for name, loops in described["loops"].items() if not loops} == set(names[5:])


def test_the_import_script_in_the_docs_loops_the_clips_that_loop(tmp_path):
    page = (blender.ROOT / "docs/engines.md").read_text("utf-8")
    project = godot.Project(tmp_path / "game")
    models.example("windmill")
    scene = project.add(models.export(tmp_path / "out"))
    settings = (
        '[remap]\nimporter="scene"\nimporter_version=1\n[params]\nimport_script/path="res://loops.gd"\n'
    )
    script = re.search("```gdscript\n(.*?)```", page, re.DOTALL)[1]
    more = {"loops.gd": script, f"{scene.removeprefix('res://')}.import": settings}
    (described,) = project.run(DESCRIBE, [scene], files=more)
    assert described["loops"] == {"open": False, "turn": True}
    assert project.complaints == []
