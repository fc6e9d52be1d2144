#!/usr/bin/env python3
"""Every development task. Most need only Python and pip, and set themselves up under .venv/.

This script runs on old Pythons too, so that it can say which one is needed.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON_FOR = {
    "4.2": "3.11",
    "4.3": "3.11",
    "4.4": "3.11",
    "4.5": "3.11",
    "5.0": "3.11",
    "5.1": "3.13",
    "5.2": "3.13",
    "5.3": "3.13",
}
NEEDS_UNSTATED = {"4.3": ("numpy<2",), "4.4": ("numpy<2",)}
"""What a bpy wheel needs and does not ask for."""
SOURCE = (
    "__init__.py",
    "api.py",
    "batch",
    "core",
    "editing",
    "exporters",
    "formats",
    "importers",
    "operators",
    "scene",
    "tools",
)
SYSTEM_LIBRARIES = (
    "libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxrender1 libxt6 libxkbcommon0"
)
OLD_SKELFORM_RUNTIME = "skelform-python==0.4.3"
_READ_GROUP = (
    "import sys, tomllib; print(*tomllib.load(open(sys.argv[1], 'rb'))['dependency-groups'][sys.argv[2]])"
)
_PRINT_VERSION = "import sys; print('%d.%d' % sys.version_info[:2])"


def output_of(*command: str | Path) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else ""


def run(*command: str | Path, folder: str | Path = ROOT) -> None:
    if status := subprocess.call(list(map(str, command)), cwd=folder):
        # A crash on the way out prints nothing, and may follow a report that all has passed.
        sys.exit(status if status > 0 else f"The process was ended by signal {-status}.")


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [
        sys.executable,
        shutil.which(f"python{version}"),
        *pyenv.glob(f"versions/{version}.*/bin/python"),
    ]
    if shutil.which("py"):
        candidates.append(output_of("py", f"-{version}", "-c", "import sys; print(sys.executable)"))
    return next(
        (str(each) for each in candidates if each and output_of(each, "-c", _PRINT_VERSION) == version), None
    )


def environment(name: str, python_version: str, group: str, *more: str) -> Path:
    """The Python of an environment that has one of pyproject.toml's dependency groups."""
    base = find_python(python_version)
    if base is None:
        have = ".".join(map(str, sys.version_info[:2]))
        sys.exit(
            f"This needs Python {python_version}, not {have}. Install it beside yours: python.org/downloads"
        )
    folder = ROOT / ".venv" / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.txt"
    wanted = [*more, *output_of(base, "-c", _READ_GROUP, ROOT / "pyproject.toml", group).split()]
    if not (python.exists() and stamp.exists() and stamp.read_text().split() == wanted):
        print(f"Setting up .venv/{name} ...", flush=True)
        if subprocess.call([base, "-m", "venv", "--clear", str(folder)]):
            sys.exit(
                f"Python has no venv module. On Debian or Ubuntu: apt install python{python_version}-venv"
            )
        pip = (python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
        run(*pip, *wanted)
        if group == "test":  # Two releases of one package cannot share a folder.
            run(*pip, "--no-deps", "--target", folder / "skelform-0.4", OLD_SKELFORM_RUNTIME)
        stamp.write_text(" ".join(wanted))
    return python


def blender_python(version: str | None) -> Path:
    version = version or ("5.3" if find_python("3.13") and not find_python("3.11") else "4.5")
    wanted = (f"bpy=={version}.*", *NEEDS_UNSTATED.get(version, ()))
    python = environment(f"blender-{version}", PYTHON_FOR[version], "test", *wanted)
    tried = subprocess.run([str(python), "-c", "import bpy"], capture_output=True, text=True, check=False)
    if tried.returncode:
        cause = tried.stderr.strip().rpartition("\n")[2]
        sys.exit(f"Blender does not start: {cause}\nOn Debian or Ubuntu: apt install {SYSTEM_LIBRARIES}")
    return python


def run_module(version: str | None, module: str, words: list[str]) -> None:
    bootstrap = ROOT / "operators/cli/bootstrap.py"
    run(blender_python(version), "-P", bootstrap, "--run", module, *words, folder=Path.cwd())


def rigport(version: str | None, words: list[str]) -> None:
    """Run the command line from this checkout."""
    run_module(version, "operators.cli.commands", words)


def benchmark(version: str | None, words: list[str]) -> None:
    """Measure speed and memory, and print each ratio beside its target."""
    run_module(version, "tools.benchmark.main", words)


def examples(version: str | None, words: list[str]) -> None:
    """Convert examples/ into out/: a character for Godot, a mob for GeckoLib, and all to .blend and .glb."""
    conversions = (
        ("examples/skelform/sprout.skf", "out/godot", "tscn"),
        ("examples/blockbench/heron.bbmodel", "out/mod/assets/birds/geo/entity", "geo"),
        ("examples", "out", "blend"),
        ("examples", "out", "glb"),
    )
    for source, folder, kind in conversions:
        paths = [str(ROOT / source), "-o", str(ROOT / folder)]
        rigport(version, ["convert", *paths, "--to", kind, "--overwrite", *words])


def test(version: str | None, words: list[str]) -> None:
    """Run the tests on real bpy. Further words go to pytest."""
    run(blender_python(version), "-m", "pytest", *words)


def browser(version: str | None, words: list[str]) -> None:
    """Install three.js and the glTF validator with npm. Tests that need them are skipped until then."""
    npm = shutil.which("npm") or sys.exit("This needs npm. On Debian: apt install npm chromium")
    quiet = ("--no-package-lock", "--no-audit", "--no-fund", "--no-update-notifier", "--ignore-scripts")
    run(npm, "install", *quiet, *words, folder=ROOT / "tests/support/web")


def godot(version: str | None, words: list[str]) -> None:
    """Unpack Debian's Godot 4, unless RIGPORT_GODOT names yours. Its tests are skipped until then."""
    run(sys.executable, ROOT / "tools/godot.py", ROOT / ".venv/godot")


def conformance(version: str | None, words: list[str]) -> None:
    """Run the outside conformance check, from RIGPORT_CONFORMANCE or ../shared/conformance."""
    script = Path(os.environ.get("RIGPORT_CONFORMANCE") or ROOT.parent / "shared/conformance").resolve()
    script = script / "check.py" if script.is_dir() else script
    if not script.is_file():
        print(f"Skipped the conformance check: there is none at {script}")
        return
    run(blender_python(version), "-W", "error::DeprecationWarning", script, *words)


def lint(version: str | None, words: list[str]) -> None:
    """Run ruff on everything, and strict mypy on the source."""
    python = environment("lint", "3.11" if find_python("3.11") else "3.13", "lint")
    run(python, "-m", "ruff", "check", ".")
    run(python, "-m", "ruff", "format", "--check", ".")
    with tempfile.TemporaryDirectory() as scratch:  # mypy takes a package's name from its folder.
        package = Path(scratch, "rigport")
        shutil.copytree(
            ROOT,
            package,
            ignore=lambda folder, names: set(names) - set(SOURCE) if Path(folder) == ROOT else (),
        )
        run(python, "-m", "mypy", "--config-file", ROOT / "pyproject.toml", "rigport", folder=scratch)


def build(version: str | None, words: list[str]) -> None:
    """Build the installable zip in dist/, with Blender's own builder."""
    python = blender_python(version)
    builder = next(python.parents[1].glob("**/bl_pkg/cli/blender_ext.py"))
    (ROOT / "dist").mkdir(exist_ok=True)
    run(python, builder, "build", "--source-dir", ROOT, "--output-dir", ROOT / "dist", *words)


def main() -> None:
    every = (examples, test, browser, godot, conformance, lint, build, benchmark, rigport)
    tasks = {task.__name__: task for task in every}
    listing = "\n".join(f"  {name:12} {task.__doc__}" for name, task in tasks.items())
    parser = argparse.ArgumentParser(
        epilog=f"tasks:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=False,
    )
    parser.add_argument("task", choices=tasks, metavar="TASK")
    parser.add_argument(
        "--blender", choices=PYTHON_FOR, help="default: 4.5, or 5.3 if only Python 3.13 is there"
    )
    if sys.argv[1:2] in (["-h"], ["--help"]):  # After a task, it asks for that task's help.
        parser.print_help()
        return
    arguments, words = parser.parse_known_args()
    if {"-h", "--help"} & set(words) and arguments.task == "lint":
        print(lint.__doc__)
        return
    tasks[arguments.task](arguments.blender, words)


if __name__ == "__main__":
    main()
