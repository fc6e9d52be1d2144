"""Godot's pictures of exported files, held against Blender's of the same moments."""

from typing import NamedTuple

from PIL import Image

from .. import shots
from .project import Project, Shot


class _Reel(NamedTuple):
    """One file's shots, as Godot is to take them and as Blender has rendered them."""

    name: str
    scene: str
    shots: list[Shot]
    blenders: list[Image.Image]


class Comparison:
    """Collects files with Blender's renders of their rigs, so that Godot can draw them all in one go.

        comparison = godot.Comparison(tmp_path)
        comparison.add("fox", rig, [path], [shots.Shot("walk", 0.4), shots.Shot("sit", 0.1)])
        ...  # Blender can be cleared now, for another rig.
        assert max(comparison.differences()["fox.tscn"]) < 0.01
        assert comparison.project.complaints == []

    Everything is kept in `folder`. To look at after a failure, `differences` leaves a PNG for each file
    there, with Blender's pictures above Godot's.
    """

    def __init__(self, folder, size=128):
        self.project = Project(folder / "project")
        self._folder = folder
        self._size = size
        self._reels = []

    def add(self, name, rig, paths, wanted, script="", scale=100, clips=None):
        """Render each `shots.Shot` of `wanted` now, and take the exported files at `paths` into the project.

        Export first, as rendering changes the scene. Each file's whole folder is copied. Godot runs `script`,
        as in `Shot`, before the first shot: it stands for whatever was changed in Blender since the export,
        such as a style. `scale` is a .tscn's pixels for each of Blender's units. `clips` has Godot's name for
        each clip that is not called as in Blender.

        A first shot without a clip shows the file as it loads, and the rig as it stands now.
        """
        # Each shot is framed by itself, since looking ahead at the others would change the pose.
        frames, blenders = [], []
        for shot in wanted:
            frames.append(shots.frame_around(rig, [shot], self._size))
            blenders += shots.rendered(rig, frames[-1], [shot], self._folder)
        for path in paths:
            views = [_view(frame, scale if path.suffix == ".tscn" else None) for frame in frames]
            own = [
                Shot((clips or {}).get(clip, clip), seconds, *view, turn=turn, tilt=tilt)
                for (clip, seconds, turn, tilt), view in zip(wanted, views, strict=True)
            ]
            own[0] = own[0]._replace(script=script)
            scene = self.project.add(path, f"art/{name}")
            self._reels.append(_Reel(name + path.suffix, scene, own, blenders))

    def differences(self):
        """For each file, by its name and suffix, the `shots.share_that_differs` of each of its shots."""
        drawn = self.project.pictures_of_several(
            [(reel.scene, reel.shots, self._size) for reel in self._reels]
        )
        found = {}
        for reel, godots in zip(self._reels, drawn, strict=True):
            _sheet(reel.blenders, godots).save(self._folder / f"{reel.name}.png")
            found[reel.name] = list(map(shots.share_that_differs, reel.blenders, godots))
        return found


def _view(frame, scale):
    """The centre and width of a `shots.Frame` in a 2D scene of this scale, or without one in a 3D scene."""
    x, y, z = frame.middle
    if scale is None:
        return (x, z, -y), frame.width
    return (scale * x, -scale * z), scale * frame.width


def _sheet(*rows):
    size = rows[0][0].width
    sheet = Image.new("RGB", (size * len(rows[0]), size * len(rows)))
    for down, row in enumerate(rows):
        for across, picture in enumerate(row):
            sheet.paste(picture, (across * size, down * size))
    return sheet
