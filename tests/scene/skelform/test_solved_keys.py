"""The solved keys play as the game does, with no help from the add-on."""

import pytest

from rigport.scene.blender.state import handlers_paused
from support import blender, files


def test_a_limb_whose_target_jumps_holds_still_between_frames(tmp_path):
    document = files.puppet()
    for key in document["animations"][0]["keyframes"]:
        if (key["bone_id"], key["frame"]) == (1, 10):
            snap = files.xy(999, 999)
            key.update(start_handle=snap, end_handle=snap, handle_preset="Snap")
    rig = blender.load("skelform", files.write_skf(tmp_path, document))
    with handlers_paused():
        for frame, target_x in ((9, 110), (9.9, 110), (10, 70)):
            blender.go_to(frame)
            assert blender.head_pixels(rig, "hand") == pytest.approx((target_x, 70), abs=1)
