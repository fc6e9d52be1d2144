"""Prints each ratio beside its target."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import bpy

from ... import register
from . import measures, samples


def run(words: list[str]) -> int:
    parts = ("gltf", "interaction", "keys", "growth", "batch")
    parser = argparse.ArgumentParser("benchmark", description=__doc__)
    parser.add_argument("--only", action="append", choices=parts, help="default: all")
    parser.add_argument("--character", type=Path, help="a .skf with IK, in place of the generated one")
    arguments = parser.parse_args(words)
    register()
    with (
        os.fdopen(os.dup(1), "w") as console,
        Path(os.devnull).open("w") as nowhere,
        tempfile.TemporaryDirectory() as scratch,
    ):
        os.dup2(nowhere.fileno(), sys.stdout.fileno())  # Blender's exporters are talkative.
        folder = Path(scratch)
        character = arguments.character or samples.usual_character(folder)
        rows = (
            measures.beside_gltf(character, folder),
            measures.interaction(character),
            measures.many_keys(folder),
            measures.growth(folder),
            measures.batch(folder),
        )
        print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores", file=console)
        for row in (
            row
            for name, each in zip(parts, rows, strict=True)
            if name in (arguments.only or parts)
            for row in each
        ):
            bound, result = "at least" if row.is_least else "at most", "met" if row.is_met else "MISSED"
            verdict = f"{bound} {row.target:<4} {result:6}"
            print(f"{row.what:54} {row.ratio:6.2f}  {verdict} {row.detail}", file=console, flush=True)
    return 0
