"""The syntax of a .tscn: sections, each with a heading in brackets and then its properties."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .values import Numbers, Properties, Reference, StringName, Value, spelt, unquoted

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_TOKEN = re.compile(rf'&?{_STRING}|\w+\((?:{_STRING}|[^"()]*)\)|[\[\]{{}}]|[^\s=,:"\[\]{{}}]+')
"""A string, a call, a bracket or a word. What parts them tells nothing more, and is passed over."""
_WORDS: Properties = {"true": True, "false": False, "null": None}


@dataclass(frozen=True)
class Section:
    """A node, a resource, or the head of the file."""

    kind: str
    heading: Properties
    properties: Properties = field(default_factory=dict)

    def text(self) -> str:
        heading = "".join(f" {name}={spelt(value)}" for name, value in self.heading.items())
        lines = "".join(f"{name} = {spelt(value)}\n" for name, value in self.properties.items())
        return f"[{self.kind}{heading}]\n{lines}"


def sections_of(text: str) -> list[Section]:
    """The sections of a text that `Section.text` wrote. Any other may raise one of Python's own errors."""
    sections: list[Section] = []
    tokens = iter(_TOKEN.findall(text))
    for token in tokens:
        if token == "[":
            kind = next(tokens)
            heading = {name: _value(next(tokens), tokens) for name in _until("]", tokens)}
            sections.append(Section(kind, heading))
        else:
            sections[-1].properties[token] = _value(next(tokens), tokens)
    return sections


def _until(closing: str, tokens: Iterator[str]) -> Iterator[str]:
    return iter(tokens.__next__, closing)


def _value(token: str, tokens: Iterator[str]) -> Value:
    """The value that starts with a token. A list or a dictionary takes further ones."""
    if token[0] == '"':
        return unquoted(token)
    if token[-1] == ")":
        return _call(token)
    if token == "{":
        return {unquoted(key): _value(next(tokens), tokens) for key in _until("}", tokens)}
    if token == "[":
        return [_value(each, tokens) for each in _until("]", tokens)]
    if token[0] == "&":
        return StringName(unquoted(token[1:]))
    if token in _WORDS:
        return _WORDS[token]
    return int(token) if token.lstrip("-").isdigit() else float(token)


def _call(token: str) -> Numbers | Reference:
    kind, _, inside = token[:-1].partition("(")
    if inside.startswith('"'):
        return Reference(kind, unquoted(inside))
    return Numbers(kind, tuple(map(float, inside.split(","))) if inside else ())
