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
