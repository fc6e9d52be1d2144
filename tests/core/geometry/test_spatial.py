"""Turns as angles and as quaternions, held to Blender's own mathematics."""

import math

import numpy as np
import pytest
from mathutils import Euler, Quaternion

from rigport.core.geometry import spatial


def matrix_of(angles):
    """In 64 bits, which a turn that is exactly at a pole needs."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(angles), np.sin(angles)
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    return np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]]) @ about_y @ about_x


@pytest.mark.parametrize("pole", [math.pi / 2, -math.pi / 2])
def test_euler_angles_pass_through_a_pole_without_a_jump(pole):
    wanted = np.array([(0.7, pole * share, -0.4) for share in (0, 0.5, 0.9, 1, 1.1, 1.5)])
    turns = np.array([matrix_of(angles) for angles in wanted])
    found = spatial.euler_angles(turns)
    np.testing.assert_allclose([Euler(angles).to_matrix() for angles in found], turns, atol=1e-6)
    np.testing.assert_allclose(found, wanted, atol=1e-6)


def test_quaternions_keep_their_sign_through_whole_turns():
    wanted = [Quaternion((0.6, 0, 0.8), angle) for angle in np.linspace(0, 4 * math.pi, 25)]
    found = spatial.quaternions(np.array([each.to_matrix() for each in wanted]))
    halves = np.linspace(0, 2 * math.pi, 25)
    expected = np.column_stack([0.6 * np.sin(halves), 0 * halves, 0.8 * np.sin(halves), np.cos(halves)])
    np.testing.assert_allclose(found, expected, atol=1e-5)
