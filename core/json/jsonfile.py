"""The one reader and the one writer of JSON files."""

import gc
import json
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from ..files import limits, text
from ..reporting.language import tr
from ..reporting.report import Place, Report
from . import lenient
from .lenient import Slip, SlipAt
from .node import Json, Node, Origin

_LINE_WIDTH = 100
_LARGEST_PLAIN = 1e15
"""From here on, a whole number is written with an exponent."""
_HAND_TYPED = 2**18
"""In characters. A longer file is a program's, and is not searched for names that were typed twice."""


@dataclass(frozen=True)
class JsonReader:
    report: Report
    code_page: str = ""
    """For files that are not Unicode. Empty means guess."""

    def read(self, data: bytes, file: str, game_accepts: Collection[Slip] = tuple(Slip)) -> Node:
        """Parse a file, and report what we forgive in it but its game does not."""
        decoded = text.decode(data, file, self.code_page)
        if decoded.is_guess:
            self.report.warn(
                Place(file),
                tr(
                    "not UTF-8, so it was read as {}; if its names look wrong, set the Encoding option",
                    decoded.encoding,
                ),
            )
        repeats = _Repeats()
        strict = repeats.loads if len(decoded.text) <= _HAND_TYPED else json.loads
        document, slips = _parse(decoded.text, file, strict)
        if decoded.encoding != "utf-8":
            slip = Slip.BYTE_ORDER_MARK if decoded.encoding == "utf-8-sig" else Slip.ENCODING
            slips.append(SlipAt(slip, 1))
        root = Node(document, Origin(file, self.report, game_accepts))
        if not isinstance(document, dict):
            raise root.expected(tr("a JSON object"))
        self._report_slips([found for found in slips if found.slip not in game_accepts], file)
        for node in repeats.nodes_in(root):
            self.report.warn(node.place, tr("this name is given twice, and only the last counts"))
        return root

    def _report_slips(self, slips: list[SlipAt], file: str) -> None:
        for slip in dict.fromkeys(found.slip for found in slips):
            first, *later = (found.line for found in slips if found.slip is slip)
            more = tr(" ({} more follow)", len(later)) if later else ""
            self.report.breaks_game(
                Place(file, tr("line {}", first)), tr("the game cannot read {}{}", tr(slip.value), more)
            )


class _Repeats:
    """Names that one object has twice, with different values. JSON keeps the last without a word."""

    def __init__(self) -> None:
        self._names: dict[int, tuple[Json, list[str]]] = {}
        """By an object's identity. It is held too, so that no other takes that over."""

    def loads(self, source: str) -> object:
        return json.loads(source, object_pairs_hook=self._object)

    def _object(self, members: list[tuple[str, object]]) -> Json:
        fields = dict(members)
        if len(fields) < len(members):
            self._names[id(fields)] = fields, [name for name, value in members if value != fields[name]]
        return fields

    def nodes_in(self, root: Node) -> Iterator[Node]:
        if not self._names:
            return
        waiting = [root]
        for node in waiting:
            if id(node.value) in self._names:
                _, names = self._names[id(node.value)]
                yield from (node[name] for name in names)
            if isinstance(node.value, dict):
                waiting += [member for _, member in node.entries()]
            elif isinstance(node.value, list):
                waiting += node.items()


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector. Documents have no cycles, and the search takes longer than making one."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _parse(source: str, file: str, strict: Callable[[str], object]) -> tuple[object, list[SlipAt]]:
    if len(source) > 2 * limits.JSON_VALUES:  # A shorter text cannot hold too many.
        limits.require_at_most(limits.JSON_VALUES, sum(map(source.count, ",[{")), "values", Place(file))
    with gc_paused():
        with suppress(ValueError, RecursionError):
            return strict(source), []
        return lenient.parse(source, file, strict)


_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def write_json(document: object) -> bytes:
    """Strict JSON for people to read and to diff: whatever fits on one line stays on one."""
    return (_laid_out(document, "") + "\n").encode()


def plain(number: float) -> float:
    """A whole number without its `.0`, as people write it."""
    return int(number) if number == int(number) and abs(number) < _LARGEST_PLAIN else number


def _laid_out(value: object, indent: str) -> str:
    if type(value) is int:
        return str(value)
    line = _on_one_line(value)
    if not value or len(indent + line) <= _LINE_WIDTH:
        return line
    inner = indent + "  "
    rows = []
    # A comprehension would double the stack that each level takes, and overflow it within our limit.
    if isinstance(value, dict):
        for key, item in value.items():
            rows.append(f"{inner}{_on_one_line(key)}: {_laid_out(item, inner)}")
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for item in value:
            rows.append(inner + _laid_out(item, inner))
    else:
        return line
    return f"{line[0]}\n" + ",\n".join(rows) + f"\n{indent}{line[-1]}"
