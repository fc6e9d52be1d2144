"""Faults in a state machine, by the rules that Forge loads and runs one by."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from ....core.json.node import Node, to_number
from ....core.reporting.language import tr
from ....core.reporting.report import Report, RigportError
from ..armature import switched_state
from ..mods.assets import Location

_KEYS = ("parameters", "clips", "states", "transitions", "start_state")
_OPERATORS = "+-*/mMrRfF"
_USUAL_PARAMETER = "click_time"
_LIKE_AN_UNUSED_NAME = 0.6
_LIKE_ANY_NAME = 0.85
"""How alike two names are, from 0 to 1, if one is a slip for the other. One that nothing uses is suspect."""


@dataclass
class MachineNames:
    """The names that a machine's expressions use, each with its place."""

    parameters: list[tuple[Node, str]] = field(default_factory=list)
    clips: list[tuple[Node, str]] = field(default_factory=list)
    states: list[tuple[Node, str]] = field(default_factory=list)
    armature_clips: list[tuple[Node, Location, str]] = field(default_factory=list)

    def add_parameter(self, node: Node) -> None:
        match node.value:
            case "#identity":
                pass
            case str(text) if text.startswith("#"):
                self.parameters.append((node, text[1:]))
            case ["compose", _, _]:
                self._add_parameters(node.items()[1:])
            case [str(operators), *arguments] if set(operators) <= set(_OPERATORS):
                if len(operators) != len(arguments):
                    raise node.error(
                        tr("{} operators need as many arguments, not {}", len(operators), len(arguments))
                    )
                self._add_parameters(node.items()[1:])
            case value if to_number(value) is None:
                raise node.expected(
                    tr('a number, "#name", or a list that starts with compose or any of {}', _OPERATORS)
                )

    def _add_parameters(self, nodes: list[Node]) -> None:
        for node in nodes:
            self.add_parameter(node)

    def add_clip(self, node: Node) -> None:
        items = node.items() if isinstance(node.value, list) else []
        match node.value:
            case "#identity":
                pass
            case str(text) if text.startswith("#"):
                self.clips.append((node, text[1:]))
            case str(text) if "@" in text:
                model, _, clip = text.rpartition("@")
                self.armature_clips.append((node, Location.parse(model.lower()), clip))
            case ["apply", _, _] | ["trigger_positive", _, _, str()]:
                self.add_clip(items[1])
                self.add_parameter(items[2])
                if len(items) > 3 and (target := switched_state(items[3].value)) is not None:
                    self.states.append((items[3], target))
            case ["slerp", _, _, _, _]:
                self.add_clip(items[1])
                self.add_clip(items[2])
                self._add_parameters(items[3:])
            case _:
                raise node.expected(
                    tr('"MOD:model@clip", "#name", or a list for apply, slerp or trigger_positive')
                )


def names_in(machine: Node, report: Report) -> MachineNames:
    """What a machine's parameters and clips name. Any that is malformed is reported."""
    names = MachineNames()
    _read_expressions(machine["parameters"], names.add_parameter, names.parameters, report)
    _read_expressions(machine["clips"], names.add_clip, names.clips, report)
    return names


def _read_expressions(
    listed: Node, add: Callable[[Node], None], used: list[tuple[Node, str]], report: Report
) -> None:
    """Pass each of the parameters, or of the clips, to `add`, which puts those that it names in `used`."""
    needs = {}
    for name, node in listed.entries():
        before = len(used)
        with report.reading_on():
            add(node)
        needs[name] = [other for _, other in used[before:]]
    _check_circles(listed, needs, report)


def check_machine(machine: Node, report: Report) -> MachineNames:
    """Report all that can be seen without other files. What it names in those is returned."""
    for key in _KEYS:
        if not machine[key].exists:
            report.breaks_game(machine[key].place, tr("this key is missing, and the game needs all five"))
    names = names_in(machine, report)
    clips = list(machine["clips"].fields())
    for node, name in names.clips:
        if name not in clips:
            report.breaks_game(
                node.place, tr("the machine has no clip {!r}{}", name, suggestion(name, clips))
            )
    _check_states(machine, names, report)
    _check_parameters(machine["parameters"], names, report)
    return names


