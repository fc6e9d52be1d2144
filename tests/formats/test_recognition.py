"""A file is known by what only its format has: no other's is taken, and no damaged one of ours lost."""

import json
import re
import time

import pytest

from rigport.core.files.roles import FileRole
from rigport.core.reporting.report import Report, RigportError
from rigport.formats.catalog import FILE_FORMATS, FORGE, archive_members, format_of, head_of
from support import files
from support.other_formats import DOCUMENTS
from support.reading import PARTS, Sample, members


def read(kind, path):
    report = Report()
    return FILE_FORMATS[kind].read(path, FILE_FORMATS[kind].import_settings(), report), report.findings


def name_of_format(path):
    found = format_of(path)
    return found and found.name


BLOCKBENCHS = [name for name in DOCUMENTS if name.endswith((".geo.json", ".animation.json", ".bbmodel"))]
FOREIGN = [name for name in DOCUMENTS if name not in BLOCKBENCHS]


@pytest.mark.parametrize("name", BLOCKBENCHS)
def test_blockbenchs_files_are_not_taken_for_older_formats(tmp_path, name):
    for place in (name, "rig.json", f"assets/mod/armatures/{name}", f"assets/mod/models/entity/{name}"):
        found = name_of_format(files.put(tmp_path / place, json.dumps(DOCUMENTS[name]).encode()))
        is_bare = name.startswith(("empty", "long")) and place == "rig.json"
        assert found == (None if is_bare else "bbmodel" if name.endswith(".bbmodel") else "geo"), place


@pytest.mark.parametrize("name", FOREIGN)
def test_another_format_is_not_ours_wherever_it_lies(tmp_path, name):
    places = [name, "rig.json", "sprites.json", f"armatures/{name}", f"assets/mod/armatures/{name}"]
    places += [f"assets/mod/{folder}/{name}" for folder in ("models/entity", "blockstates")]
    if name in ("list.json", "de.json", "robot.json"):  # Nothing says that these are not meant for Forge.
        places = places[:3]
    for place in places:
        assert name_of_format(files.put(tmp_path / place, json.dumps(DOCUMENTS[name]).encode())) is None, (
            place
        )


