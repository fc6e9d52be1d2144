"""Stepped keys: those of a value that never blends, such as a texture or a draw order."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..geometry.numbers import Floats

Value = TypeVar("Value", int, str)


@dataclass(frozen=True)
class Steps(Generic[Value]):
    """Keys that each hold their value until the next. Before the first, a game shows the setup value."""

    times: list[float]
    values: list[Value]

    @classmethod
    def of_samples(cls, times: Floats, values: list[Value], setup: Value) -> "Steps[Value]":
        """A key wherever a sample differs from the one before it, or the first from the setup value."""
        changes = np.flatnonzero(np.array(values) != np.array([setup, *values[:-1]]))
        return cls(times[changes].tolist(), [values[index] for index in changes])

    @classmethod
    def of_keys(
        cls, times: Floats, values: list[Value], setup: Value, *, first_is_derived: bool
    ) -> "Steps[Value]":
        """A key for each of a curve's, also where it repeats a value, as the artist put it there.

        A first key that Rigport derived is left out while it only holds the setup value.
        """
        if first_is_derived and values[0] == setup:
            return cls(times[1:].tolist(), values[1:])
        if times[0] > 0 and values[0] != setup:
            # Blender holds the first key before it, and a game does not.
            return cls([0.0, *times.tolist()], values[:1] + values)
        return cls(times.tolist(), values)

    def by_time(self) -> dict[float, Value]:
        return dict(zip(self.times, self.values, strict=True))
