"""The options of the formats on the command line: their flags, and which importer or exporter gets what.

Formats may have options of one name that differ in everything else. So a value stays as it was typed until a
job knows its formats, and each of those reads it in its own way.
"""

import argparse
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from ...core.files.options import LIST_SEPARATOR, Option, options_of
from ...formats.catalog import EXPORT_FORMATS, FILE_FORMATS, AnyFileFormat

Side = Literal["import", "export"]
Typed = list[str] | bool
"""What was typed for an option: a text for each time that it was given, or the state of a switch."""
GivenOptions = dict[str, Typed]
"""By `NAME` for a flag, and by `FORMAT.NAME` or `FORMAT.SIDE.NAME` for `--option`."""

_SWITCH_STATES = {"true": True, "false": False}
_DESTINATION = "option:"
"""Starts an option's name among the parsed arguments, so that it is none of the command's own."""


class UnfitValueError(ValueError):
    """An option cannot take a value. The message says what it takes."""


class _TooSmallError(UnfitValueError):
    """The value is of the kind that the option takes, and so is meant for it, but is out of range."""


@dataclass(frozen=True)
class FormatOption:
    """One option of one importer or exporter."""

    format_name: str
    side: Side
    name: str
    default: bool | float | str
    about: Option

    @property
    def owner(self) -> str:
        return f"{self.format_name} {self.side}"

    @property
    def own_keys(self) -> tuple[str, str]:
        """What `--option` may call it, from the more to the less exact."""
        return f"{self.format_name}.{self.side}.{self.name}", f"{self.format_name}.{self.name}"

    @property
    def is_switch(self) -> bool:
        return isinstance(self.default, bool)

    @property
    def metavar(self) -> str:
        if self.is_switch or self.about.choices:
            return "{" + ",".join(self.about.choices or _SWITCH_STATES) + "}"
        if isinstance(self.default, float):
            return "NUMBER"
        return "PATH" if self.about.is_path else "TEXT"

    def read(self, typed: Typed) -> bool | float | str:
        """The option's value. Unless it is a list, the last text counts."""
        if isinstance(typed, bool):
            if not self.is_switch:
                raise UnfitValueError(f"it needs a value: --option {self.own_keys[1]}={self.metavar}")
            return typed
        if self.is_switch:
            return _SWITCH_STATES[_choice(typed[-1], _SWITCH_STATES)]
        if self.about.choices:
            return _choice(typed[-1], self.about.choices)
        if isinstance(self.default, float):
            return _number(typed[-1], self.about.minimum)
        return LIST_SEPARATOR.join(typed) if self.about.is_list else typed[-1]

    def objection(self, typed: Typed) -> UnfitValueError | None:
        """Why the option cannot take a value, if it cannot."""
        try:
            self.read(typed)
        except UnfitValueError as error:
            return error
        return None


def _choice(text: str, choices: Iterable[str]) -> str:
    for choice in choices:
        if choice.lower() == text.lower():
            return choice
    listed = ", ".join(map(repr, choices))
    raise UnfitValueError(f"invalid choice: {text!r} (choose from {listed})")


def _number(text: str, minimum: float) -> float:
    message = f"{text} is not a number of at least {minimum:g}"
    try:
        number = float(text)
    except ValueError:
        raise UnfitValueError(message) from None
    if not minimum <= number < math.inf:
        raise _TooSmallError(message)
    return number


def options_for(file_format: AnyFileFormat, side: Side, for_check: bool = False) -> list[FormatOption]:
    """The options of a format's importer or exporter."""
    settings = file_format.import_settings if side == "import" else file_format.export_settings
    return [
        FormatOption(file_format.name, side, name, default, about)
        for name, default, about in options_of(settings, for_check)
    ]


def every_option(exports: bool, for_check: bool) -> list[FormatOption]:
    """The options of all importers and, for a command that exports, of all exporters."""
    options = []
    for name, file_format in (FILE_FORMATS | EXPORT_FORMATS).items():
        if name in FILE_FORMATS:
            options += options_for(file_format, "import", for_check)
        if exports and name in EXPORT_FORMATS:
            options += options_for(file_format, "export")
    return options


def values_for(options: list[FormatOption], given: GivenOptions) -> dict[str, bool | float | str]:
    """The values for one importer or exporter, by name. One that is for another's namesake is left out."""
    values = {}
    for option in options:
        key = _key_of(option, given)
        if key and not option.objection(given[key]):
            values[option.name] = option.read(given[key])
    return values


def _key_of(option: FormatOption, given: GivenOptions) -> str | None:
    """The most exact of the names under which an option was given."""
    return next((key for key in (*option.own_keys, option.name) if key in given), None)


def suits_all(options: list[FormatOption], given: GivenOptions) -> bool:
    """Whether each of the options can take what was given for it."""
    for option in options:
        key = _key_of(option, given)
        if key and option.objection(given[key]):
            return False
    return True


