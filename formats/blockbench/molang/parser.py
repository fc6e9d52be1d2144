"""Molang text as a program: a flat list of steps that work on a stack. It has no loops, so it always ends."""

import math
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ....core.reporting.language import tr
from .functions import CHOICE, DRAWN_BY_CHANCE, FUNCTIONS, NEGATION, NOT, OPERATORS, Function

MOST_CHARACTERS = 10_000
MOST_LEVELS = 50
"""Of brackets, arguments, conditions and signs within one another."""

TIME = "query.anim_time"
_TIMES = (TIME, "query.life_time")
"""The editor shows a mob that has appeared just as the clip begins."""

_CONSTANTS = {"math.pi": math.pi, "true": 1.0, "false": 0.0}
_SHORT_PREFIXES = {"q": "query", "v": "variable", "t": "temp", "c": "context"}
_ASSIGNABLE = ("variable.", "temp.")
_END = ""

_TOKEN = re.compile(
    r"""  (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?f?
        | [a-z_][a-z0-9_]*(?:\.[a-z0-9_]+)*
        | '[^']*'
        | &&|\|\||[<>=!]=|\?\?|->
        | \S""",
    re.VERBOSE,
)
_NUMBER_START = re.compile(r"\.?[0-9]")
_NAME_START = re.compile(r"[a-z_]")


class MolangError(ValueError):
    """A text cannot be read. The message says why."""


class Load(NamedTuple):
    """The step that puts a variable on the stack."""

    name: str


class Store(NamedTuple):
    """The step that takes a variable from the stack."""

    name: str


Step = float | Load | Store | Function


@dataclass
class Program:
    """Its result is what it leaves on top of the stack."""

    steps: list[Step] = field(default_factory=list)
    game_state: set[str] = field(default_factory=set)
    """The names in it that only the game has a value for."""


def parse(text: str) -> Program:
    if len(text) > MOST_CHARACTERS:
        raise MolangError(tr("it is longer than {:,} characters", MOST_CHARACTERS))
    return _Parser(text).read()


class _Parser:
    """Reads tokens from left to right, and adds the steps of each part once it has read that."""

    def __init__(self, text: str) -> None:
        self._tokens = [_END, _END, *reversed(_TOKEN.findall(text.lower()))]
        self._program = Program()
        self._assigned: set[str] = set()
        self._level = 0

    def read(self) -> Program:
        self._add(0.0)  # The result of a text that has no expression.
        while self._next != _END:
            if self._takes(";"):
                continue
            is_result = self._takes("return")
            self._statement()
            if self._next != _END:
                self._expect(";")
            if is_result:
                break
        return self._program

    @property
    def _next(self) -> str:
        return self._tokens[-1]

    def _takes(self, token: str) -> bool:
        """Whether this token is the next. If so, it is passed."""
        return self._next == token and bool(self._tokens.pop())

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise self._unexpected()

    def _unexpected(self) -> MolangError:
        if self._next == _END:
            return MolangError(tr("it ends too soon"))
        return MolangError(tr("{!r} is not expected there", self._next[:20]))

    def _add(self, step: Step) -> None:
        self._program.steps.append(step)

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._level += 1
        if self._level > MOST_LEVELS:
            raise MolangError(tr("it is nested more than {} levels deep", MOST_LEVELS))
        yield
        self._level -= 1

    def _statement(self) -> None:
        name = _in_full(self._next)
        if self._tokens[-2] != "=" or not name.startswith(_ASSIGNABLE):
            self._expression()
            return
        del self._tokens[-2:]
        self._expression()
        self._add(Store(name))
        self._assigned.add(name)

    def _expression(self) -> None:
        with self._nested():
            self._pass_unset_names()
            self._operations(0)
            if self._takes("?"):
                self._expression()
                if self._takes(":"):
                    self._expression()
                else:
                    self._add(0.0)
                self._add(CHOICE)
            if self._takes("??"):  # What stands before it has a value, so what follows is not needed.
                self._drop(self._expression)

    def _pass_unset_names(self) -> None:
        """Pass over each `name ??` whose name has no value, so that what follows counts."""
        while self._next != _END and self._tokens[-2] == "??":
            name = _in_full(self._next)
            if not name.startswith((*_ASSIGNABLE, "context.")) or name in self._assigned:
                return
            self._program.game_state.add(name)
            del self._tokens[-2:]

    def _drop(self, read_part: Callable[[], None]) -> None:
        """Read a part whose value does not count."""
        step_count = len(self._program.steps)
        with self._nested():
            read_part()
        del self._program.steps[step_count:]

    def _operations(self, least_binding: int) -> None:
        """Operands with the operators between them that bind more tightly than `least_binding`."""
        self._operand()
        while self._next in OPERATORS:
            binding, function = OPERATORS[self._next]
            if binding <= least_binding:
                return
            self._tokens.pop()
            self._operations(binding)
            self._add(function)

    def _operand(self) -> None:
        token = self._next
        if token in ("-", "+", "!"):
            self._signed_operand(self._tokens.pop())
        elif self._takes("("):
            self._expression()
            self._expect(")")
        elif _NUMBER_START.match(token):
            self._add(float(self._tokens.pop().removesuffix("f")))
        elif _NAME_START.match(token):
            self._name(_in_full(self._tokens.pop()))
        elif len(token) > 1 and token.startswith("'"):  # Texts can only be compared, so any number will do.
            self._add(float(zlib.crc32(self._tokens.pop()[1:-1].encode(errors="replace"))))
        else:
            raise self._unexpected()

    def _signed_operand(self, sign: str) -> None:
        with self._nested():
            self._operand()
        if sign != "+":
            self._add(NEGATION if sign == "-" else NOT)

    def _name(self, name: str) -> None:
        if name in _CONSTANTS:
            self._add(_CONSTANTS[name])
        elif name in self._assigned:
            self._add(Load(name))
        elif name in FUNCTIONS:
            self._call(name)
        elif name.startswith("math.") or ("." not in name and self._next == "("):
            raise MolangError(tr("there is no function {!r}", name[:40]))
        else:
            self._query(name)

    def _call(self, name: str) -> None:
        function = FUNCTIONS[name]
        self._expect("(")
        for number in range(function.argument_count):
            if number:
                self._expect(",")
            self._expression()
        self._expect(")")
        self._add(function)
        if name in DRAWN_BY_CHANCE:
            self._program.game_state.add(name)

    def _query(self, name: str) -> None:
        """The time, or else something of the game's, which is 0 whatever its arguments are."""
        if self._takes("("):
            while not self._takes(")"):
                self._drop(self._expression)
                self._takes(",")
        while self._takes("->"):
            self._drop(self._operand)
        if name in _TIMES:
            self._add(Load(TIME))
        else:
            self._add(0.0)
            self._program.game_state.add(name)


def _in_full(name: str) -> str:
    prefix, dot, rest = name.partition(".")
    return _SHORT_PREFIXES.get(prefix, prefix) + dot + rest if dot else name
