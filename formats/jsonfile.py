"""The one reader and the one writer of JSON files."""

import gc
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from . import lenient, text
from .lenient import Slip, SlipAt
from .node import Node
from .report import Place, Report

_LINE_WIDTH = 100


@dataclass(frozen=True)
class JsonReader:
    report: Report
    code_page: str = ""
    """For files that are not Unicode. Empty means guess."""

    def read(self, data: bytes, file: str, game_accepts: Collection[Slip] = tuple(Slip)) -> Node:
        """Parse a file, and report what we forgive in it but its game does not."""
        decoded = text.decode(data, file, self.code_page)
        if decoded.is_guess:
            advice = "if its names look wrong, set the Encoding option"
            self.report.warn(Place(file), f"not UTF-8, so it was read as {decoded.encoding}; {advice}")
        document, slips = _parse(decoded.text, file)
        if decoded.encoding != "utf-8":
            slips.append(
                SlipAt(Slip.BYTE_ORDER_MARK if decoded.encoding == "utf-8-sig" else Slip.ENCODING, 1)
            )
        for slip in Slip:
            lines = [found.line for found in slips if found.slip is slip]
            if lines and slip not in game_accepts:
                more = f" ({len(lines) - 1} more follow)" if len(lines) > 1 else ""
                self.report.breaks_game(
                    Place(file, f"line {lines[0]}"), f"the game cannot read {slip.value}{more}"
                )
        root = Node(document, file)
        if not isinstance(document, dict):
            raise root.expected("a JSON object")
        return root


@contextmanager
def without_collection() -> Iterator[None]:
    """Parsed JSON has no cycles, and searching a large file's for them takes longer than parsing it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _parse(source: str, file: str) -> tuple[Any, list[SlipAt]]:
    try:
        # NaN and Infinity stay text, which is refused wherever a number is needed.
        return json.loads(source, parse_constant=str), []
    except (ValueError, RecursionError):
        return lenient.parse(source, file)


def write_json(document: Any) -> bytes:
    """Strict JSON for people to read and to diff: whatever fits on one line stays on one."""
    return (_laid_out(document, "") + "\n").encode()


def plain(number: float) -> float:
    """A whole number without its `.0`, as people write it."""
    return int(number) if number == int(number) and abs(number) < 1e15 else number


def _laid_out(value: Any, indent: str) -> str:
    line = json.dumps(value, ensure_ascii=False, allow_nan=False)
    if not isinstance(value, dict | list) or not value or len(indent + line) <= _LINE_WIDTH:
        return line
    inner = indent + "  "
    if isinstance(value, dict):
        rows = [f"{inner}{_laid_out(key, '')}: {_laid_out(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if not any(isinstance(item, dict | list) for item in value):
        return line
    return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
