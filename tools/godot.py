#!/usr/bin/env python3
"""Unpacks Debian's Godot 4 into a folder, with every library that it needs, down to the C library.

apt resolves, fetches and verifies the packages, with lists and a cache of its own. None of them is installed,
so the system stays as it is, whichever Debian it is.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SUITE = "forky"
"""Debian 14 is the first that has Godot 4."""
PACKAGES = ("godot", "libgl1", "libglx-mesa0", "libgl1-mesa-dri")
"""Mesa draws without a graphics card. The system's own cannot be loaded beside another C library."""
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
ADVICE = "Install Godot 4 yourself, and set RIGPORT_GODOT to its program."


def debian_mirror() -> str | None:
    """The address from which this system gets Debian's packages, if it does."""
    if not (shutil.which("apt-get") and KEYRING.exists()):
        return None
    command = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    return next(iter(subprocess.check_output(command, text=True).split()), None)


def download(mirror: str, scratch: Path) -> list[Path]:
    """The files of `PACKAGES` and of all that they depend on, as for a system that has nothing."""
    for folder in ("lists/partial", "cache/archives/partial", "nothing"):
        (scratch / folder).mkdir(parents=True)
    (scratch / "status").touch()
    (scratch / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror} {SUITE} main\n")
    settings = {
        "Dir::Etc::SourceList": scratch / "sources.list",
        "Dir::Etc::SourceParts": scratch / "nothing",
        "Dir::State": scratch,
        "Dir::State::Lists": scratch / "lists",
        "Dir::State::Status": scratch / "status",
        "Dir::Cache": scratch / "cache",
    }
    lines = [f'{name} "{value}";' for name, value in settings.items()]
    # The system's hooks would clean or refresh the system's own caches.
    lines += ["#clear APT::Update::Post-Invoke;", "#clear APT::Update::Post-Invoke-Success;"]
    (scratch / "apt.conf").write_text("\n".join(lines) + "\n")
    apt = ["apt-get", "-qq", "--config-file", str(scratch / "apt.conf")]
    subprocess.check_call([*apt, "update", "--error-on=any"])
    subprocess.check_call([*apt, "install", "--download-only", "--no-install-recommends", *PACKAGES])
    return sorted((scratch / "cache/archives").glob("*.deb"))


def launcher_text(root: Path) -> str:
    """A shell script, for the folder above `root`, that starts Godot on the libraries in `root`."""
    loader = next(root.glob("usr/lib/*-linux-*/ld-linux*"))
    return f"""#!/bin/sh
root=$(dirname "$(readlink -f "$0")")/{shlex.quote(root.name)}
libraries=$root/{shlex.quote(str(loader.parent.relative_to(root)))}
export LIBGL_DRIVERS_PATH="$libraries/dri"
exec "$libraries/{loader.name}" --library-path "$libraries:$libraries/pulseaudio" "$root/usr/bin/godot" "$@"
"""


def install(folder: Path) -> None:
    """Leave the program `godot` in `folder`. It is written last, so an install that broke off starts anew."""
    mirror = debian_mirror()
    if mirror is None:
        sys.exit(f"This needs Debian, after `apt-get update`. Elsewhere: {ADVICE}")
    root = folder / "root"
    shutil.rmtree(root, ignore_errors=True)
    root.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)  # Started by root, apt downloads as a user of its own.
        for package in download(mirror, Path(scratch)):
            subprocess.check_call(["dpkg-deb", "--extract", str(package), str(root)])
    (folder / "godot").write_text(launcher_text(root))
    (folder / "godot").chmod(0o755)


def main(folder: Path) -> None:
    program = os.environ.get("RIGPORT_GODOT") or str(folder / "godot")
    try:
        if not os.environ.get("RIGPORT_GODOT") and not Path(program).exists():
            print(f"Setting up Godot in {folder} ...", flush=True)
            install(folder)
        version = subprocess.check_output([program, "--headless", "--version"], text=True)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"Godot could not be set up: {error}\n{ADVICE}")
    print(f"Godot {version.strip()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