@pytest.mark.parametrize("name", FOREIGN)
def test_another_format_is_not_ours_with_comments_or_cut_short(tmp_path, name):
    text = json.dumps(DOCUMENTS[name], indent=1)
    for saved in (f"// made by hand\n{text}", text[:-1], text[: len(text) * 3 // 4]):
        assert name_of_format(files.put(tmp_path / name, saved.encode("utf-16"))) is None, saved


def test_other_formats_beside_a_rig_are_no_sheets_of_it(tmp_path):
    rig = files.put(tmp_path / "cow.json", {"root": {"length": 5, "children": {"left": {"length": 2}}}})
    for name, document in DOCUMENTS.items():
        files.put(tmp_path / name, json.dumps(document).encode())
    document, findings = read("rigsheet", rig)
    assert (document.clips, document.sheet.sprites, findings) == ({}, {}, [])


@pytest.mark.parametrize("role", ["anims", "sprites"])
@pytest.mark.parametrize("name", [name for name in DOCUMENTS if not name.startswith(("empty", "package-"))])
def test_another_format_under_a_sheets_name_is_passed_over_with_a_word(tmp_path, name, role):
    rig = files.put(tmp_path / "rig.json", {"root": {"length": 5}})
    other = files.put(tmp_path / f"{role}.json", json.dumps(DOCUMENTS[name]).encode())
    document, findings = read("rigsheet", rig)
    assert (document.clips, document.sheet.sprites) == ({}, {})
    assert list(map(str, findings)) == [f"{other}: passed over: this is not a Rig Sheet file"]


def test_another_format_is_not_the_rig_of_a_sheet(tmp_path):
    anims = files.put(tmp_path / "anims.json", {"idle": {"loop": True, "bones": {}}})
    files.put(tmp_path / "rig.json", DOCUMENTS["page.json"])
    document, _ = read("rigsheet", anims)
    assert (document.bones, list(document.clips)) == ([], ["idle"])


def test_another_programs_editor_file_is_not_a_characters(tmp_path):
    for name, data in members(files.write_sample("skelform", tmp_path)).items():
        files.put(tmp_path / "loose" / name, data)
    own, _ = read("skelform", tmp_path / "loose/armature.json")
    assert [style.active for style in own.styles] == [
        style["active"] for style in files.get(tmp_path / "loose/editor.json")["styles"]
    ]
    assert not all(style.active for style in own.styles)
    files.put(tmp_path / "loose/editor.json", {"tabSize": 4})
    character, findings = read("skelform", tmp_path / "loose/armature.json")
    assert (character.editor, findings) == ({}, [])


@pytest.mark.parametrize(
    "content",
    [
        {"notes.txt": b"see armature.json"},
        {"hero_armature.json": DOCUMENTS["spine.json"]},
        {"hero/Armature.json": DOCUMENTS["dragon_ske.json"]},
        {"assets/mod/models/pig.json": DOCUMENTS["pig.bbmodel"]},
    ],
    ids=lambda content: next(iter(content)),
)
def test_an_ordinary_zip_is_not_ours(tmp_path, content):
    path = files.put(tmp_path / "pack.zip", files.zipped(content))
    assert (name_of_format(path), archive_members(path)) == (None, {})


def test_a_page_that_quotes_a_rig_is_none(tmp_path):
    page = b'A rig has a top bone, which holds all the others, as here: {"root": {"length": 5}}'
    assert name_of_format(files.put(tmp_path / "notes.json", page)) is None


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("part", PARTS)
def test_one_of_ours_is_known_without_any_one_of_its_marks(tmp_path, part, indent):
    """Its name and its folder say nothing here."""
    sample = Sample(part, tmp_path / "sample")
    text = json.dumps(sample.document, indent=indent)
    for mark in list(re.finditer(r"""[][{}":,]""", text))[:120]:
        path = files.put(tmp_path / "file.json", (text[: mark.start()] + text[mark.end() :]).encode())
        assert name_of_format(path) == sample.kind, text[: mark.end()]


@pytest.mark.parametrize("part", PARTS)
def test_one_of_ours_that_is_cut_short_is_refused_with_the_place(tmp_path, part):
    sample = Sample(part, tmp_path / "sample")
    kept = sample.text[: len(sample.text) // 2]
    path = files.put(tmp_path / "sample/file.json", kept.encode())
    assert name_of_format(path) == sample.kind
    with pytest.raises(RigportError, match=f"file.json: line {kept.count(chr(10)) + 1}, column"):
        read(sample.kind, path)


def test_a_characters_zip_is_known_when_it_is_cut_short(tmp_path):
    whole = files.write_sample("skelform", tmp_path).read_bytes()
    assert name_of_format(files.put(tmp_path / "hero.zip", whole[:-40])) == "skelform"


def test_a_character_is_known_when_its_bones_come_late(tmp_path):
    path = files.put(tmp_path / "hero.json", {"note": ["x" * 100] * 1000} | files.puppet())
    assert name_of_format(path) == "skelform"


@pytest.mark.parametrize(
    ("place", "content", "role"),
    [
        ("armatures/a.json", b'{"jo', FileRole.RIG),
        ("armatures/a.json", {"Joint": {}}, FileRole.RIG),
        ("models/a.json", {"parent": "block/cube"}, FileRole.COMPANION),
        ("blockstates/a.json", {"varients": {}}, FileRole.SUPPORT),
        ("asms/a.json", {"states": []}, FileRole.SUPPORT),
    ],
)
def test_a_mods_file_that_shows_little_is_known_by_its_folder(tmp_path, place, content, role):
    path = files.put(tmp_path / "assets/mod" / place, content)
    assert FORGE.role_of(path, head_of(path)) is role
    assert name_of_format(files.put(tmp_path / "a.json", content)) is None


@pytest.mark.parametrize("content", [{"idle": 5}, {"idle": {"bones": []}}, {"idle": {"loop": "maybe"}}])
def test_a_sheet_with_wrong_values_is_refused_or_named(tmp_path, content):
    rig = files.put(tmp_path / "rig.json", {"root": {"length": 5}})
    files.put(tmp_path / "anims.json", content)
    if content == {"idle": 5}:
        assert "anims.json: passed over" in str(read("rigsheet", rig)[1][0])
    else:
        with pytest.raises(RigportError, match=r"anims\.json: idle\.(bones|loop): expected"):
            read("rigsheet", rig)


@pytest.mark.parametrize("run", ['\\"', '"a', "'", "/*", "[", '{"a":', " ", '"\\', "1,", "1"])
def test_no_text_takes_long_to_tell(tmp_path, run):
    path = files.put(tmp_path / "odd.json", ("{" + run * 70_000).encode())
    start = time.process_time()
    assert name_of_format(path) is None
    assert time.process_time() - start < 1


@pytest.mark.parametrize(("moved", "clips"), [("root left tail", ["walk"]), ("root tail", [])])
def test_a_sheet_of_another_name_is_taken_only_if_most_of_its_bones_are_the_rigs(tmp_path, moved, clips):
    """Nearly every rig has a root, so that alone says nothing."""
    rig = files.put(tmp_path / "hero.json", {"root": {"length": 5, "children": {"left": {"length": 2}}}})
    bones = {name: {"frames": {"0": {"angle": "Linear 5"}}} for name in moved.split()}
    files.put(tmp_path / "moves.json", {"walk": {"bones": bones}})
    assert list(read("rigsheet", rig)[0].clips) == clips
