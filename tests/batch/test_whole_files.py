"""A file that Blender cuts short never replaces a good one."""

import sys

import pytest

from rigport.batch import whole_files
from rigport.core.reporting.report import RigportError
from support import blender, rigs

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="a limit on a file's size needs Linux")
SMALL = ("--size", 64, "--clip", "bend")
OUTPUTS = {
    "out.blend": ("convert",),
    "out.glb": ("convert",),
    "out.fbx": ("convert",),
    "out.mp4": ("preview", *SMALL, "--fps", 6),
    "out.png": ("preview", *SMALL, "--poses", 1),
}


def limited_to(size):
    """A limit on a file's size stands in for a disk that runs full."""
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize("name", OUTPUTS)
def test_a_write_that_runs_out_of_room_fails_and_leaves_the_good_file(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    rigs.stick("forge")
    source, target = blender.save_blend(tmp_path / "in.blend"), tmp_path / "out" / name
    words = (OUTPUTS[name][0], source, "-o", target, "--overwrite", *OUTPUTS[name][1:])
    assert blender.rigport(*words).returncode == 0
    good = target.read_bytes()
    done = blender.rigport(*words, preexec_fn=limited_to(len(good) * 3 // 4))
    assert done.returncode == 1 and "1 failed" in done.stdout and "unexpected" not in done.stderr
    assert list(target.parent.iterdir()) == [target] and target.read_bytes() == good

    copy = tmp_path / name
    with whole_files.written_by_blender(copy):
        copy.write_bytes(good)
    for length in (0, 10, *range(len(good) // 7, len(good), len(good) // 7), len(good) - 1):
        with pytest.raises(RigportError, match="only a part"), whole_files.written_by_blender(copy):
            copy.write_bytes(good[:length])


@pytest.mark.parametrize("name", ["out.skf", "out.glb"])
def test_a_full_temporary_folder_is_named_as_the_cause(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    source = blender.EXAMPLES / "skelform/sprout.skf"
    done = blender.rigport("convert", source, "-o", tmp_path / name, preexec_fn=limited_to(20_000))
    assert "the temporary folder has no room" in done.stderr and not list(tmp_path.iterdir())


def test_an_earlier_file_does_not_pass_for_one_that_was_never_written(tmp_path):
    path = tmp_path / "shot.png"
    path.write_bytes((blender.ROOT / "docs/images/forge.png").read_bytes())
    with pytest.raises(RigportError), whole_files.written_by_blender(path):
        pass
