"""Any transform of the plane, as a 3 by 3 matrix or as the place, angle, scale and skew that make one."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .numbers import Flags, Floats, Ints, last_flagged
from .planar import Points, pairs

_NO_DIRECTION = 1e-4
"""The length of an axis that has been scaled so far down that rounding decides where it points."""


class Placement(NamedTuple):
    """The numbers that make a transform. Angles are in radians, from the x axis towards the y axis."""

    x: Floats
    y: Floats
    angle: Floats
    scale_x: Floats
    scale_y: Floats
    skew: Floats
    """How much further than its x axis its y axis is turned."""

    def matrices(self) -> Floats:
        x_axes = self.scale_x * np.exp(1j * self.angle)
        y_axes = self.scale_y * 1j * np.exp(1j * (self.angle + self.skew))
        return matrices_of(x_axes, y_axes, self.x + 1j * self.y)


def matrices_of(x_axes: Points | complex, y_axes: Points | complex, origins: Points | complex) -> Floats:
    matrices = np.zeros((*np.broadcast(x_axes, y_axes, origins).shape, 3, 3))
    for number, column in enumerate((x_axes, y_axes, origins)):
        matrices[..., 0, number] = column.real
        matrices[..., 1, number] = column.imag
    matrices[..., 2, 2] = 1
    return matrices


def rigid_matrices(origins: Points | complex, angles: Floats | float) -> Floats:
    """Matrices that only turn and move."""
    directions = np.exp(1j * angles)
    return matrices_of(directions, 1j * directions, origins)


def columns_of(matrices: Floats) -> tuple[Points, Points, Points]:
    """The x axes, the y axes and the origins."""
    columns = matrices[..., 0, :] + 1j * matrices[..., 1, :]
    return columns[..., 0], columns[..., 1], columns[..., 2]


def carried(matrices: Floats, points: Points) -> Points:
    """For each matrix, a row with where it takes the points: the same for all, or a row for each."""
    x_axes, y_axes, origins = columns_of(matrices[..., None, :, :])
    return np.asarray(x_axes * points.real + y_axes * points.imag + origins)


def weighted(matrices: Floats, weights: Floats, points: Points) -> Points:
    """Where a skin takes points. `matrices` has a row for each moment, and `weights` one for each bone."""
    x_axes, y_axes, origins = (column @ weights for column in columns_of(matrices))
    return np.asarray(x_axes * points.real + y_axes * points.imag + origins)


def narrowest_scale(matrices: Floats) -> Floats:
    """About the factor by which each matrix scales the direction that it shrinks most."""
    x_axes, y_axes, _ = columns_of(matrices)
    areas = np.abs((x_axes.conjugate() * y_axes).imag)
    return np.asarray(areas / np.maximum(np.maximum(np.abs(x_axes), np.abs(y_axes)), _NO_DIRECTION))


def inverses(matrices: Floats) -> tuple[Floats, Flags]:
    """The inverse of each matrix, and whether it has one. In place of a missing one stands the identity."""
    has_inverse = narrowest_scale(matrices) > _NO_DIRECTION
    x_axes, y_axes, origins = columns_of(np.where(has_inverse[..., None, None], matrices, np.eye(3)))
    areas = (x_axes.conjugate() * y_axes).imag
    new_x: Points = np.asarray((y_axes.imag - 1j * x_axes.imag) / areas)
    new_y: Points = np.asarray((1j * x_axes.real - y_axes.real) / areas)
    return matrices_of(new_x, new_y, -(new_x * origins.real + new_y * origins.imag)), has_inverse


def fitted_matrix(sources: Points, targets: Points) -> Floats:
    """The matrix that takes some points as near as can be to others."""
    rows = np.column_stack([pairs(sources), np.ones(len(sources))])
    return np.vstack([np.linalg.lstsq(rows, pairs(targets), rcond=None)[0].T, [0, 0, 1]])


def placements_of(matrices: Floats, likely_angles: Floats, starts: Ints) -> Placement:
    """Matrices as numbers that change smoothly. Rows are moments, and columns are things that move.

    A matrix cannot tell whole turns, nor a half turn from two mirrorings. So each angle starts near its
    likely one and follows that, and a scale goes through zero rather than have the angle jump. `starts` has
    the rows that do not follow on from the one before, the first row among them.
    """
    x_axes, y_axes, origins = columns_of(matrices)
    directions = np.where(np.abs(x_axes) > _NO_DIRECTION, x_axes, -1j * y_axes)
    angles = likely_angles + _angles_of_lines(directions * np.exp(-1j * likely_angles), starts)
    unturned = np.exp(-1j * angles)
    skews = _angles_of_lines(-1j * y_axes * unturned, starts)
    scale_x = (x_axes * unturned).real
    scale_y = (-1j * y_axes * unturned * np.exp(-1j * skews)).real
    is_half_turn = _in_most_of_its_run((scale_x < 0) & (scale_y < 0), starts)
    towards_likely = np.where(_at_start_of_its_run(angles - likely_angles, starts) > 0, -np.pi, np.pi)
    signs = np.where(is_half_turn, -1, 1)
    angles = angles + is_half_turn * towards_likely
    return Placement(origins.real, origins.imag, angles, scale_x * signs, scale_y * signs, skews)


def _angles_of_lines(directions: Points, starts: Ints) -> Floats:
    """Angles that never change by more than a quarter turn within a run, whichever way each line points."""
    has_direction = np.abs(directions) > _NO_DIRECTION
    doubled = np.where(has_direction, np.angle(directions**2), 0)
    for start, end in pairwise([*starts.tolist(), len(doubled)]):
        run = slice(start, end)
        doubled[run] = np.unwrap(
            np.take_along_axis(doubled[run], last_flagged(has_direction[run]), 0), axis=0
        )
    return np.asarray(doubled / 2)


def _in_most_of_its_run(flags: Flags, starts: Ints) -> Flags:
    lengths = np.diff(starts, append=len(flags))
    counts = np.add.reduceat(flags.astype(int), starts)
    return np.repeat(2 * counts > lengths[:, None], lengths, axis=0)


def _at_start_of_its_run(values: Floats, starts: Ints) -> Floats:
    return np.repeat(values[starts], np.diff(starts, append=len(values)), axis=0)
