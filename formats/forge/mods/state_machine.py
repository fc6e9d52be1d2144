"""State machines, which alone say how long a clip lasts."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....core.json.node import Json, to_number
from .assets import Location

SECONDS_DECIMALS = 6
"""A starter machine states a clip's length to this many decimals."""

_MAX_DEPTH = 12
_MAX_STEPS = 100_000
"""Parameters that name each other multiply the work at each level."""
_FASTEST_RATE = 1000
"""In plays a second. A machine that plays a clip faster means no length by it."""
_ALMOST_THE_END = 0.99999
"""Where a clip that plays once stops, as at 1 the game would start it over."""


@dataclass(frozen=True)
class _Line:
    """A parameter that is `rate * time + start`. The start is unknown where the mod's code supplies it."""

    rate: float
    start: float | None = None

    @property
    def constant(self) -> float | None:
        return self.start if self.rate == 0 else None

    def scaled(self, factor: float) -> "_Line":
        return _Line(self.rate * factor, None if self.start is None else self.start * factor)


_TIME = _Line(1.0, 0.0)


def clip_lengths(machine: Json, model: Location) -> dict[str, float]:
    """The seconds of each of a model's clips that the state machine plays at a constant rate."""
    lengths: dict[str, float] = {}
    for _, clip, time in _plays(machine, model):
        if time is not _TIME and 0 < abs(time.rate) <= _FASTEST_RATE:
            lengths.setdefault(clip, 1 / abs(time.rate))
    return lengths


def lengths_in_states(machine: Json, model: Location) -> dict[str, list[float]]:
    """For each of a model's clips that states play at constant rates, the seconds that it lasts in them."""
    states = machine.get("states")
    lengths: dict[str, list[float]] = {}
    for name, clip, time in _plays(machine, model):
        if isinstance(states, list) and name in states and time.rate:
            lengths.setdefault(clip, []).append(1 / abs(time.rate))
    return lengths


def _plays(machine: Json, model: Location) -> Iterator[tuple[str, str, _Line]]:
    """Each of the machine's clips that comes down to one of the model's, with that one and its time."""
    clips = machine.get("clips")
    parameters = machine.get("parameters")
    if not isinstance(clips, dict) or not isinstance(parameters, dict):
        return
    reader = _Reader(clips, parameters)
    for name, expression in clips.items():
        for reference, time in reader.plays(expression, _TIME, 0):
            owner, _, clip = reference.rpartition("@")
            if model.means(owner):
                yield name, clip, time


def starter_machine(
    model: Location, seconds: dict[str, float], looping: set[str], resting: str | None = None
) -> Json:
    """A state for each clip, and one that rests on the first pose of `resting` if any clip plays once.

    The game wraps time, so such a clip stops just short of 1. `click_time` has to come from the mod.
    """
    times = {
        name: ["/", length] if name in looping else ["-/mM", "#click_time", length, _ALMOST_THE_END, 0]
        for name, length in seconds.items()
    }
    clips: Json = {name: ["apply", f"{model}@{name}", f"#{name}_progress"] for name in seconds}
    starts = [name for name in seconds if name in looping]
    if once := [name for name in seconds if name not in looping]:
        rest = "rest"
        while rest in seconds:
            rest += "_"
        starts.append(rest)
        clips = {rest: ["apply", f"{model}@{resting or once[0]}", 0]} | clips
    return {
        "parameters": {f"{name}_progress": time for name, time in times.items()},
        "clips": clips,
        "states": list(clips),
        # The game throws on any switch that is not listed, also from a state to itself.
        "transitions": {name: list(clips) for name in clips},
        "start_state": starts[0],
    }


def is_starter(machine: Json, model: Location) -> bool:
    """Whether a machine is just as this release or an earlier one wrote it for a model."""
    lengths = clip_lengths(machine, model)
    if not lengths:
        return False
    seconds = {name: round(length, SECONDS_DECIMALS) for name, length in lengths.items()}
    parameters = {name: time for name, time in machine["parameters"].items() if name != "click_time"}
    looping = {name for name in seconds if parameters.get(f"{name}_progress") == ["/", seconds[name]]}
    _, resting, _ = next(_plays(machine, model))
    if machine == starter_machine(model, seconds, looping, resting):
        return True
    # The docs of 0.1.0 told modders to delete its `click_time`.
    return machine | {"parameters": parameters} == _first_starter_machine(model, seconds, looping)


def starter_loops(machine: Json, clip: str) -> bool:
    """Whether a starter machine plays one of its clips in a loop."""
    operators, *_ = machine["parameters"][f"{clip}_progress"]
    return bool(operators == "/")


def _first_starter_machine(model: Location, seconds: dict[str, float], looping: set[str]) -> Json:
    """The starter machine as 0.1.0 wrote it, less `click_time`."""
    times = {
        name: ["/", length] if name in looping else ["-/m", "#click_time", length, _ALMOST_THE_END]
        for name, length in seconds.items()
    }
    return {
        "parameters": {f"{name}_progress": time for name, time in times.items()},
        "clips": {name: ["apply", f"{model}@{name}", f"#{name}_progress"] for name in seconds},
        "states": list(seconds),
        "transitions": {name: [other for other in seconds if other != name] for name in seconds},
        "start_state": next(iter(seconds)),
    }


@dataclass
class _Reader:
    """Follows a machine's expressions, as far as they keep time running at a constant rate."""

    clips: Json
    parameters: Json
    steps: int = 0

    def plays(self, clip: object, time: _Line, depth: int) -> list[tuple[str, _Line]]:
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

    def line(self, parameter: object, time: _Line, depth: int) -> _Line | None:
        """What a parameter makes of a time. None if that has no constant rate."""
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

    def _applied(self, operators: str, arguments: list[object], time: _Line, depth: int) -> _Line | None:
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
    if operator == "*" and right.constant is not None:
        return left.scaled(right.constant)
    if operator == "/" and right.constant:
        return left.scaled(1 / right.constant)
    if operator in "mMf" and right.rate == 0:
        return _Line(left.rate)  # Clamping and wrapping leave the rate as it is.
    return None
