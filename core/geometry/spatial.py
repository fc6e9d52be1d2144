"""Geometry in three dimensions."""

import itertools

import numpy as np

from .numbers import Floats

_SIGNS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))


def split_scale(linear: Floats) -> tuple[Floats, Floats]:
    """Rotations, and the scales that come before them. A scale that passes zero goes on to be negative."""
    lengths = np.linalg.norm(linear, axis=1)
    directions = linear / np.maximum(lengths, 1e-6)[:, None, :]
    if (np.linalg.det(directions) > 0.1).all() and lengths.min() > 1e-2:
        turns = _nearest_rotation(directions)
    else:
        turns, previous = np.empty_like(linear), np.eye(3)
        for index, columns in enumerate(directions):
            # Where an axis has no length, the turn before fills in for it.
            choices = columns * _SIGNS[:, None, :] + 1e-5 * previous
            choices = _nearest_rotation(choices[np.linalg.det(choices) > 0])
            turns[index] = previous = (
                choices[(choices * previous).sum(axis=(1, 2)).argmax()] if len(choices) else previous
            )
    return turns, np.einsum("tij,tij->tj", turns, linear)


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


def euler_angles(turns: Floats) -> Floats:
    """Radians about x, then y, then z, without jumps."""
    level = np.hypot(turns[:, 0, 0], turns[:, 1, 0])
    x, z = np.arctan2(turns[:, 2, 1], turns[:, 2, 2]), np.arctan2(turns[:, 1, 0], turns[:, 0, 0])
    angles = np.column_stack([x, np.arctan2(-turns[:, 2, 0], level), z])
    for row in range(len(angles)) if level.min() < 0.5 else ():
        before = angles[row - 1] if row else np.zeros(3)
        if level[row] < 1e-5:  # Here x and z turn about the same axis, so x stays and z does the rest.
            z_alone = np.arctan2(-turns[row, 0, 1], turns[row, 1, 1])
            angles[row, ::2] = before[0], z_alone + before[0] * np.sign(angles[row, 1])
        both = np.array([angles[row], angles[row] * (1, -1, 1) + np.pi])
        angles[row] = both[np.abs((both - before + np.pi) % (2 * np.pi) - np.pi).sum(axis=1).argmin()]
    return np.unwrap(angles, axis=0)
