"""`rigport check` on state machines and blockstates."""

import json

import pytest

from rigport import api
from rigport.core.reporting.report import Report
from rigport.formats.forge.checks.mod import check_support
from rigport.formats.forge.settings import ImportSettings
from support import blender, files

MACHINE = {
    "parameters": {"length": 2, "progress": ["-/m", "#click_time", "#length", 0.99999]},
    "clips": {
        "shut": ["apply", "mod:block/chest@open", 0],
        "open": [
            "trigger_positive",
            ["apply", "mod:block/chest@open", "#progress"],
            "#done",
            "!transition:shut",
        ],
        "blend": ["slerp", "#shut", "other:block/thing@any", "#identity", ["compose", ["R", 1], "#speed"]],
    },
    "states": ["shut", "open"],
    "transitions": {"shut": "open", "open": ["shut"]},
    "start_state": "shut",
}


def findings(folder, name, content):
    files.write_block(folder, *files.chest())
    check_support(files.put(folder / "assets/mod" / name, content), ImportSettings(), report := Report())
    return [f"{each.severity} {each.place.within}: {each.message}" for each in report.findings]


def with_clip(expression):
    return {"clips": MACHINE["clips"] | {"shut": expression}}


def test_a_sound_machine_with_the_mods_own_parameters_passes(tmp_path):
    assert findings(tmp_path, "asms/block/chest.json", MACHINE) == []


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ({"start_state": "shot"}, "error start_state: 'shot' is not in `states`; did you mean 'shut'?"),
        ({"transitions": None}, "error transitions: this key is missing"),
        ({"transitions": {"shut": ["ajar"]}}, "error transitions.shut[0]: 'ajar' is not in `states`"),
        ({"states": ["shut", "open", "ajar"]}, "warning states[2]: the state 'ajar' has no clip"),
        (with_clip("mod:block/chest@opne"), "error clips.shut: mod:block/chest has no clip 'opne'"),
        (with_clip("mod:block/crate@open"), "error clips.shut: there is no armature mod:block/crate"),
        (with_clip("#nothing"), "error clips.shut: the machine has no clip 'nothing'"),
        (with_clip("#blend"), "error clips.shut: these name each other in a circle"),
        (with_clip(["apply", "#open"]), "error clips.shut: expected"),
        (
            with_clip(["apply", "#open", "#progres"]),
            "warning clips.shut[2]: the file has no parameter 'progres'",
        ),
        (with_clip(["apply", "#open", ["+-", 1]]), "error clips.shut[2]: 2 operators need as many arguments"),
    ],
)
def test_each_fault_of_a_machine_has_its_place(tmp_path, fault, said):
    (found,) = findings(tmp_path, "asms/block/chest.json", MACHINE | fault)
    assert found.startswith(said)


def test_a_blockstate_names_only_models_that_are_there_or_are_not_the_mods(tmp_path):
    variants = {
        "static": {"true": {"model": "stone"}, "false": {"model": "mod:block/chest"}},
        "inventory": [
            {"model": "mod:chest", "submodel": {"a": {"model": "mod:a.obj"}, "b": {"model": "lib:x"}}}
        ],
    }
    assert findings(tmp_path, "blockstates/chest.json", {"variants": variants}) == [
        "error variants.static.false.model: there is no model mod/models/block/block/chest.json; "
        "leave out `block/` here"
    ]


@pytest.mark.parametrize(
    ("pack_format", "marker", "name", "said"),
    [
        (None, {}, "mod:block/chest", ""),
        (None, {"forge_marker": 1}, "mod:block/chest", "leave out `block/` here"),
        (3, {}, "mod:block/chest", "leave out `block/` here"),
        (3, {}, "mod:chest", ""),
        (4, {"forge_marker": 1}, "mod:block/chest", ""),
        (4, {}, "mod:chest", "write `block/` here"),
        (4, {}, "mod:block/crate", "there is no model mod/models/block/crate.json"),
    ],
)
def test_models_are_named_as_the_mods_minecraft_does(pack_format, marker, name, said, tmp_path):
    if pack_format:
        files.put(tmp_path / "pack.mcmeta", {"pack": {"pack_format": pack_format}})
    found = findings(
        tmp_path, "blockstates/chest.json", marker | {"variants": {"static=false": {"model": name}}}
    )
    assert [said in each for each in found] == ([True] if said else [])


def test_the_models_of_a_blockstate_are_loaded_with_their_textures(tmp_path):
    beam = files.element([0, 0, 0], [40, 1, 1])
    files.write_model(
        tmp_path, [beam], name="base", textures={"wood": "mod:blocks/oak", "particle": "blocks/x"}
    )
    variants = {"variants": {"normal": {"model": "mod:base"}}}
    refused, missing = findings(tmp_path, "blockstates/chest.json", variants)
    assert refused.startswith("error elements[0]") and missing.endswith(
        "the mod has no texture mod:blocks/oak"
    )
    rebound = {"forge_marker": 1, "defaults": {"textures": {"wood": "mod:blocks/wood"}}} | variants
    assert findings(tmp_path, "blockstates/chest.json", rebound) == [refused]


@pytest.mark.parametrize(
    ("state", "said"),
    [
        ("shut", ""),
        ("shot", "no state 'shot', so this event throws; did you"),
        ("open", "from 'open' to 'open'"),
    ],
)
def test_an_event_switches_to_a_state_that_the_machine_has_and_allows(state, said, tmp_path):
    armature, model = files.chest()
    armature["clips"]["open"]["events"] = {"0.9": f"!transition:{state}"}
    path = files.write_block(tmp_path, armature, model)
    files.put(tmp_path / "assets/mod/asms/block/chest.json", MACHINE)
    found = api.check(path)
    assert [said in each.message and each.place.file == str(path) for each in found] == (
        [True] if said else []
    )


def test_a_folder_lists_a_fault_once_and_an_armature_brings_its_machine(tmp_path):
    findings(tmp_path, "asms/any_name.json", MACHINE | {"start_state": "shot"})
    for given in (tmp_path, tmp_path / "assets/mod/armatures/block/chest.json"):
        done = blender.rigport("check", given, "--json")
        (found,) = (each for file in json.loads(done.stdout) for each in file["findings"])
        assert (done.returncode, found["place"]) == (1, "start_state") and found["file"].endswith(
            "any_name.json"
        )
