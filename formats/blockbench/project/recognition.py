"""Telling a project from other files."""

from pathlib import Path

from ....core.json.glimpse import fields_of, glimpse

SUFFIX = ".bbmodel"


def is_project(path: Path, head: bytes) -> bool:
    tops = glimpse(head).possible_tops()
    return path.suffix.lower() == SUFFIX or any("model_format" in fields_of(top.get("meta")) for top in tops)
