"""The command line's grammar. Every option of an operator is a flag here."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core.files.options import LIST_SEPARATOR, EngineSettings, Option, options_of
from ...core.reporting.failures import rigport_version
from ...formats.catalog import FILE_FORMATS
from .plan import BLENDER_OUTPUTS, PREVIEWS


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("rigport", description="Convert, check and preview animated game rigs.")
    parser.add_argument("--version", action="version", version=f"rigport {rigport_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    _describe_convert(_command(commands, "convert", "convert files or folders", exports=True))
    summary = "say what is wrong with files, and what would break in the game"
    _describe_check(_command(commands, "check", summary, exports=True))
    _describe_preview(
        _command(commands, "preview", "render a rig, without a display or a GPU", exports=False)
    )
    return parser


def _describe_convert(convert: argparse.ArgumentParser) -> None:
    convert.add_argument(
        "-o", "--output", required=True, metavar="OUT", help="a file, or a folder for a batch"
    )
    convert.add_argument(
        "--to", choices=[*BLENDER_OUTPUTS, *FILE_FORMATS], help="default: by the extension of OUT"
    )
    convert.add_argument("--overwrite", action="store_true", help="replace files that exist")
    convert.add_argument(
        "--strict", action="store_true", help="fail a file on any warning, and write nothing for it"
    )


def _describe_check(check: argparse.ArgumentParser) -> None:
    check.add_argument("--json", action="store_true", help="print the findings as JSON")
    check.add_argument(
        "--to", choices=list(FILE_FORMATS), help="also say what an export to this format would lose"
    )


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


def _command(commands: Any, name: str, summary: str, exports: bool) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=summary.capitalize()
    )
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a file, a folder or a pattern")
    parser.add_argument(
        "--jobs", type=_at_least(1, int), default=1, metavar="N", help="files to work on at once"
    )
    parser.add_argument(
        "--timeout",
        type=_at_least(0.1, float),
        default=600,
        metavar="SECONDS",
        help="for one file (default: 600)",
    )
    parser.add_argument("--armature", metavar="NAME", help="the one to take from a scene that has several")
    parser.add_argument(
        "--models", action="store_true", help="in a folder or jar, also take Forge models without an armature"
    )
    parser.add_argument(
        "--loop",
        action="append",
        metavar="CLIP",
        help="loop this clip and no others; may be repeated, or be a pattern such as idle*",
    )
    uses: dict[str, list[tuple[str, Any, Option]]] = {}
    for kind in FILE_FORMATS.values():
        sides = {"import": kind.import_settings} | ({"export": kind.export_settings} if exports else {})
        for verb, settings in sides.items():
            for option_name, default, about in options_of(settings):
                uses.setdefault(option_name, []).append((f"{kind.name} {verb}", default, about))
    for option_name, default, about in options_of(EngineSettings) if exports else ():
        uses.setdefault(option_name, []).append(("glb and fbx", default, about))
    group = parser.add_argument_group("options of the importers and exporters")
    for option_name, users in uses.items():
        group.add_argument(f"--{option_name.replace('_', '-')}", help=_help(users), **_grammar(users))
    return parser


def _help(users: list[tuple[str, Any, Option]]) -> str:
    by_text: dict[str, list[str]] = {}
    for user, default, about in users:
        text = about.description + (f" (default: {default})" if default and default is not True else "")
        by_text.setdefault(text, []).append(user)
    return ". ".join(f"[{', '.join(names)}] {text}" for text, names in by_text.items()).replace("%", "%%")


def _grammar(users: list[tuple[str, Any, Option]]) -> dict[str, Any]:
    _, default, about = users[0]
    if about.choices:
        return {"choices": about.choices, "type": str.lower}
    if isinstance(default, bool):
        return {"action": argparse.BooleanOptionalAction}
    if isinstance(default, float):
        return {"type": _at_least(max(about.minimum for _, _, about in users), float), "metavar": "NUMBER"}
    return {"action": "append" if about.is_list else "store", "metavar": "PATH" if about.is_path else "TEXT"}


def _at_least(least: float, kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= kind(text) < math.inf:
            raise argparse.ArgumentTypeError(f"{text} is not a number of at least {least:g}")
        return kind(text)

    return number


def given_flags(arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        name: LIST_SEPARATOR.join(value) if isinstance(value, list) else value
        for name, value in vars(arguments).items()
        if value is not None and name != "inputs"
    }
