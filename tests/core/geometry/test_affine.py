"""Matrices as the numbers that a game keys."""

import numpy as np
import pytest

from rigport.core.geometry.affine import Placement, carried, fitted_matrix, inverses, placements_of

ONE_RUN = np.zeros(1, int)


def motion(count=41, **ends):
    """One thing that goes evenly from rest to these numbers, or between a pair of them."""
    rest = Placement(0, 0, 0, 1, 1, 0)._asdict()
    pairs = {name: np.append(start, ends.get(name, start))[-2:] for name, start in rest.items()}
    return Placement(**{name: np.linspace(*pair, count)[:, None] for name, pair in pairs.items()})


def test_a_skew_turns_the_y_axis_alone():
    matrix = Placement(*np.array([5, 7, np.pi / 2, 2, 3, -np.pi / 2])).matrices()
    assert carried(matrix, np.array([0, 1, 1j])) == pytest.approx([5 + 7j, 5 + 9j, 5 + 10j])


@pytest.mark.parametrize(
    "ends",
    [
        {"angle": 20},
        {"scale_x": -1},
        {"scale_y": -2, "angle": 1},
        {"scale_x": -0.5, "scale_y": -0.5},
        {"skew": 1.4, "x": 3, "y": -2},
        {"angle": (2.5, 3.5)},
    ],
)
def test_smooth_numbers_come_back(ends):
    wanted = motion(**ends)
    found = placements_of(wanted.matrices(), np.zeros((41, 1)), ONE_RUN)
    has_size = np.abs(wanted.scale_x * wanted.scale_y)[:, 0] > 1e-6
    assert np.array(found)[:, has_size] == pytest.approx(np.array(wanted)[:, has_size])


def test_likely_angles_tell_turns_that_are_too_quick_to_see():
    wanted = motion(count=5, angle=30)
    assert placements_of(wanted.matrices(), wanted.angle + 0.1, ONE_RUN).angle == pytest.approx(wanted.angle)


def test_a_jump_is_a_turn_and_no_mirroring():
    wanted = motion(count=2, angle=2.8)
    found = placements_of(wanted.matrices(), np.zeros((2, 1)), np.array([0, 1]))
    assert np.array(found) == pytest.approx(np.array(wanted))


def test_only_a_matrix_with_an_area_has_an_inverse():
    matrices = motion(count=3, scale_x=-1, angle=1, skew=0.4, x=9).matrices()[:, 0]
    found, has_inverse = inverses(matrices)
    assert has_inverse.tolist() == [True, False, True]
    assert found[2] == pytest.approx(np.linalg.inv(matrices[2]))


def test_a_matrix_is_found_from_points():
    assert fitted_matrix(np.array([0, 1, 1j]), np.array([2j, 3 + 2j, -1 + 3j])) == pytest.approx(
        np.array([[3, -1, 0], [0, 1, 2], [0, 0, 1]])
    )
