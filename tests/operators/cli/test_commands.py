import json
import sys
import textwrap

import bpy
import pytest

from rigport.core.files.options import options_of
from rigport.core.reporting.failures import rigport_version
from rigport.formats.catalog import FILE_FORMATS
from rigport.operators.cli import pool, worker
from rigport.operators.cli.jobs import Job
from rigport.operators.table import imported_formats
from support import blender, compare, files, games
from support.blender import rigport


@pytest.fixture
def folder(tmp_path):
    for kind in ("forge", "skelform", "rigsheet"):
        files.write_sample(kind, tmp_path / "in" / kind)
    return tmp_path / "in"


def below(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_a_folder_keeps_its_structure_and_a_bad_file_stops_nothing(folder, tmp_path):
    files.put(folder / "a bad.skf", b"PK cut short")
    done = rigport("convert", folder, "-o", tmp_path / "out", "--to", "blend", "--jobs", 2)
    assert below(tmp_path / "out") == [
        "forge/assets/mod/armatures/block/chest.blend",
        "rigsheet/rig.blend",
        "skelform/puppet.blend",
    ]
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "3 converted, 1 failed, 0 warnings")
    assert "[1/4]" in done.stdout and "a bad.skf" in done.stderr and "Traceback" not in done.stderr
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out/skelform/puppet.blend"))
    assert compare.with_skelform(bpy.data.objects["puppet"], folder / "skelform/puppet.skf", "hop") < 0.02


def test_files_are_replaced_only_with_overwrite(folder, tmp_path):
    words = (
        "convert",
        folder / "rigsheet/anims.json",
        "-o",
        tmp_path / "copy.rig.json",
        "--dialect",
        "engine",
    )
    mine = files.put(tmp_path / "copy.anims.json", b"mine")
    refused = rigport(*words)
    assert (refused.returncode, mine.read_bytes(), (tmp_path / "copy.rig.json").exists()) == (
        1,
        b"mine",
        False,
    )
    assert "--overwrite" in refused.stderr
    assert rigport(*words, "--overwrite").returncode == 0 and files.get(mine)["swing"]["repeat"]


def test_the_format_is_known_by_content_and_a_blend_converts_too(folder, tmp_path):
    disguised = (folder / "skelform/puppet.skf").rename(tmp_path / "puppet.dat")
    assert rigport("convert", disguised, "-o", tmp_path / "p.blend").returncode == 0
    assert (
        rigport("convert", tmp_path / "p.blend", "-o", tmp_path / "p.skf", "--clips", "hop").returncode == 0
    )
    assert (
        blender.apart(
            games.SkelForm(tmp_path / "p.skf").pose("hop", 5)[1], games.SkelForm(disguised).pose("hop", 5)[1]
        )
        < 1e-3
    )


@pytest.mark.parametrize(
    "words", [("-o", "out"), ("-o", "x.glb", "--to", "blend"), ("-o", "x.glb", "--tolerance", "-1")]
)
def test_a_wrong_command_line_is_status_2(folder, tmp_path, words):
    done = rigport("convert", folder / "skelform/puppet.skf", *words, cwd=tmp_path)
    assert (done.returncode, "Traceback" in done.stderr, len(list(tmp_path.iterdir()))) == (2, False, 1)


def test_every_operator_option_has_a_flag():
    text = rigport("convert", "--help").stdout
    for kind in FILE_FORMATS.values():
        for settings, operators in (
            (kind.import_settings, bpy.ops.import_scene),
            (kind.export_settings, bpy.ops.export_scene),
        ):
            stated = {
                each.identifier
                for each in getattr(operators, imported_formats()[kind.name].operator)
                .get_rna_type()
                .properties
                if not (each.is_hidden or each.identifier.endswith("_is_automatic"))
            }
            # The command line has no view, and its 0 says what a dialog's Automatic tick does.
            assert stated - {"rna_type", "filepath", "set_up_view", "update_active"} == {
                name for name, _, _ in options_of(settings)
            }
            assert all(f"--{name.replace('_', '-')}" in text for name, _, _ in options_of(settings))


