"""A block whose one box is shared by two joints, and where the game has it, worked out by hand."""

import numpy as np

from . import files

CORNERS = np.array([(x, y, z) for x in (0, 0.25) for y in (0, 0.5) for z in (0, 0.125)])

LIFT = [files.channel("offset_y", 0, 0.4)]
CLIPS = {
    "one_rests": {"light": LIFT},
    "one_is_keyed_at_rest": {"light": LIFT, "heavy": [files.channel("offset_x", 0, 0)]},
    "one_passes_its_rest": {"light": LIFT, "heavy": [files.channel("offset_x", -0.2, 0.2)]},
    "one_hardly_moves": {"light": LIFT, "heavy": [files.channel("offset_x", 0.0001)]},
    "one_only_turns": {"light": LIFT, "heavy": [files.channel("axis_y", 1), files.channel("angle", 90)]},
    "one_only_grows": {"light": LIFT, "heavy": [files.channel("scale_z", 2)]},
    "both_rest": {},
}

_X, _Y, _Z = CORNERS.T
_LIFTED = np.add(CORNERS, (0, 0.2, 0))
HALFWAY = {
    "one_rests": _LIFTED,
    "one_is_keyed_at_rest": _LIFTED,
    "one_passes_its_rest": _LIFTED,
    "one_hardly_moves": np.add(CORNERS, (0.000075, 0.05, 0)),
    "one_only_turns": 0.25 * _LIFTED + 0.75 * np.column_stack([_Z, _Y, 1 - _X]),
    "one_only_grows": 0.25 * _LIFTED + 0.75 * np.column_stack([_X, _Y, 2 * _Z - 0.5]),
    "both_rest": CORNERS,
}
"""The corners halfway through each clip. A joint turns and scales about the middle of the block."""


def write(folder):
    clips = {name: {"loop": False, "joint_clips": joints, "events": {}} for name, joints in CLIPS.items()}
    armature = {"joints": {"light": {"0": [0.25]}, "heavy": {"0": [0.75]}}, "clips": clips}
    model = {
        "textures": {"wood": "mod:blocks/wood"},
        "elements": [files.element([0, 0, 0], [4, 8, 2], name="box")],
    }
    return files.write_block(folder, armature, model)
