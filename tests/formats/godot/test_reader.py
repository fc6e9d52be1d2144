"""The text of a scene, and the faults that reading it back finds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigport.core.files.options import ReadSettings
from rigport.core.reporting.report import Report, RigportError
from rigport.formats.godot.document import Animation, MethodTrack, Node, Scene
from rigport.formats.godot.reader import load_scene
from rigport.formats.godot.sections import Section, sections_of
from rigport.formats.godot.values import Numbers, Reference, StringName, floats, spelt
from rigport.formats.godot.writer import scene_bytes

TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0") | st.sampled_from('"\\[]{}(),=:&\n'))


def test_values_are_spelt_as_godot_spells_them():
    assert spelt([None, True, 3, 1.0, -0.0, 1e-7]) == "[null, true, 3, 1.0, 0.0, 1e-07]"
    assert spelt(Numbers.of("Vector2", (1 / 3, -0.0))) == "Vector2(0.3333333, 0)"
    assert spelt({"a": StringName('say "b"\n\\')}) == '{\n"a": &"say \\"b\\"\\n\\\\"\n}'
    assert spelt("a\0\ud800") == '"a\ufffd\ufffd"'


@given(TEXTS)
def test_any_text_stays_text(text):
    values = [text, StringName(text), Reference("NodePath", text), {text: [text]}, floats([])]
    section = Section("node", {"name": text}, {"values": values})
    assert sections_of(section.text() * 2) == [section] * 2


def findings_of(root, folder):
    path = folder / "scene.tscn"
    path.write_bytes(scene_bytes(Scene(root)))
    report = Report()
    load_scene(path, ReadSettings(), report)
    return [finding.message for finding in report.findings]


def test_names_that_godot_would_change_are_faults(tmp_path):
    root = Node("root", "Node2D")
    for name in ("a.b", "twin", "twin"):
        root.add(name, "Node2D")
    root.add("player", "AnimationPlayer").animations = [Animation("a,b")]
    assert [each.split("'")[1] for each in findings_of(root, tmp_path)] == ["a.b", "twin", "a,b"]


def test_a_track_or_a_texture_that_leads_nowhere_is_a_fault(tmp_path):
    root = Node("root", "Node2D")
    root.add("sprite", "Sprite2D").properties["texture"] = Reference("ExtResource", "gone")
    track = MethodTrack("nobody", floats([0]).array, "hide", [[]])
    root.add("player", "AnimationPlayer").animations = [Animation("go", [track])]
    assert findings_of(root, tmp_path) == ["it refers to something that the file does not have"] * 2


@pytest.mark.parametrize("text", ["", "hello", "[gd_scene", '[gd_scene]\n[node name="a" parent="b"]'])
def test_other_text_is_refused(text, tmp_path):
    (tmp_path / "scene.tscn").write_text(text)
    with pytest.raises(RigportError, match="not a scene"):
        load_scene(tmp_path / "scene.tscn", ReadSettings(), Report())
