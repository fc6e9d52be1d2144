"""Prints each ratio beside its target."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import bpy

from ...operators.registration import register
from . import measures, samples
from .at_limits import at_limits
from .batches import batch
from .crowds import crowds
from .many_bones import many_bones
from .mobs import mobs


def run(words: list[str]) -> int:
    parts = ("gltf", "mobs", "engines", "interaction", "crowds", "keys", "growth", "bones", "batch")
    parser = argparse.ArgumentParser("benchmark", description=__doc__)
    parser.add_argument("--only", action="append", choices=(*parts, "limits"), help="default: all but limits")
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
        rows = {
            "gltf": measures.beside_gltf(character, folder),
            "mobs": mobs(folder),
            "interaction": measures.interaction(character),
            "engines": measures.for_engines(character, folder),
            "crowds": crowds(character),
            "bones": many_bones(folder),
            "limits": at_limits(),
            "keys": measures.many_keys(folder),
            "growth": measures.growth(folder),
            "batch": batch(folder),
        }
        print(f"Blender {bpy.app.version_string}, {os.cpu_count()} cores", file=console)
        for part in arguments.only or parts:
            for row in rows[part]:
                print(row, file=console, flush=True)
    return 0