def complaint_about(options: list[FormatOption], given: GivenOptions) -> str:
    """What is wrong with the given values for a job that has these options. Empty if nothing is.

    A value may be for the importer or for the exporter alone, if the other's option takes another kind of
    value. A number has to be in range for both.
    """
    for key, typed in given.items():
        receivers = [option for option in options if _key_of(option, given) == key]
        is_taken = any(not option.objection(typed) for option in receivers)
        for option in receivers:
            objection = option.objection(typed)
            if objection and (isinstance(objection, _TooSmallError) or not is_taken):
                flag = flag_of(key) if key == option.name else f"--option {key}"
                return f"{flag} for the {option.owner}: {objection}"
    return ""


def add_option_flags(parser: argparse.ArgumentParser, options: list[FormatOption]) -> None:
    """Add a flag for each name among the options, and `--option`. The command's own flags come first."""
    group = parser.add_argument_group("options of the importers and exporters")
    flagless: list[FormatOption] = []
    by_name: dict[str, list[FormatOption]] = {}
    for option in options:
        by_name.setdefault(option.name, []).append(option)
    assignment = group.add_argument(
        "--option",
        action="append",
        type=partial(_assignment, options),
        dest=_DESTINATION,
        metavar="FORMAT.NAME=VALUE",
    )
    for name, namesakes in by_name.items():
        # The earliest format decides whether a flag takes a value, so that a new format changes no flag.
        is_switch = namesakes[0].is_switch
        reached = [each for each in namesakes if each.is_switch or not is_switch]
        flagless += [each for each in namesakes if each not in reached]
        try:
            if is_switch:
                group.add_argument(
                    flag_of(name),
                    action=argparse.BooleanOptionalAction,
                    dest=_DESTINATION + name,
                    help=_help(reached),
                )
            else:
                group.add_argument(
                    flag_of(name),
                    action="append",
                    type=partial(_text_for_any, reached),
                    metavar=_metavar(reached),
                    dest=_DESTINATION + name,
                    help=_help(reached),
                )
        except argparse.ArgumentError:  # The command has a flag of its own by this name.
            flagless += reached
    assignment.help = _assignment_help(flagless)


def given_options(arguments: argparse.Namespace) -> GivenOptions:
    """What was typed for the flags of `add_option_flags`."""
    parsed = vars(arguments)
    given: GivenOptions = {}
    for destination, typed in parsed.items():
        name = destination.removeprefix(_DESTINATION)
        if is_option(destination) and name and typed is not None:
            given[name] = typed
    assigned: dict[str, list[str]] = {}
    for key, text in parsed[_DESTINATION] or []:
        assigned.setdefault(key, []).append(text)
    return given | assigned


def is_option(destination: str) -> bool:
    """Whether one of the parsed arguments is for the formats, and not for the command."""
    return destination.startswith(_DESTINATION)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _text_for_any(namesakes: list[FormatOption], text: str) -> str:
    """The text, if one of the options takes it."""
    objections = [option.objection([text]) for option in namesakes]
    if all(objections):
        reasons = dict.fromkeys(map(str, objections))
        raise argparse.ArgumentTypeError("; ".join(reasons))
    return text


def _assignment(options: list[FormatOption], text: str) -> tuple[str, str]:
    """The key and the value in what follows `--option`."""
    key, equals, value = text.partition("=")
    key = key.replace("-", "_")
    meant = [option for option in options if key in option.own_keys]
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form FORMAT.NAME=VALUE")
    if not meant:
        raise argparse.ArgumentTypeError(f"this command has no option {key!r}; name it as FORMAT.NAME")
    return key, _text_for_any(meant, value)


def _metavar(namesakes: list[FormatOption]) -> str:
    return "|".join(dict.fromkeys(option.metavar for option in namesakes))


def _help(namesakes: list[FormatOption]) -> str:
    """Each meaning of a name, after the importers and exporters in which it has that meaning."""
    are_alike = len({option.metavar for option in namesakes}) == 1
    owners_by_text: dict[str, list[str]] = {}
    for option in namesakes:
        text = _description(option) if are_alike else f"{option.metavar}: {_description(option)}"
        owners_by_text.setdefault(text, []).append(option.owner)
    return ". ".join(f"[{', '.join(owners)}] {text}" for text, owners in owners_by_text.items())


def _description(option: FormatOption) -> str:
    text = option.about.description
    if option.default and not option.is_switch:
        text += f" (default: {option.default})"
    return text.replace("%", "%%")  # To argparse, a help is a template.


def _assignment_help(flagless: list[FormatOption]) -> str:
    text = "give an option to one format only; FORMAT.import.NAME and FORMAT.export.NAME are for one way only"
    for option in flagless:
        text += f". [{option.own_keys[0]}={option.metavar}] {_description(option)}"
    return text
