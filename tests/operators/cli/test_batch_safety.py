"""A batch destroys nothing, leaves nothing lying about, and is at home in any shell."""

import os
import subprocess
import sys
import tomllib
import zipfile

import bpy
import pytest

from support import blender, files
from support.blender import ROOT, rigport


@pytest.mark.parametrize("to", ["skelform", "rigsheet"])
def test_an_input_is_never_replaced_by_anothers_output(to, tmp_path):
    files.write_figure(tmp_path, *files.figure(), prefix="hero.")
    files.write_skf(tmp_path, files.puppet(), "hero.skf")
    done = rigport("convert", tmp_path, "-o", tmp_path, "--to", to, "--overwrite")
    assert done.returncode == 1 and "is an input too" in done.stderr and "1 converted" in done.stdout
    assert len(files.member(tmp_path / "hero.skf")["bones"]) == 8
    assert list(files.get(tmp_path / "hero.anims.json")) == ["swing", "lean"]


def test_nor_is_a_file_that_an_input_needs_or_a_link_to_an_input(tmp_path):
    rig, sprites, anims = files.figure()
    files.write_figure(tmp_path / "in", rig, sprites | {"texture": "a.sprites.png"}, anims, prefix="z.")
    image = files.put(tmp_path / "in/a.sprites.png", files.ATLAS)
    for name in "ab":
        files.write_skf(tmp_path / "in", files.puppet(), f"{name}.skf")
    (tmp_path / "in/b.anims.json").symlink_to(tmp_path / "in/a.skf")
    before = (tmp_path / "in/a.skf").read_bytes()
    inputs = [tmp_path / "in" / name for name in ("a.skf", "b.skf", "z.rig.json")]
    done = rigport("convert", *inputs, "-o", tmp_path / "in", "--to", "rigsheet", "--overwrite", "--jobs", 2)
    assert "1 converted, 2 failed" in done.stdout and done.stderr.count("is read for the input") == 2
    assert (image.read_bytes(), (tmp_path / "in/a.skf").read_bytes()) == (files.ATLAS, before)


def test_two_jobs_never_write_one_file_differently(tmp_path):
    sources = [files.write_figure(tmp_path / name, *files.figure(), prefix=f"{name}.") for name in "ab"]
    files.put(tmp_path / "b/res/figure.png", files.image((128, 64)))
    done = rigport("convert", *sources, "-o", tmp_path / "out", "--to", "rigsheet", "--overwrite")
    assert "1 converted, 1 failed" in done.stdout and "is written there too" in done.stderr
    assert (tmp_path / "out/res/figure.png").read_bytes() == files.ATLAS


def test_a_batch_keeps_forge_names_apart_and_backs_up_what_it_did_not_write(tmp_path):
    sources = []
    for number, name in enumerate(("Door", "door", "дверь")):
        blender.clear()
        blender.load("forge", files.write_sample("forge", tmp_path / "source"))
        sources.append(blender.save_blend(tmp_path / str(number) / f"{name}.blend"))
    files.put(tmp_path / "out/assets/mod/textures/blocks/wood.png", b"by hand")
    for warnings in (1, 0):
        done = rigport(
            "convert", *sources, "-o", tmp_path / "out", "--to", "forge", "--overwrite", "--jobs", 2
        )
        assert f"3 converted, 0 failed, {warnings} warning" in done.stdout
        assert len(list(tmp_path.glob("out/assets/mod/armatures/block/*.json"))) == 3
    assert [path.read_bytes() for path in tmp_path.rglob("*.bak")] == [b"by hand"]


def test_wildcards_are_expanded_unless_a_file_has_that_very_name(tmp_path):
    for name in ("a.skf", "b.skf", "deep/c.skf", "[ab].skf"):
        files.write_skf(tmp_path, files.puppet(), name)
    for pattern, count in (("?.skf", 2), ("**/*.skf", 4), ("[ab].skf", 1)):
        assert f"{count} passed, 0 failed" in rigport("check", tmp_path / pattern).stdout
    assert "*.zip: No such file" in rigport("check", tmp_path / "*.zip").stdout


@pytest.mark.parametrize(
    "words", [("convert", "--to", "blend"), ("preview", "--size", 16, "--poses", 1, "--to", "poses")]
)
def test_a_name_that_ends_in_a_slash_is_a_folder_and_no_temporary_one_is_left(words, tmp_path):
    source, temporary = files.write_sample("skelform", tmp_path), tmp_path / "temporary"
    temporary.mkdir()
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))
    done = rigport(words[0], source, "-o", "out.v2/", *words[1:], cwd=tmp_path, env=environment)
    assert done.returncode == 0, done.stderr
    assert [path.stem for path in (tmp_path / "out.v2").iterdir()] == ["puppet"] and not list(
        temporary.iterdir()
    )


@pytest.mark.parametrize("words", [("check", "."), ("check", ".", "--json"), ("--help",)])
def test_a_closed_pipe_ends_it_quietly(words, tmp_path):
    files.write_sample("skelform", tmp_path)
    reading, writing = os.pipe()
    os.close(reading)
    command = [
        sys.executable,
        "-P",
        ROOT / "operators/cli/bootstrap.py",
        "--run",
        "operators.cli.commands",
        *words,
    ]
    done = subprocess.run(
        command, stdout=writing, stderr=subprocess.PIPE, cwd=tmp_path, check=False, timeout=60
    )
    os.close(writing)
    assert done.stderr == b"" and done.returncode in (0, 141)


def test_the_shadows_that_macos_puts_in_a_zip_are_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "sent.zip", "w") as archive:
        archive.write(files.write_sample("skelform", tmp_path), "art/puppet.skf")
        archive.writestr("art/._puppet.skf", b"\0\5\26\7")
    assert len(blender.load("skelform", tmp_path / "sent.zip").data.bones) > 8


def test_the_version_is_the_manifests():
    version = tomllib.loads((ROOT / "blender_manifest.toml").read_text("utf-8"))["version"]
    done = rigport("--version")
    assert (done.returncode, done.stdout) == (0, f"rigport {version}\n")


def test_the_development_script_passes_help_on():
    version = ".".join(map(str, bpy.app.version[:2]))
    command = [sys.executable, ROOT / "tools/dev.py"]
    words = ["rigport", "convert", "--help", "--blender", version]
    assert (
        "--overwrite" in subprocess.run([*command, *words], capture_output=True, text=True, check=True).stdout
    )
    assert "tasks:" in subprocess.run([*command, "--help"], capture_output=True, text=True, check=True).stdout
