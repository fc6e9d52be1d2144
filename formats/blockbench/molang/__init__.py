"""Molang, in which a key's value can be a formula. It is parsed, and never run as Python."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.files import limits
from ....core.geometry.numbers import Floats
from .parser import TIME, Load, MolangError, Program, Store, parse

_RETURNED = re.compile(r"(?i)\b(return)\b\s*([^;]+)")


@dataclass(frozen=True)
class Molang:
    """A formula as it was typed. One that cannot be read gives 0, as it does in the editor."""

    text: str
    is_negated: bool = False
    """Whether it stands for the negative of its text, as game files mirror some axes."""

    def __neg__(self) -> "Molang":
        return replace(self, is_negated=not self.is_negated)

    @cached_property
    def _parsed(self) -> tuple[Program, str]:
        try:
            return parse(self.text), ""
        except MolangError as error:
            return Program([0.0]), str(error)

    @property
    def fault(self) -> str:
        """Why it cannot be read. Empty if it can."""
        return self._parsed[1]

    @property
    def game_state(self) -> set[str]:
        """The names in it that only the game has a value for."""
        return self._parsed[0].game_state

    @cached_property
    def follows_time(self) -> bool:
        return Load(TIME) in self._parsed[0].steps

    def values(self, seconds: Floats) -> Floats:
        """Its value at each of some times in a clip. What is no number, such as the root of -1, is 0."""
        with np.errstate(all="ignore"):
            result = np.nan_to_num(_run(self._parsed[0], seconds), posinf=0, neginf=0)
        bounded = np.broadcast_to(result.clip(-limits.MAGNITUDE, limits.MAGNITUDE), seconds.shape)
        return -bounded if self.is_negated else bounded

    def spelt(self) -> str:
        """The text for a file, with the sign in it."""
        if not self.is_negated:
            return self.text
        if _RETURNED.search(self.text):
            return _RETURNED.sub(lambda found: f"{found[1]} {_negative_of(found[2])}", self.text)
        before, semicolon, last = self.text.rstrip("; \t\r\n").rpartition(";")
        return before + semicolon + _negative_of(last)


def _run(program: Program, seconds: Floats) -> Floats:
    stack: list[Floats] = []
    variables = {TIME: seconds}
    for step in program.steps:
        if isinstance(step, float):
            stack.append(np.array(step))
        elif isinstance(step, Load):
            stack.append(variables[step.name])
        elif isinstance(step, Store):
            variables[step.name] = stack.pop()
        else:
            arguments = stack[-step.argument_count :]
            stack[-step.argument_count :] = [np.asarray(step.apply(*arguments), float)]
    return stack[-1]


def _negative_of(expression: str) -> str:
    """Negating twice gives the text back, so that it does not grow on each trip between formats."""
    text = expression.strip()
    if text.startswith("-(") and text.endswith(")") and _is_balanced(text[2:-1]):
        return text[2:-1]
    return f"-({text})"


def _is_balanced(text: str) -> bool:
    depth = 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if depth < 0:
            return False
    return depth == 0