def test_check_gives_each_finding_with_its_place(folder, tmp_path):
    armature, model = files.chest()
    armature["clips"]["open"]["events"]["0.9"] = "thud"
    armature["joints"]["lid"]["7"] = [1]
    files.write_block(folder / "forge", armature, model)
    done = rigport("check", folder, "--json")
    block, *others = json.loads(done.stdout)
    assert [(each["severity"], each["place"]) for each in block["findings"]] == [
        ("warning", "joints.lid"),
        ("error", "clips.open.events"),
    ]
    assert (done.returncode, block["ok"], [each["ok"] for each in others]) == (1, False, [True, True])
    assert "cannot scale" in rigport("check", folder / "skelform", "--to", "rigsheet").stdout


def test_a_crash_or_a_hang_costs_only_its_file(folder, tmp_path, monkeypatch):
    script = files.put(
        tmp_path / "unlucky.py",
        textwrap.dedent(f"""
            import os, runpy, sys, time
            def jobs(lines):
                for line in lines:
                    os.abort() if "crash.skf" in line else time.sleep(60) if "hang.skf" in line else None
                    yield line
            sys.stdin = jobs(sys.stdin)
            runpy.run_path({pool.worker_command()[-1]!r}, run_name="__main__")
        """).encode(),
    )
    monkeypatch.setattr(pool, "worker_command", lambda: [sys.executable, str(script)])
    good = str(folder / "skelform/puppet.skf")
    outcomes = list(
        pool.run_jobs([Job("check", name) for name in (good, "crash.skf", good, "hang.skf", good)], 1, 4)
    )
    assert [outcome.failed for outcome in outcomes] == [False, True, False, True, False]
    assert "crashed" in outcomes[1].findings[0].message and "--timeout" in outcomes[3].findings[0].message
    assert f"Rigport {rigport_version()}" in outcomes[1].console and "in jobs" in outcomes[1].console


def test_a_missing_library_is_named_with_what_to_install():
    message = worker.why_blender_is_missing(ImportError("libXi.so.6: cannot open shared object file"))
    assert "libXi.so.6" in message and "apt install" in message and "libxi6" in message


def test_a_dropped_file_goes_to_the_importer_that_its_content_shows(folder, tmp_path):
    files.put(tmp_path / "bare/atlas0.png", files.ATLAS)
    dropped = [next(folder.rglob("armatures/*/chest.json")), folder / "rigsheet/sprites.json"]
    for path in (*dropped, files.put(tmp_path / "bare/hero.json", files.puppet())):
        assert bpy.ops.import_scene.rigport(filepath=str(path)) == {"FINISHED"}
    assert bpy.data.armatures.keys() == ["chest", "hero", "rigsheet"]
    with pytest.raises(RuntimeError, match="this is none of"):
        bpy.ops.import_scene.rigport(filepath=str(files.put(tmp_path / "package.json", {"name": "x"})))


def test_a_flag_says_which_clips_of_a_gltf_loop(tmp_path):
    source = files.write_block(tmp_path / "in", *files.chest())
    assert blender.rigport("convert", source, "-o", tmp_path / "a.glb").returncode == 0
    out = tmp_path / "assets/mod/armatures/block/a.json"
    done = blender.rigport("convert", tmp_path / "a.glb", "-o", out, "--loop", "sp*", "--loop", "walk")
    assert {name: clip["loop"] for name, clip in files.get(out)["clips"].items()} == {
        "open": False,
        "spin": True,
    }
    assert "there is no clip 'walk'" in done.stderr


def test_a_worker_keeps_nothing_of_the_files_before(tmp_path):
    script = """
        import gc
        add_on()
        sys.modules["rigport"].unregister()
        from rigport.operators.cli.jobs import Job
        from rigport.operators.cli.worker import work
        from rigport.scene.rig.nodes import Node
        for _ in range(3):
            assert not work(Job("convert", *sys.argv[1:], "blend", {"overwrite": True})).failed
            gc.collect()
            print("nodes:", sum(isinstance(each, Node) for each in gc.get_objects()))
    """
    said = blender.python(script, blender.EXAMPLES / "skelform/sprout.skf", tmp_path / "out.blend")
    counts = [line for line in said.splitlines() if line.startswith("nodes:")]
    assert len(counts) == 3 and len(set(counts)) == 1
