"""Layouts 0.8 and 0.9: in, live, saved, and out in any layout."""

import bpy
import numpy as np
import pytest

from support import blender, compare, files, newer_skelform

FRAMES = (0, 3, 7, 10)


def acrobat(folder, version):
    """A mirrored, unevenly scaled body with turning children, and pivots."""
    pivot = {"pivot_pos": files.xy(0.5, 0.25)}
    bones = [
        files.bone("body", rot=0.3, scale=(-1.5, 1), visual=files.visual("c", **pivot)),
        files.bone("arm", 0, (50, 10), 0.6, visual=files.visual("b")),
        files.bone("hand", 1, (40, 0), -0.4, (1, -1), visual=files.visual("b", **pivot)),
        files.bone("finger", 2, (20, 5), 1.0, visual=files.visual("c")),
    ]
    keys = [files.key(0, 1, "Rotation", 0.6), files.key(10, 1, "Rotation", 2.0)]
    keys += [files.key(0, 0, "ScaleY", 1.0), files.key(10, 0, "ScaleY", 0.6)]
    document = files.character(bones, {"move": keys}, fps=10) | {"version": f"{version}.0"}
    document["styles"].reverse()
    for key in document["animations"][0]["keyframes"] if version == "0.9" else ():
        key["bone_name"] = bones[key.pop("bone_id")]["name"]
    editor = {"bones": [{}] * 4, "styles": [{"active": True}] * 2}
    return files.write_skf(folder, document, **{"editor.json": editor})


def off_from(path):
    errors = []
    for frame in FRAMES:
        blender.go_to(frame)
        errors.append(blender.apart(blender.drawn_pixels(), newer_skelform.sprite_corners(path, frame)))
    return max(errors)


@pytest.mark.parametrize("version", ["0.7", "0.8", "0.9"])
def test_each_layout_plays_by_its_own_rules_also_when_saved(tmp_path, version):
    source = acrobat(tmp_path, version)
    other = newer_skelform.sprite_corners(source, 7, "0.9" if version == "0.8" else "0.8")
    assert blender.apart(newer_skelform.sprite_corners(source, 7), other) > 5
    blender.load("skelform", source)
    assert off_from(source) < 0.02
    script = """
        bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
        bpy.context.scene.frame_set(7)
        graph = bpy.context.evaluated_depsgraph_get()
        for part in (each.evaluated_get(graph) for each in bpy.data.objects if each.type == "MESH"):
            for point in (part.matrix_world @ vertex.co for vertex in part.data.vertices):
                print("corner", point.x * 100, point.z * 100)
    """
    lines = blender.python(script, blender.save_blend(tmp_path / "saved.blend")).splitlines()
    corners = np.array([line.split()[1:] for line in lines if line.startswith("corner")], float)
    assert blender.apart(corners, newer_skelform.sprite_corners(source, 7)) < 0.02


def test_a_live_pose_follows_the_newest_rules(tmp_path):
    source = acrobat(tmp_path, "0.9")
    rig = blender.load("skelform", source)
    rig.pose.bones["arm"].rotation_euler.z, rig.pose.bones["body"].scale.x = 1.4, 0.6
    rig.update_tag()
    bpy.context.view_layer.update()
    assert blender.apart(blender.drawn_pixels(), newer_skelform.sprite_corners(source, 10)) < 0.02


@pytest.mark.parametrize("version", ["0.8", "0.9"])
def test_it_goes_back_in_its_own_layout_with_its_own_keys(tmp_path, version):
    source = acrobat(tmp_path / "in", version)
    blender.load("skelform", source)
    written, read = files.member(blender.save("skelform", tmp_path)), files.member(source)

    def keys(document):
        listed = document["animations"][0]["keyframes"]
        return sorted(
            (key.get("bone_name"), key.get("bone_id"), key["frame"], key["value"]) for key in listed
        )

    assert (written["version"], keys(written)) == (read["version"], keys(read))
    assert [style["active"] for style in written["styles"]] == [True, True]


@pytest.mark.parametrize("layout", ["0.7", "0.8", "0.9"])
@pytest.mark.parametrize("version", ["0.7", "0.8", "0.9"])
def test_changing_layout_keeps_the_motion(tmp_path, version, layout):
    rig = blender.load("skelform", acrobat(tmp_path / "in", version))
    with blender.warnings() as found:
        path = blender.save("skelform", tmp_path, layout_version=layout)
    assert (found, files.member(path)["version"]) == ([], f"{layout}.0")
    assert off_from(path) < 0.25
    assert layout != "0.7" or compare.with_skelform(rig, path, "move") < 0.25


def test_namesakes_are_told_apart_for_0_9_only(tmp_path):
    bones = [files.bone("0", visual=files.visual("b")), files.bone("0", 0, (30, 0), visual=files.visual("c"))]
    keys = [files.key(0, 1, "Rotation", 0.0), files.key(10, 1, "Rotation", 1.0)]
    blender.load("skelform", files.write_skf(tmp_path, files.character(bones, {"move": keys})))
    for layout, names in (("0.8", ["0", "0"]), ("0.9", ["0", "0_2"])):
        written = files.member(blender.save("skelform", tmp_path, layout_version=layout))
        assert [bone["name"] for bone in written["bones"]] == names
    assert {key["bone_name"] for key in written["animations"][0]["keyframes"]} == {"0_2"}


def test_0_9_says_where_it_is_in_doubt_and_which_keys_have_no_bone(tmp_path):
    visual = files.visual("b", pivot_pos=files.xy(0.5, 0), pivot_scale=files.xy(2, 2))
    keys = [files.key(0, -1, "Rotation", 1.0) | {"bone_name": "gone"}]
    document = files.character([files.bone("body", visual=visual)], {"move": keys}) | {"version": "0.9.1"}
    with blender.warnings() as found:
        blender.load("skelform", files.write_skf(tmp_path, document))
    assert len(found) == 2 and "no bone is called 'gone'" in found[0] and "is not known" in found[1]


def test_a_chain_that_the_editor_has_disabled_is_not_solved_until_it_gets_a_target(tmp_path):
    editor = {"bones": [{"ik_disabled": number in (3, 4, 5)} for number in range(8)], "styles": [{}, {}]}
    rig = blender.load("skelform", files.write_skf(tmp_path, files.puppet(), **{"editor.json": editor}))
    unsolved = (10 + 20j) + np.exp(0.2j) * (20 + 5j) + 60 * np.exp(0.5j) + 50 * np.exp(0.9j)
    assert blender.head_pixels(rig, "hand") == pytest.approx((unsolved.real, unsolved.imag), abs=0.01)
    assert files.member(blender.save("skelform", tmp_path), "editor.json")["bones"][3]["ik_disabled"]
    rig.data.bones.active = rig.data.bones["arm"]
    bpy.ops.rigport.set_ik_target(target="target")
    assert blender.head_pixels(rig, "hand") == pytest.approx((110, 70), abs=0.5)
