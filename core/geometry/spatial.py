"""Geometry in three dimensions."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from .numbers import Floats
from .planar import wrapped

_SIGNS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))
QUARTER_TURNS: Floats = np.array(
    [
        axes
        for order in itertools.permutations(range(3))
        for axes in np.eye(3)[:, order] * _SIGNS[:, None, :] + 0.0
        if np.linalg.det(axes) > 0
    ]
)
"""The 24 rotations that take each axis to an axis. The first turns nothing."""

_NO_LENGTH = 1e-6
"""An axis that is scaled by less has no direction that 32-bit floats could tell."""
_CLEAR_LENGTH = 1e-2
"""A scale that never comes nearer to 0 cannot have passed it between two samples."""
_CLEAR_VOLUME = 0.1
"""Three unit axes that span more are neither mirrored nor nearly flat."""
_HINT = 1e-5
"""The share of the turn before that is mixed in: enough to stand in for a lost axis, and else unseen."""
_NEAR_POLE = 0.5
"""The cosine of the angle about y, below which the other set of Euler angles may be the nearer one."""
_AT_POLE = 1e-5
"""The cosine of the angle about y, below which x and z turn about the same axis."""


def split_scale(linear: Floats) -> tuple[Floats, Floats]:
    """Rotations, and the scales that come before them. A scale that passes zero goes on to be negative."""
    lengths = np.linalg.norm(linear, axis=1)
    directions = linear / np.maximum(lengths, _NO_LENGTH)[:, None, :]
    if (np.linalg.det(directions) > _CLEAR_VOLUME).all() and lengths.min() > _CLEAR_LENGTH:
        turns = _nearest_rotation(directions)
    else:
        turns = _steadiest_rotations(directions)
    return turns, np.einsum("tij,tij->tj", turns, linear)


def _steadiest_rotations(directions: Floats) -> Floats:
    """For each set of axes, the rotation that is nearest to the one before, if axes may be reversed."""
    turns = np.empty_like(directions)
    turn = np.eye(3)
    for index, columns in enumerate(directions):
        # Where an axis has no length, the turn before fills in for it.
        choices = columns * _SIGNS[:, None, :] + _HINT * turn
        choices = _nearest_rotation(choices[np.linalg.det(choices) > 0])
        if len(choices):
            likeness = (choices * turn).sum(axis=(1, 2))
            turn = choices[likeness.argmax()]
        turns[index] = turn
    return turns


def _nearest_rotation(matrices: Floats) -> Floats:
    left, _, right = np.linalg.svd(matrices)
    return np.asarray(left @ right)


def transformed(matrix: Floats, points: Floats) -> Floats:
    """Points through a 4 by 4 matrix, or through each of a stack of them."""
    return np.asarray(points @ np.swapaxes(matrix[..., :3, :3], -1, -2) + matrix[..., None, :3, 3])


def quaternions(turns: Floats) -> Floats:
    """Rows of x, y, z and w, each as near to the one before as its sign allows."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = turns.transpose(1, 2, 0)
    forms = np.array(
        [
            [1 + xx - yy - zz, xy + yx, xz + zx, zy - yz],
            [xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx],
            [xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy],
            [zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz],
        ]
    ).transpose(2, 0, 1)
    rows = forms[np.arange(len(forms)), np.einsum("tii->ti", forms).argmax(axis=1)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    agrees = np.where((rows[1:] * rows[:-1]).sum(axis=1) < 0, -1, 1)
    return np.asarray(rows * np.cumprod([1, *agrees])[:, None])


def euler_turns(angles: ArrayLike, order: str = "XYZ") -> Floats:
    """The 3 by 3 matrix of three angles in radians, or of each row of three. `order` is that of the turns."""
    cosines = np.cos(angles)
    sines = np.sin(angles)
    turns = np.eye(3)
    for axis in map("XYZ".index, order):
        first = (axis + 1) % 3
        second = (axis + 2) % 3
        about_axis = np.zeros((*cosines.shape[:-1], 3, 3))
        about_axis[..., axis, axis] = 1
        about_axis[..., first, first] = cosines[..., axis]
        about_axis[..., second, second] = cosines[..., axis]
        about_axis[..., first, second] = -sines[..., axis]
        about_axis[..., second, first] = sines[..., axis]
        turns = about_axis @ turns
    return turns


def turns_about(axes: Floats, angles: Floats) -> Floats:
    """The 3 by 3 matrix for each axis and its angle in radians. An axis without a length turns nothing."""
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    directions = np.where(lengths > _NO_LENGTH, axes / np.maximum(lengths, _NO_LENGTH), 0)
    crossing = np.cross(np.eye(3), directions[:, None])
    sines = np.sin(angles)[:, None, None]
    cosines = np.cos(angles)[:, None, None]
    return np.asarray(np.eye(3) + sines * crossing + (1 - cosines) * crossing @ crossing)


def euler_angles(turns: Floats, near: ArrayLike | None = None) -> Floats:
    """Radians about x, then y, then z, without jumps. Of all that would do, they start nearest to `near`."""
    level = np.hypot(turns[:, 0, 0], turns[:, 1, 0])
    x = np.arctan2(turns[:, 2, 1], turns[:, 2, 2])
    y = np.arctan2(-turns[:, 2, 0], level)
    z = np.arctan2(turns[:, 1, 0], turns[:, 0, 0])
    angles = np.column_stack([x, y, z])
    start = np.zeros(3) if near is None else np.asarray(near, float)
    if level.min() < _NEAR_POLE:
        before = start
        for row, turn in enumerate(turns):
            if level[row] < _AT_POLE:  # x stays, and z does the rest.
                z_alone = np.arctan2(-turn[0, 1], turn[1, 1])
                angles[row, 0] = before[0]
                angles[row, 2] = z_alone + before[0] * np.sign(angles[row, 1])
            angles[row] = _nearer_angles(angles[row], before)
            before = angles[row]
    elif near is not None and (_nearer_angles(angles[0], start) != angles[0]).any():
        angles = _other_angles(angles)
    unbroken = np.unwrap(angles, axis=0)
    if near is None:
        return unbroken
    return np.asarray(unbroken + math.tau * np.round((start - unbroken[0]) / math.tau))


def _other_angles(angles: Floats) -> Floats:
    """The second set of Euler angles for the same turn."""
    return np.asarray(angles * (1, -1, 1) + np.pi)


def _nearer_angles(angles: Floats, before: Floats) -> Floats:
    """Of the two sets of Euler angles for one turn, the one that is nearer to another set."""
    both = np.array([angles, _other_angles(angles)])
    distances = np.abs(wrapped(both - before)).sum(axis=1)
    return np.asarray(both[distances.argmin()])
