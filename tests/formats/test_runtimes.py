"""What `check` says of SkelForm's runtimes, held to the one that runs here."""

import numpy as np
import pytest

from rigport import api
from support import files, games


@pytest.mark.parametrize("target", [0, 1])
def test_a_chain_is_said_to_be_skipped_just_if_the_runtime_skips_it(tmp_path, target):
    bones = [files.bone("first", pos=(60, 60)), files.bone("second", pos=(60, 60)), files.bone("arm")]
    bones += [files.bone("forearm", 2, (60, 0), 0.3), files.bone("hand", 3, (50, 0))]
    chain = {"bone_ids": [2, 3, 4], "target_id": target, "constraint": "None"}
    path = files.write_skf(tmp_path, files.character(bones, chains=[chain]))
    hand = games.SkelForm(path).pose(None, 0)[0][-1]
    is_skipped = not np.allclose(hand, (60, 60), atol=1)
    said = [
        each.place.within for each in api.check(path, runtime="python") if "skips a chain" in each.message
    ]
    assert is_skipped == (target == 0)
    assert said == (["bone arm"] if is_skipped else [])


@pytest.mark.parametrize(("texture", "is_named"), [("a", False), ("b", True)])
def test_keys_that_only_repeat_the_setup_are_no_gap(tmp_path, texture, is_named):
    keys = [files.key(0, 0, "Texture", texture), files.key(0, 0, "TintG", 1.0), files.key(9, 0, "Zindex", 0)]
    document = files.character([files.bone("body", visual=files.visual("a"))], {"walk": keys})
    findings = api.check(files.write_skf(tmp_path, document), runtime="python")
    assert ["texture keys" in each.message for each in findings] == [True] * is_named


@pytest.mark.parametrize(
    ("scale", "named_for"), [((1, 1), set()), ((2, 1), {"rust", "pygame"}), ((-1, 1), {"rust"})]
)
def test_a_scaled_pivot_is_named_for_the_runtimes_that_misplace_it(tmp_path, scale, named_for):
    """A sprite that is only mirrored stays on its middle in pygame."""
    visual = files.visual("a") | {"pivot_scale": files.xy(*scale)}
    path = files.write_skf(tmp_path, files.character([files.bone("body", visual=visual)]))
    for runtime in ("python", "pygame", "rust", "web"):
        said = [each.place.within for each in api.check(path, runtime=runtime) if "pivot" in each.message]
        assert said == (["bone body"] if runtime in named_for else []), runtime
