"""The command line's grammar. Every option of an operator is a flag here."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import cast

from ...core.reporting.failures import rigport_version
from ...formats.catalog import EXPORT_FORMATS
from .jobs import Flags
from .options import add_option_flags, every_option, is_option
from .plan import PREVIEWS, output_formats


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("rigport", description="Convert, check and preview animated game rigs.")
    parser.add_argument("--version", action="version", version=f"rigport {rigport_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add_command(name: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary.capitalize())
        _describe_batch(command)
        return command

    _describe_convert(add_command("convert", "convert files or folders"))
    _describe_check(add_command("check", "say what is wrong with files, and what would break in the game"))
    _describe_preview(add_command("preview", "render a rig, without a display or a GPU"))
    return parser


def _describe_batch(command: argparse.ArgumentParser) -> None:
    """Add what every command takes."""
    command.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a file, a folder or a pattern"
    )
    command.add_argument(
        "--jobs", type=_at_least(1, int), default=1, metavar="N", help="files to work on at once"
    )
    command.add_argument(
        "--timeout",
        type=_at_least(0.1, float),
        default=600,
        metavar="SECONDS",
        help="for one file (default: 600)",
    )
    command.add_argument("--armature", metavar="NAME", help="the one to take from a scene that has several")
    command.add_argument(
        "--models", action="store_true", help="in a folder or jar, also take Forge models without an armature"
    )
    command.add_argument(
        "--loop",
        action="append",
        metavar="CLIP",
        help="loop this clip and no others; may be repeated, or be a pattern such as idle*",
    )


def _describe_convert(convert: argparse.ArgumentParser) -> None:
    convert.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="a file, or a folder for a batch"
    )
    convert.add_argument("--to", choices=output_formats(), help="default: by the extension of OUT")
    convert.add_argument("--overwrite", action="store_true", help="replace files that exist")
    convert.add_argument(
        "--strict", action="store_true", help="fail a file on any warning, and write nothing for it"
    )
    add_option_flags(convert, every_option(exports=True, for_check=False))


def _describe_check(check: argparse.ArgumentParser) -> None:
    check.add_argument("--json", action="store_true", help="print the findings as JSON")
    check.add_argument(
        "--to", choices=list(EXPORT_FORMATS), help="also say what an export to this format would lose"
    )
    add_option_flags(check, every_option(exports=True, for_check=True))


def _describe_preview(preview: argparse.ArgumentParser) -> None:
    preview.add_argument("-o", "--output", required=True, metavar="OUT", help="a .png, an .mp4, or a folder")
    preview.add_argument(
        "--to", choices=list(PREVIEWS), help="default: poses for a .png, video for an .mp4, else frames"
    )
    preview.add_argument(
        "--clip", metavar="NAME", help="default: every clip for poses, else the first that moves"
    )
    preview.add_argument(
        "--size", type=_at_least(16, int), metavar="PIXELS", help="of one picture's longer side"
    )
    preview.add_argument("--poses", type=_at_least(1, int), metavar="N", help="for each clip (default: 6)")
    preview.add_argument("--fps", type=_at_least(1, int), metavar="N", help="default: the scene's, up to 30")
    preview.add_argument("--overwrite", action="store_true", help="replace files that exist")
    add_option_flags(preview, every_option(exports=False, for_check=False))


def _at_least(least: float, parse: Callable[[str], float]) -> Callable[[str], float]:
    """An argument's `type` for a finite number with a lower limit."""

    def number(text: str) -> float:
        value = parse(text)
        if not least <= value < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a number of at least {least:g}")
        return value

    return number


def given_flags(arguments: argparse.Namespace) -> Flags:
    """Those of the command's own flags that were given, or have a default."""
    flags = {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and name != "inputs" and not is_option(name)
    }
    return cast(Flags, flags)
