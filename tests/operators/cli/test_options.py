"""Formats that go one way, and options of one name in several formats, on the command line."""

import json
import sys
import textwrap

import pytest

from rigport.formats.catalog import FORGE, SKELFORM
from rigport.operators.cli import commands, pool
from rigport.operators.cli.arguments import build_parser
from support import blender, files, games, made_up_formats


@pytest.fixture(autouse=True)
def more_formats(monkeypatch, tmp_path):
    """In this process and in the workers. Commands run in a folder with a file of each."""
    worker = f"""
        import importlib.util, sys, pytest
        spec = importlib.util.spec_from_file_location("rigport", {str(blender.ROOT / "__init__.py")!r})
        sys.modules["rigport"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["rigport"])
        sys.path.append({str(blender.ROOT / "tests")!r})
        from support import made_up_formats
        made_up_formats.add_to_tables(pytest.MonkeyPatch())
        from rigport.operators.cli.worker import serve
        serve()
    """
    monkeypatch.setattr(pool, "worker_command", lambda: [sys.executable, "-c", textwrap.dedent(worker)])
    made_up_formats.add_to_tables(monkeypatch)
    made_up_formats.write(tmp_path / "in/a.peg.json", "peg")
    made_up_formats.write(tmp_path / "in/b.relic", "relic")
    made_up_formats.write(tmp_path / "in/c.plaque", "plaque")
    monkeypatch.chdir(tmp_path)


def run(line):
    return commands.run(line.split())


def planned(line, saved_assets=()):
    arguments = build_parser().parse_args(line.split())
    arguments.saved_assets = list(saved_assets)
    (job,) = commands._plan(arguments)
    return job


def test_a_folder_gives_what_is_read_and_each_job_reads_a_flag_in_its_own_way(tmp_path):
    assert (
        run("convert in -o out/ --to peg --tolerance 3 --option relic.tolerance=NONE --dialect square") == 0
    )
    assert sorted(files.below(tmp_path / "out")) == ["a.peg.json", "b.peg.json"]
    from_peg = files.get(tmp_path / "out/a.peg.json")
    from_relic = files.get(tmp_path / "out/b.peg.json")
    assert (from_peg["read_with"]["dialect"], from_relic["read_with"]["tolerance"]) == ("Old", "none")
    for written in (from_peg["written_with"], from_relic["written_with"]):
        assert (written["tolerance"], written["dialect"]) == (3.0, "square")


def test_a_format_that_is_only_written_is_told_by_its_name_and_is_no_input(tmp_path, capsys):
    assert run("convert in/b.relic -o b.plaque --tolerance true --option plaque.blockstate=hello") == 0
    written = files.get(tmp_path / "b.plaque")
    assert (written["written_with"]["tolerance"], written["written_with"]["blockstate"]) == (True, "hello")
    assert written["read_with"]["tolerance"] == "some"
    assert run("convert b.plaque -o b.blend") == 1
    assert "Rig Sheet, Blockbench Project, GeckoLib or Bedrock, Peg, Relic, .blend" in capsys.readouterr().err


def test_a_real_format_gets_the_choice_that_is_for_it_alone(tmp_path):
    files.write_sample("rigsheet", tmp_path / "real")
    assert run("convert real/rig.json -o x.rig.json --dialect ENGINE") == 0
    assert games.RigSheet(tmp_path / "x.rig.json").is_engine


def test_an_option_that_only_a_check_has_gets_a_flag(capsys):
    assert run("check in --era dawn --json") == 0
    peg, relic = json.loads(capsys.readouterr().out)
    assert (peg["format"], peg["findings"], relic["format"]) == ("peg", [], "relic")
    assert [each["message"] for each in relic["findings"]] == ["it is not from the dawn"]


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("convert in/a.peg.json -o out/ --to relic", "invalid choice: 'relic'"),
        ("check in/a.peg.json --to relic", "invalid choice: 'relic'"),
        ("convert in/a.peg.json -o x.relic", "does not tell the format"),
        ("convert in/a.peg.json -o x.relic --to peg", "a peg file ends in .peg.json"),
        ("convert in/a.peg.json -o x.peg.json --tolerance 1", "peg export: 1 is not a number of at least 2"),
        ("convert in/a.peg.json -o x.skf --tolerance 0.0001", "skelform export: 0.0001 is not a number"),
        ("convert in/a.peg.json -o x.skf --tolerance some", "skelform export: some is not a number"),
        ("convert in/a.peg.json -o x.skf --tolerance nan", "nan is not a number"),
        ("convert in/a.peg.json -o x.rig.json --dialect square", "invalid choice: 'square'"),
        ("convert in/a.peg.json -o x.blend --dialect oval", "invalid choice: 'oval'"),
        ("convert in -o out/ --to blend --tolerance 3", "--tolerance for the relic import: invalid choice"),
        ("convert in/a.peg.json -o x.plaque --blockstate", "--option plaque.blockstate=TEXT"),
        ("convert in/a.peg.json -o x.skf --option peg.colour=red", "has no option 'peg.colour'"),
        ("convert in/a.peg.json -o x.skf --option peg.dialect", "not of the form"),
        ("convert in/a.peg.json -o x.skf --option peg.import.dialect=round", "invalid choice: 'round'"),
        ("preview in/a.peg.json -o x.png --option peg.export.dialect=round", "has no option"),
    ],
)
def test_what_a_jobs_formats_cannot_take_is_a_wrong_command_line(line, complaint, tmp_path, capsys):
    assert run(line) == 2
    assert complaint in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_a_number_has_to_be_in_range_for_the_importer_too(tmp_path, capsys):
    files.write_sample("rigsheet", tmp_path / "real")
    assert run("convert real/rig.json -o x.skf --pixels-per-unit 0") == 2
    assert "for the rigsheet import: 0 is not a number of at least 0.001" in capsys.readouterr().err
    job = planned("convert real/rig.json -o x.skf --option skelform.export.pixels-per-unit=0")
    assert job.export_settings(SKELFORM).pixels_per_unit == 0


