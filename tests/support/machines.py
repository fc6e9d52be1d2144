"""A Forge state machine, run tick by tick as the game does."""

import math

OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "m": min,
    "M": max,
}
TICK = 1 / 20


class Machine:
    def __init__(self, document, click_time=-math.inf):
        assert document.keys() >= {"parameters", "clips", "states", "transitions", "start_state"}
        self.document, self.supplied = document, {"click_time": click_time}
        self.state = self._known(document["start_state"])

    def _known(self, state):
        assert state in self.document["clips"] and state in self.document["states"]
        return state

    def click(self, state, time):
        allowed = self.document["transitions"][self.state]
        assert state in ([allowed] if isinstance(allowed, str) else allowed), "the game would throw"
        self.state, self.supplied["click_time"] = self._known(state), time

    def _value(self, node, time):
        if isinstance(node, str):
            return self._value((self.supplied | self.document["parameters"])[node[1:]], time)
        if not isinstance(node, list):
            return node
        result = time
        for operator, argument in zip(node[0], node[1:], strict=True):
            result = OPERATORS[operator](result, self._value(argument, time))
        return result

    def shows(self, time):
        """The model, its clip, and t. The game wraps time, whether the clip loops or not."""
        _, reference, parameter = self.document["clips"][self.state]
        return *reference.split("@"), self._value(parameter, time) % 1

    def ticks(self, start, count):
        return [self.shows(start + tick * TICK) for tick in range(count)]
