"""JSON as people type it. Only their slips are rewritten here; the standard parser does the rest."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum

from ..files import limits
from ..reporting.language import tr, translatable
from ..reporting.report import Place, RigportError

_COMMENT = r"//[^\n\r]*|\#[^\n\r]*|/\*.*?\*/"
_STRING = r""""[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*'"""
_NUMBER = r"-?(?:0|[1-9][0-9]{0,99})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_BARE_VALUE = rf"{_NUMBER}|true|false|null|NaN|-?Infinity"

# The run is bounded because the matcher keeps a way back from each repetition.
_STRICT_RUN = re.compile(
    rf"""(?: [ \t\r\n{{}}\[\]:]+
           | "[^"\\\x00-\x1f]*"
           | ,(?=[ \t\r\n]*[-"{{\[0-9a-z])
           | (?:{_BARE_VALUE})(?=[ \t\r\n]*[,\]}}])
         ){{1,1000}}""",
    re.VERBOSE,
)
_TOKEN = re.compile(
    rf"""(?P<space>[\s\ufeff])
       | (?P<comment>{_COMMENT})
       | (?P<string>{_STRING})
       | (?P<comma>,)
       | (?P<word>[^\s\ufeff{{}}\[\]:,"'/\#\\\x00-\x1f]+)""",
    re.VERBOSE | re.DOTALL,
)
_NEXT_CHARACTER = re.compile(rf"(?:[\s\ufeff]+|{_COMMENT})*(.?)", re.DOTALL)
# Here, what is never closed runs to the end, so that no opening is scanned from twice.
_OPEN_STRING = r""""[^"\\]*(?:\\.[^"\\]*)*"?|'[^'\\]*(?:\\.[^'\\]*)*'?"""
_STRING_OR_COMMENT = re.compile(rf"{_OPEN_STRING}|{_COMMENT}|/\*.*", re.DOTALL)
_STRICT_WORD = re.compile(_BARE_VALUE)
_LOOSE_NUMBER = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[fFdD]?")
_QUOTING = {'"': '\\"', "\\'": "'"}
_WANTED = {
    "Expecting ','": translatable("a comma or a closing bracket"),
    "Expecting ':'": "':'",
    "Expecting property name": translatable("a name"),
    "Extra data": translatable("the end of the file"),
}
_LARGE_TEXT = 2**19
"""In characters. A longer text is first asked whether it is cut short, as mending it takes long."""


class Slip(Enum):
    """A way in which a file strays from its format but keeps its meaning. Each game forgives other ones."""

    ENCODING = "text that is not UTF-8"
    BYTE_ORDER_MARK = "a byte-order mark"
    COMMENT = "a comment"
    TRAILING_COMMA = "a trailing comma"
    QUOTES = "text that is not in double quotes"
    NUMBER = "a number or constant that is not spelt as in JSON"
    SPACE = "a special space, such as a no-break one, between values"
    CONTROL_CHARACTER = "a tab or a line break inside quotes"
    QUOTED_VALUE = "a number, or true or false, in quotes"
    DECIMAL_COMMA = "a decimal comma"
    DECIMAL_POINT = "a decimal point in a whole number"
    NUMBER_AS_FLAG = "a number in place of true or false"
    NUMBER_AS_TEXT = "a number in place of text"
    SPELLING = "a name in another letter case, or with spaces around it"


@dataclass(frozen=True)
class SlipAt:
    slip: Slip
    line: int


@dataclass(frozen=True, slots=True)
class _Edit:
    start: int
    end: int
    strict: str
    slip: Slip


def parse(text: str, file: str, strict: Callable[[str], object] = json.loads) -> tuple[object, list[SlipAt]]:
    """The document, and each liberty that was taken with it. `strict` parses the rewritten text."""
    if len(text) > _LARGE_TEXT and _is_cut_short(text):
        raise _error(text, len(text), file, tr("expected a closing bracket, but the file ends"))
    edits = list(_edits(text))
    try:
        return strict(_edited(text, edits)), _slips(text, edits)
    except json.JSONDecodeError as fault:
        position = _before_edits(fault.pos, edits)
        raise _error(text, position, file, _cause(fault.msg, text[position : position + 30])) from None
    except RecursionError:
        raise _error(text, _too_deep_at(text), file, too_deep()) from None


def too_deep() -> str:
    return tr("nested beyond the limit of {} levels", limits.NESTING)


def without_comments(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda found: found[0] if found[0][0] in "\"'" else " ", text)


