"""A Godot project in a folder, and the jobs that Godot does in it."""

import json
import re
import shutil
import textwrap
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from ..shots import BACKDROP, SUPERSAMPLING
from . import program

HERE = Path(__file__).parent
_COMPLAINT = re.compile(r"^(?:[A-Z]+ )*(?:ERROR|WARNING): .*", re.MULTILINE)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_ABOUT_THE_SCREEN = "Could not set V-Sync mode"
_ANSWER = "The answer is "
"""As `main.gd` prints it."""


class Shot(NamedTuple):
    """A moment of a scene, and the square of it that is drawn.

    Without a `clip`, the scene stays as the last shot left it, or as it was loaded. In a 2D scene, `centre`
    is (x, y) and `width` is in the scene's pixels, with +Y down. In a 3D one they are (x, y, z) and metres,
    with +Y up, and the camera has no perspective and stands `turn` degrees to the right and `tilt` degrees
    above.

    `script` is GDScript that runs before the clip is played, with the scene's root in `scene` and its
    AnimationPlayer in `player`. What it changes holds for later shots too.
    """

    clip: str | None
    seconds: float
    centre: tuple[float, ...]
    width: float
    script: str = ""
    turn: float = 0
    tilt: float = 0


class Project:
    """A new project in `folder`. Without Godot, making one skips the test.

    `complaints` has every ERROR and WARNING line that Godot has printed so far, and `printed` all of its
    output. `settings` is text for the end of `project.godot`.
    """

    def __init__(self, folder, settings=""):
        program.require()
        self.folder = folder
        self.complaints = []
        self.printed = ""
        self._needs_import = False
        self.write({"project.godot": f"config_version=5\n{settings}"})

    def write(self, files):
        """Put texts or bytes into the project, by their paths in it."""
        for name, content in files.items():
            path = self.folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            self._needs_import |= path.suffix not in (".gd", ".tscn", ".tres", ".json", ".godot")

    def add(self, path, into=None):
        """Copy the folder that holds the exported file `path`, and return the file's `res://` path.

        It goes to a new subfolder, or to the subfolder `into`, over what is there. Export into a folder that
        holds nothing else, as Godot imports all that it finds.
        """
        assert not self.folder.is_relative_to(path.parent), "the project would be copied into itself"
        into = into or f"art/{len(list(self.folder.glob('art/*')))}"
        shutil.copytree(path.parent, self.folder / into, dirs_exist_ok=True)
        self._needs_import = True
        return f"res://{into}/{path.name}"

    def import_files(self):
        """Have the editor import what is new. The jobs do this themselves when there is need."""
        self._start("--import")
        self._needs_import = False

    def run(self, script, *arguments, files=None, window=False):
        """Call `func run(...)` of a GDScript with `arguments`, and return its result. Both travel as JSON.

        The script is the body of a Node that is in the tree, so it has no `extends` line, and can `add_child`
        and `await get_tree().process_frame`. Each frame counts as 1/60 s, however long it takes. It may be
        indented as a whole. `files` go to `write` first. Only with a `window` does Godot draw.

        An error in the script fails the test. Godot's other errors and warnings go to `complaints`.
        """
        self.write(files or {})
        if self._needs_import:
            self.import_files()
        job = {
            ".job/script.gd": f"extends Node\n{textwrap.dedent(script)}\n",
            ".job/arguments.json": json.dumps(arguments),
        }
        self.write(job)
        printed = self._start("--fixed-fps", "60", "--script", HERE / "main.gd", window=window)
        assert _ANSWER in printed and "SCRIPT ERROR" not in printed, printed
        return json.loads(printed.rpartition(_ANSWER)[2].partition("\n")[0])

    def pictures(self, scene, shots, size=128):
        """An RGB picture of `size` by `size` pixels for each `Shot` of the .tscn, .glb or .fbx at `scene`.

        The shots are played one after another on one instance, in its first AnimationPlayer, so a pose that
        lingers shows. The backdrop is that of `shots.rendered`, and lit surfaces show in their own colour, as
        they do there.
        """
        return self.pictures_of_several([(scene, shots, size)])[0]

    def pictures_of_several(self, reels):
        """As `pictures`, for each (scene, shots, size), with one start of Godot."""
        folder = self.folder / ".job/pictures"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        jobs = [
            {"scene": scene, "size": size * SUPERSAMPLING, "shots": [shot._asdict() for shot in shots]}
            for scene, shots, size in reels
        ]
        paths = self.run((HERE / "pictures.gd").read_text(), jobs, BACKDROP, str(folder), window=True)
        return [[_scaled_down(path) for path in reel] for reel in paths]

    def _start(self, *words, window=False):
        printed = _COLOUR_CODE.sub("", program.start(self.folder, *words, window=window))
        self.printed += printed
        self.complaints += [line for line in _COMPLAINT.findall(printed) if _ABOUT_THE_SCREEN not in line]
        return printed


def _scaled_down(path):
    """Godot draws larger than is asked, as it does not smooth edges."""
    with Image.open(path) as picture:
        return picture.convert("RGB").reduce(SUPERSAMPLING)