def test_one_formats_minimum_does_not_bind_another():
    job = planned("convert in/a.peg.json -o armatures/x.json --tolerance 0.0001")
    assert (job.to, job.export_settings(FORGE).tolerance) == ("forge", 0.0001)


def test_the_more_exact_name_wins_in_any_order():
    peg = made_up_formats.PEG
    job = planned(
        "convert in/a.peg.json -o x.peg.json --option peg.export.tolerance=4 --option peg.tolerance=3 "
        "--tolerance 1 --option peg.import.dialect=new --dialect round --dialect square"
    )
    assert (job.export_settings(peg).tolerance, job.export_settings(peg).dialect) == (4, "square")
    assert job.import_settings(peg).dialect == "New"


def test_a_switch_stays_one_beside_a_namesake_that_takes_a_text():
    job = planned("convert --blockstate in/a.peg.json --no-state-machine -o armatures/x.json")
    assert (job.export_settings(FORGE).blockstate, job.export_settings(FORGE).state_machine) == (True, False)


def test_the_commands_own_flags_reach_no_format():
    job = planned("convert in/a.peg.json -o x.plaque --strict")
    assert (job.flags["strict"], job.export_settings(made_up_formats.PLAQUE).strict) == (True, False)
    job = planned("convert in/a.peg.json -o x.plaque --option plaque.strict=true")
    assert (job.flags["strict"], job.export_settings(made_up_formats.PLAQUE).strict) == (False, True)
    job = planned("preview in/a.peg.json -o x.mp4 --fps 5 --option peg.fps=7")
    assert (job.flags["fps"], job.import_settings(made_up_formats.PEG).fps) == (5, 7)


def test_the_preferences_and_a_previews_defaults_reach_only_the_format_that_asks_for_them(tmp_path):
    block = files.write_sample("forge", tmp_path / "real").relative_to(tmp_path)
    job = planned(f"preview {block} -o x.png --assets one --assets two", saved_assets=["game.jar"])
    assert (job.import_settings(FORGE).assets, job.import_settings(FORGE).whole_block) == (
        "one;two;game.jar",
        True,
    )
    assert not planned(f"preview {block} -o x.png --no-whole-block").import_settings(FORGE).whole_block
    assert not planned(f"convert {block} -o x.blend").import_settings(FORGE).whole_block
    job = planned("preview in/a.peg.json -o x.png --assets 3", saved_assets=["game.jar"])
    settings = job.import_settings(made_up_formats.PEG)
    assert (settings.assets, settings.whole_block) == (3, False)


@pytest.mark.parametrize(
    ("source", "out", "to"),
    [
        ("b.relic", "x.peg.json", "peg"),
        ("b.relic", "x.rig.json", "rigsheet"),
        ("b.relic", "rig.json", "rigsheet"),
        ("a.peg.json", "x.json", "peg"),
        ("a.peg.json", "armatures/x.json", "forge"),
        ("a.peg.json", "armatures/x.glb", "glb"),
        ("a.peg.json", "X.FBX", "fbx"),
    ],
)
def test_the_name_of_the_output_tells_its_format(source, out, to):
    assert planned(f"convert in/{source} -o {out}").to == to


def test_the_help_says_what_a_name_means_in_each_format(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    assert run("convert --help") == 0
    text = capsys.readouterr().out
    for part in (
        "[peg export] NUMBER: In pegs (default: 5.0)",
        "[relic import] {none,some}: Of cracks (default: some)",
        "[plaque export] {true,false}: Put up with 100% of the scratches",
        "[plaque.export.blockstate=TEXT] What it says (default: plain)",
        "[plaque.export.strict={true,false}] Use straight letters",
    ):
        assert part in text
    assert "relic export" not in text and "plaque import" not in text
