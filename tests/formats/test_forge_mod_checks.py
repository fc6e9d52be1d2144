"""`rigport check` on state machines and blockstates."""

import json

import pytest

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


def test_a_folder_lists_a_fault_once_and_an_armature_brings_its_machine(tmp_path):
    findings(tmp_path, "asms/any_name.json", MACHINE | {"start_state": "shot"})
    for given in (tmp_path, tmp_path / "assets/mod/armatures/block/chest.json"):
        done = blender.rigport("check", given, "--json")
        (found,) = (each for file in json.loads(done.stdout) for each in file["findings"])
        assert (done.returncode, found["place"]) == (1, "start_state") and found["file"].endswith(
            "any_name.json"
        )