def check_switches(machine: Node, events_of: Callable[[Location, str], list[Node]], report: Report) -> None:
    """Report the events that switch to a state which the machine lacks, or may not switch to just then.

    `events_of` gives those of one of a model's clips.
    """
    states = [node.text() for node in machine["states"].items()]
    for state in states:
        names = _names_in_state(machine, state)
        events = [event for _, model, clip in names.armature_clips for event in events_of(model, clip)]
        for event in events:
            target = switched_state(event.value)
            if target is None:
                continue
            if target not in states:
                message = tr("the state machine has no state {!r}, so this event throws", target)
                report.breaks_game(event.place, message + suggestion(target, states))
            elif not _may_switch(machine, state, target):
                message = tr(
                    "`transitions` lacks the switch from {!r} to {!r}, so this throws", state, target
                )
                report.warn(event.place, message)


def _may_switch(machine: Node, state: str, target: str) -> bool:
    allowed = machine["transitions"][state].value
    is_listed = target in (allowed if isinstance(allowed, list) else [allowed])
    return is_listed or not machine["transitions"].exists  # That is a fault of its own.


def _names_in_state(machine: Node, state: str) -> MachineNames:
    """What a state's clip names, also through other clips, as far as time runs in it. Else no event fires."""
    names = MachineNames()
    waiting = [state]
    for name in waiting:
        expression = machine["clips"][name]
        if expression.exists and not _holds_a_pose(expression):
            with suppress(RigportError):  # `check_machine` has said so.
                names.add_clip(expression)
        waiting += [other for _, other in names.clips if other not in waiting]
    return names


def _holds_a_pose(clip: Node) -> bool:
    match clip.value:
        case ["apply", _, time]:
            return to_number(time) is not None
    return False


def suggestion(name: str, known: list[str]) -> str:
    """The end of a message about an unknown name."""
    near = get_close_matches(name, known, 1)
    return tr("; did you mean {!r}?", near[0]) if near else ""


def _check_circles(listed: Node, needs: dict[str, list[str]], report: Report) -> None:
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = error.args[1]
        report.breaks_game(
            listed[circle[0]].place, tr("these name each other in a circle: {}", ", ".join(circle[1:]))
        )


def _check_states(machine: Node, names: MachineNames, report: Report) -> None:
    states = [node.text() for node in machine["states"].items()]
    clips = machine["clips"].fields()
    start = machine["start_state"]
    used = list(names.states)
    if start.exists:
        used.append((start, start.text()))
    for name, targets in machine["transitions"].entries():
        listed = targets.items() if isinstance(targets.value, list) else [targets]
        used.append((targets, name))
        used += [(target, target.text()) for target in listed]
    for node, name in used:
        if name not in states:
            report.breaks_game(node.place, tr("{!r} is not in `states`{}", name, suggestion(name, states)))
    for node in machine["states"].items():
        if node.text() in clips:
            continue
        if node.text() == start.value:
            report.breaks_game(
                start.place, tr("the state {!r} has no clip, so the game cannot start", node.text())
            )
        else:
            report.warn(node.place, tr("the state {!r} has no clip, so a switch to it throws", node.text()))


def _check_parameters(parameters: Node, names: MachineNames, report: Report) -> None:
    """Report the names that are likely slips. Any other that the file lacks may be the mod's."""
    stated = list(parameters.fields())
    used = {name for _, name in names.parameters}
    unused = [name for name in stated if name not in used]
    for node, name in names.parameters:
        if name in stated or name == _USUAL_PARAMETER:
            continue
        near = get_close_matches(name, unused, n=1, cutoff=_LIKE_AN_UNUSED_NAME)
        if not near:
            near = get_close_matches(name, [*stated, _USUAL_PARAMETER], n=1, cutoff=_LIKE_ANY_NAME)
        if near:
            message = tr(
                "the file has no parameter {!r}, so the mod must supply it; did you mean {!r}?", name, near[0]
            )
            report.warn(node.place, message)
    if parameters[_USUAL_PARAMETER].exists:
        report.warn(parameters[_USUAL_PARAMETER].place, tr("this hides the mod's own click_time; delete it"))
