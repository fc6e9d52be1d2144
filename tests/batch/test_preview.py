import bpy
import numpy as np
import pytest
from PIL import Image

from support import files
from support.blender import rigport


def preview(source, output, *words):
    done = rigport("preview", source, "-o", output, "--size", 48, *words)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("kind", ["forge", "skelform", "rigsheet"])
def test_frames_are_see_through_and_hold_the_whole_motion(kind, tmp_path):
    clip, count = {"forge": ("open", 7), "skelform": ("wave", 5), "rigsheet": ("lean", 4)}[kind]
    preview(files.write_sample(kind, tmp_path), tmp_path / "frames", "--clip", clip, "--fps", 6)
    frames = np.array([Image.open(path) for path in sorted((tmp_path / "frames").iterdir())])
    rows, columns = np.nonzero(frames[..., 3].max(axis=0) > 128)
    assert len(frames) == count and (frames[0] != frames[2]).any() and frames[..., :3].max() > 150
    assert (
        min(rows.min(), columns.min()) > 0
        and rows.max() < frames.shape[1] - 1
        and columns.max() < frames.shape[2] - 1
    )
    assert max(np.ptp(rows), np.ptp(columns)) > 38


def test_a_contact_sheet_has_a_row_for_each_clip_and_a_sprite_sheet_each_frame(tmp_path):
    source = files.write_sample("forge", tmp_path)
    preview(source, tmp_path / "poses.png", "--poses", 3)
    preview(source, tmp_path / "sheet.png", "--to", "sheet", "--clip", "spin", "--fps", 4)
    poses, sheet = (np.array(Image.open(tmp_path / name)) for name in ("poses.png", "sheet.png"))
    assert max(poses.shape[0] / 2, poses.shape[1] / 3) == 48 and (poses[..., 3] == 255).all()
    assert max(sheet.shape[:2]) == 96 and sheet[0, 0, 3] == 0


def test_a_video_has_every_frame(tmp_path):
    preview(files.write_sample("skelform", tmp_path), tmp_path / "hop.mp4", "--clip", "hop")
    video = bpy.data.movieclips.load(str(tmp_path / "hop.mp4"))
    assert (video.frame_duration, max(video.size)) == (13, 48)


def test_an_unknown_clip_is_refused_with_those_that_there_are(tmp_path):
    done = rigport(
        "preview", files.write_sample("skelform", tmp_path), "-o", tmp_path / "x.png", "--clip", "run"
    )
    assert done.returncode == 1 and "wave, hop" in done.stderr
