"""Thinning samples to Bézier keys."""

import numpy as np
import pytest

from rigport.core.motion.bezier_keys import thinned

TIMES = np.linspace(0, 2, 201)


def keys_for(*rows, slack=0.01, stops=()):
    is_stop = np.full((len(rows), len(TIMES)), False)
    is_stop[:, list(stops)] = True
    return thinned(TIMES, np.array(rows), np.full(len(rows), slack), is_stop)


def played(keys):
    """By drawing each segment, and reading the times off that."""
    places = np.column_stack([keys.times, keys.values])
    share = np.linspace(0, 1, 300)[:, None, None]
    controls = places[:-1], places[:-1] + keys.leaving[:-1], places[1:] + keys.arriving[1:], places[1:]
    weights = (1 - share) ** 3, 3 * share * (1 - share) ** 2, 3 * share**2 * (1 - share), share**3
    curve = sum(weight * control for weight, control in zip(weights, controls, strict=True))
    return np.interp(TIMES, *curve.swapaxes(0, 1).reshape(-1, 2).T)


def test_a_line_and_a_cubic_need_two_keys_and_a_corner_three():
    line, cubic, corner = keys_for(3 * TIMES, TIMES**3 - 2 * TIMES**2, np.abs(TIMES - 0.5))
    assert line.times.tolist() == cubic.times.tolist() == [0, 2]
    assert not line.leaving.any() and cubic.arriving[1] == pytest.approx([-2 / 3, -8 / 3])
    assert corner.times.tolist() == [0, 0.5, 2]


@pytest.mark.parametrize("slack", [0.1, 0.01, 0.001])
def test_each_row_stays_within_its_slack(slack):
    rows = np.sin(9 * TIMES), np.sqrt(TIMES), np.random.default_rng(0).normal(size=len(TIMES)).cumsum() / 20
    for row, keys in zip(rows, keys_for(*rows, slack=slack), strict=True):
        assert np.abs(played(keys) - row).max() < slack + 1e-4
    assert len(keys_for(rows[0], slack=slack)[0].times) < 30


def test_stops_keep_their_keys():
    assert keys_for(TIMES, stops=[50, 120])[0].times == pytest.approx([0, 0.5, 1.2, 2])