def _is_cut_short(text: str) -> bool:
    """Whether brackets are left open. That is much quicker than parsing, but blind to any earlier fault."""

    def has_open_brackets(part: str) -> bool:
        return part.count("{") + part.count("[") > part.count("}") + part.count("]")

    return has_open_brackets(text) and has_open_brackets(_STRING_OR_COMMENT.sub("", text))


def _edits(text: str) -> Iterator[_Edit]:
    """The edits that make a text strict. They stop at a sure fault, and leave it for the parser to name."""
    position = 0
    while found := _STRICT_RUN.match(text, position) or _TOKEN.match(text, position):
        position = found.end()
        if found.lastgroup is None:
            continue
        following = _next_character(text, position) if found.lastgroup in ("string", "word", "comma") else ""
        if rewritten := _rewritten(found.lastgroup, found[0], following):
            yield _Edit(found.start(), position, *rewritten)
        if found.lastgroup in ("string", "word") and following not in ",:]}":
            return


def _next_character(text: str, position: int) -> str:
    """The next character past spaces and comments. Empty at the end."""
    found = _NEXT_CHARACTER.match(text, position)
    return found[1] if found else ""


def _rewritten(kind: str, token: str, following: str) -> tuple[str, Slip] | None:
    """A token as strict JSON spells it, and its slip. None if it is strict already."""
    match kind:
        case "space":
            return " ", Slip.SPACE
        case "comment":
            return " ", Slip.COMMENT
        case "comma":
            return (" ", Slip.TRAILING_COMMA) if following in ("]", "}") else None
        case "string":
            return _rewritten_string(token)
    return (json.dumps(token), Slip.QUOTES) if following == ":" else _rewritten_word(token)


def _rewritten_string(token: str) -> tuple[str, Slip] | None:
    def escaped(found: re.Match[str]) -> str:
        return json.dumps(found[0])[1:-1] if found[0] < " " else _QUOTING.get(found[0], found[0])

    strict = '"' + re.sub(r'\\.|["\x00-\x1f]', escaped, token[1:-1]) + '"'
    if strict == token:
        return None
    return strict, Slip.QUOTES if token[0] == "'" or "\\'" in token else Slip.CONTROL_CHARACTER


def _rewritten_word(word: str) -> tuple[str, Slip] | None:
    if _STRICT_WORD.fullmatch(word):
        return None
    if word.lower() in ("true", "false", "null"):
        return word.lower(), Slip.NUMBER
    if number := _LOOSE_NUMBER.fullmatch(word):
        return json.dumps(float(number[1])), Slip.NUMBER
    return json.dumps(word), Slip.QUOTES


def _edited(text: str, edits: list[_Edit]) -> str:
    pieces = []
    position = 0
    for edit in edits:
        pieces += [text[position : edit.start], edit.strict]
        position = edit.end
    return "".join([*pieces, text[position:]])


def _before_edits(position: int, edits: list[_Edit]) -> int:
    """Where in the file a position in the edited text is. One inside an edit is at its start."""
    growth = 0
    for edit in edits:
        if position < edit.start + growth + len(edit.strict):
            return min(position - growth, edit.start)
        growth += len(edit.strict) - (edit.end - edit.start)
    return position - growth


def _slips(text: str, edits: list[_Edit]) -> list[SlipAt]:
    slips = []
    line = 1
    position = 0
    for edit in edits:
        line += text.count("\n", position, edit.start)
        position = edit.start
        slips.append(SlipAt(edit.slip, line))
    return slips


def _too_deep_at(text: str) -> int:
    depth = 0
    for found in re.finditer(rf"{_STRING_OR_COMMENT.pattern}|[][{{}}]", text, re.DOTALL):
        if found[0] in ("[", "{"):
            depth += 1
        elif found[0] in ("]", "}"):
            depth -= 1
        if depth > limits.NESTING:
            return found.start()
    return 0


def _cause(complaint: str, rest: str) -> str:
    """The standard parser's complaint in our words. `rest` is the text from the fault on."""
    if complaint.startswith("Invalid \\"):
        return tr(r"a backslash in text must be written as \\")
    if rest.startswith("/*"):
        return tr("this comment is never closed")
    wanted = next(
        (tr(words) for start, words in _WANTED.items() if complaint.startswith(start)), tr("a value")
    )
    if complaint.startswith(("Unterminated", "Invalid control")):
        return tr("the file ends inside quotes that are never closed")
    if not rest:
        return tr("expected {}, but the file ends", wanted)
    return tr("expected {}, but found {!r}", wanted, rest.splitlines()[0] or rest[0])


def _error(text: str, position: int, file: str, cause: str) -> RigportError:
    line = text.count("\n", 0, position) + 1
    column = position - text.rfind("\n", 0, position)
    return RigportError(Place(file, tr("line {}, column {}", line, column)), cause)
