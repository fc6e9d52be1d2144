"""However a batch ends, it leaves whole exports, and neither workers nor temporary files."""

import os
import shutil
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import bpy
import pytest

from rigport.core.reporting.failures import rigport_version
from support import blender, files

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it finds workers in /proc")
BOOTSTRAP = blender.ROOT / "operators/cli/bootstrap.py"
COMMAND = """
import importlib.util, os, signal, sys, time
spec = importlib.util.spec_from_file_location("rigport", {init!r})
sys.modules["rigport"] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)
from rigport.formats import disk
from rigport.operators.cli import commands, pool
for number in (signal.SIGHUP, signal.SIGINT):  # The tests may have been started with these ignored.
    signal.signal(number, signal.SIG_DFL)
{change}
sys.exit(commands.run(sys.argv[1:]))
"""


def start(folder, *words, change=""):
    """The command, after some lines that may change it, with a temporary folder of its own."""
    (folder / "tmp").mkdir(exist_ok=True)
    script = COMMAND.format(init=str(blender.ROOT / "__init__.py"), change=textwrap.dedent(change))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script, *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(folder / "tmp")},
    )


def with_worker(folder, lines):
    """A change by which each worker runs some lines before it reads a file."""
    script = f"""
import runpy, sys
def hook(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".skf"):
        {lines}
sys.addaudithook(hook)
runpy.run_path({str(BOOTSTRAP)!r}, run_name="__main__")
"""
    path = str(files.put(folder / "worker.py", script.encode()))
    return f"pool.worker_command = lambda: [sys.executable, {path!r}]"


def workers_of(command):
    tasks = Path(f"/proc/{command.pid}/task").iterdir()
    return [int(pid) for task in tasks for pid in (task / "children").read_text().split()]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def soon(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_command_even_if_python_cannot_run_in_it(number, tmp_path):
    source, mark = files.write_sample("skelform", tmp_path), tmp_path / "busy"
    change = with_worker(tmp_path, f"open({str(mark)!r}, 'w').close(); sum(range(10**11))")
    with start(tmp_path, "check", source, change=change) as command:
        assert soon(mark.exists)
        (worker,) = workers_of(command)
        command.send_signal(number)
        _, errors = command.communicate(timeout=20)
    assert soon(lambda: not is_running(worker), 5)
    if number != signal.SIGKILL:
        assert (command.returncode, errors) == (128 + number, "") and not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_amid_the_files_of_an_export_leaves_all_of_them_new(name, tmp_path):
    for number in range(3):
        files.write_skf(tmp_path / "in", files.puppet(), f"{number}.skf")
    words = ("convert", tmp_path / "in", "--to", "rigsheet", "-o")
    start(tmp_path, *words, f"{tmp_path}/whole/").communicate()
    change = f"""
        swap = disk._swap_in
        disk._swap_in = lambda *given: (swap(*given), os.kill(os.getpid(), signal.{name}))
    """
    command = start(tmp_path, *words, f"{tmp_path}/out/", change=change)
    command.communicate()
    first = {file: data for file, data in files.below(tmp_path / "whole").items() if file.startswith("0.")}
    assert command.returncode == 128 + getattr(signal, name) and len(first) == 4
    assert files.below(tmp_path / "out") == first and not list((tmp_path / "tmp").iterdir())


def test_a_hang_up_is_ignored_under_nohup(tmp_path):
    change = """
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        plan = commands._plan
        commands._plan = lambda arguments: (os.kill(os.getpid(), signal.SIGHUP), plan(arguments))[1]
    """
    assert (
        "1 passed"
        in start(tmp_path, "check", files.write_sample("skelform", tmp_path), change=change).communicate()[0]
    )


def test_two_commands_that_write_one_export_leave_one_whole_set(tmp_path):
    """The first is held up after its first file, so long that the second could write all of its own."""
    sources = [files.write_sample("skelform", tmp_path), blender.EXAMPLES / "skelform/sprout.skf"]
    target, mark = tmp_path / "out/hero.rig.json", tmp_path / "second is ready"
    changes = [
        f"""
        swap = disk._swap_in
        def slowly(*given):
            swap(*given)
            if given[1].name == "hero.rig.json":
                while not os.path.exists({str(mark)!r}):
                    time.sleep(0.02)
                time.sleep(1)
        disk._swap_in = slowly
        """,
        f"""
        commit = commands.BatchWriter.commit
        def second(*given):
            while not os.path.exists({str(target)!r}):
                time.sleep(0.02)
            open({str(mark)!r}, "w").close()
            return commit(*given)
        commands.BatchWriter.commit = second
        """,
    ]
    commands = [
        start(tmp_path, "convert", source, "-o", target, "--overwrite", change=change)
        for source, change in zip(sources, changes, strict=True)
    ]
    assert all("1 converted" in command.communicate(timeout=120)[0] for command in commands)
    blender.rigport("convert", sources[1], "-o", tmp_path / "alone/hero.rig.json")
    assert files.below(tmp_path / "out") == files.below(tmp_path / "alone")


def test_frames_that_an_earlier_preview_left_are_named(tmp_path):
    source = files.write_sample("rigsheet", tmp_path)
    words = (
        "preview",
        source,
        "--to",
        "frames",
        "--size",
        16,
        "--fps",
        2,
        "--overwrite",
        "-o",
        tmp_path / "out",
    )
    assert "no frames" not in blender.rigport(*words).stderr
    for name in ("0098.png", "0099.png", "cover.png"):
        shutil.copy(tmp_path / "out/0000.png", tmp_path / "out" / name)
    assert "2 files, from 0098.png to 0099.png, are no frames" in blender.rigport(*words).stderr
    assert (tmp_path / "out/0099.png").exists()


def test_a_workers_unexpected_failure_comes_with_its_traceback_and_the_versions(tmp_path):
    source = files.write_sample("skelform", tmp_path)
    change = with_worker(tmp_path, "assert 'bpy' not in sys.modules, 'planted'")
    printed, errors = start(
        tmp_path, "convert", source, "-o", tmp_path / "a.glb", change=change
    ).communicate()
    (line,) = [line for line in errors.splitlines() if line.startswith("  error:")]
    assert "1 failed" in printed and "AssertionError: planted" in line
    assert f"Rigport {rigport_version()}, Blender {bpy.app.version_string}" in errors and "in hook" in errors
