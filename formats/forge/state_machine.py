"""State machines, which alone say how long a clip lasts."""

from dataclasses import dataclass
from typing import Any

from ..node import Json, to_number
from .assets import Location

_MAX_DEPTH = 12
_MAX_STEPS = 100_000
"""Parameters that name each other multiply the work at each level."""
_FASTEST_RATE = 1000
_ALMOST_THE_END = 0.99999


@dataclass(frozen=True)
class _Line:
    """A parameter that is `rate * time + start`. The start is unknown where the mod's code supplies it."""

    rate: float
    start: float | None = None

    @property
    def constant(self) -> float | None:
        return self.start if self.rate == 0 else None


_TIME = _Line(1.0, 0.0)


def clip_lengths(machine: Json, model: Location) -> dict[str, float]:
    """The seconds of each of a model's clips that the state machine plays at a constant rate."""
    clips, parameters = machine.get("clips"), machine.get("parameters")
    if not isinstance(clips, dict) or not isinstance(parameters, dict):
        return {}
    reader = _Reader(clips, parameters)
    lengths: dict[str, float] = {}
    for clip in clips.values():
        for reference, time in reader.plays(clip, _TIME, 0):
            name, _, clip_name = reference.rpartition("@")
            if model.means(name) and time is not _TIME and 0 < abs(time.rate) <= _FASTEST_RATE:
                lengths.setdefault(clip_name, 1 / abs(time.rate))
    return lengths


def starter_machine(model: Location, seconds: dict[str, float], looping: set[str]) -> Json:
    """A state for each clip. The game wraps time, so a clip that does not loop stops just short of 1."""
    times = {
        name: ["/", length] if name in looping else ["-/m", "#click_time", length, _ALMOST_THE_END]
        for name, length in seconds.items()
    }
    return {
        "parameters": {"click_time": 0} | {f"{name}_progress": time for name, time in times.items()},
        "clips": {name: ["apply", f"{model}@{name}", f"#{name}_progress"] for name in seconds},
        "states": list(seconds),
        "transitions": {name: [other for other in seconds if other != name] for name in seconds},
        "start_state": next(iter(seconds)),
    }


@dataclass
class _Reader:
    clips: Json
    parameters: Json
    steps: int = 0

    def plays(self, clip: Any, time: _Line, depth: int) -> list[tuple[str, _Line]]:
        """The armature clip that an expression comes down to, with the time that it is played at."""
        if depth > _MAX_DEPTH:
            return []
        match clip:
            case str() if clip.startswith("#"):
                return self.plays(self.clips.get(clip[1:]), time, depth + 1)
            case str():
                return [(clip, time)]
            case ["apply", inner, parameter]:
                applied = self.line(parameter, time, depth + 1)
                return self.plays(inner, applied, depth + 1) if applied else []
            case ["trigger_positive", inner, *_]:
                return self.plays(inner, time, depth + 1)
        return []

    def line(self, parameter: Any, time: _Line, depth: int) -> _Line | None:
        self.steps += 1
        if depth > _MAX_DEPTH or self.steps > _MAX_STEPS:
            return None
        match parameter:
            case "#identity":
                return time
            case str() if parameter.startswith("#"):
                stated = self.parameters.get(parameter[1:])
                return _Line(0.0) if stated is None else self.line(stated, time, depth + 1)
            case ["compose", outer, inner]:
                inside = self.line(inner, time, depth + 1)
                return self.line(outer, inside, depth + 1) if inside else None
            case [str(operators), *arguments]:
                return self._applied(operators, arguments, time, depth + 1)
        number = to_number(parameter)
        return None if number is None else _Line(0.0, number)

    def _applied(self, operators: str, arguments: list[Any], time: _Line, depth: int) -> _Line | None:
        result = time
        for operator, argument in zip(operators, arguments, strict=False):
            operand = self.line(argument, time, depth)
            combined = _combine(operator, result, operand) if operand else None
            if combined is None:
                return None
            result = combined
        return result


def _combine(operator: str, left: _Line, right: _Line) -> _Line | None:
    """One step of an expression. None if the result has no constant rate."""
    if operator in "+-":
        sign = 1 if operator == "+" else -1
        start = None if left.start is None or right.start is None else left.start + sign * right.start
        return _Line(left.rate + sign * right.rate, start)
    if operator in "*/" and right.constant is not None and (operator == "*" or right.constant):
        factor = right.constant if operator == "*" else 1 / right.constant
        return _Line(left.rate * factor, None if left.start is None else left.start * factor)
    if operator in "mMf" and right.rate == 0:
        return _Line(left.rate)  # Clamping and wrapping leave the rate as it is.
    return None
