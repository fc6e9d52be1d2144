"""The game leaves a joint that is at rest out of an element's mean, and so does an imported box."""

import pytest

from support import blender, shared_box


@pytest.mark.parametrize("clip", shared_box.CLIPS)
def test_a_bone_counts_only_while_it_is_not_at_rest(tmp_path, clip):
    rig = blender.load("forge", shared_box.write(tmp_path))
    blender.seek(rig, clip, 0.5)
    assert blender.apart(blender.drawn_blocks(), shared_box.HALFWAY[clip]) < 1e-5
