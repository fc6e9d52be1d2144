"""Stepped keys, from samples and from a curve's keys."""

import numpy as np
import pytest

from rigport.core.motion.steps import Steps


@pytest.mark.parametrize(
    ("values", "setup", "keys"),
    [
        ([0, 0, 2, 0], 0, {1.0: 2, 1.5: 0}),
        ([3, 3, 3, 3], 0, {0.0: 3}),
        ([3, 3, 3, 3], 3, {}),
        (["", "arm", "arm", "arm_2"], "arm", {0.0: "", 0.5: "arm", 1.5: "arm_2"}),
    ],
)
def test_samples_get_a_key_for_each_change(values, setup, keys):
    assert Steps.of_samples(np.arange(4) / 2, values, setup).by_time() == keys


@pytest.mark.parametrize(
    ("times", "values", "is_derived", "keys"),
    [
        ([0, 4], [1, 2], True, [(4, 2)]),
        ([0, 4], [1, 2], False, [(0, 1), (4, 2)]),
        ([0, 4], [2, 2], True, [(0, 2), (4, 2)]),
        ([3, 4], [2, 1], False, [(0, 2), (3, 2), (4, 1)]),
        ([3, 4], [1, 2], False, [(3, 1), (4, 2)]),
    ],
)
def test_keys_stay_and_the_first_holds_from_the_start(times, values, is_derived, keys):
    steps = Steps.of_keys(np.array(times, float), values, 1, first_is_derived=is_derived)
    assert list(zip(steps.times, steps.values, strict=True)) == keys
