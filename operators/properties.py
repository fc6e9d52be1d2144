"""Operator properties: for options, and for the files that the file browser hands over."""

from typing import Any

import bpy
from bpy.types import OperatorFileListElement

from ..formats.options import Option

props: Any = bpy.props
"""Untyped, as the type stubs say that these functions return nothing."""

UNSAVED = {"HIDDEN", "SKIP_SAVE", "SKIP_PRESET"}


def option_property(default: Any, about: Option) -> Any:
    common = {"name": about.label, "description": about.description, "default": default}
    if about.choices:
        # A collection's exporter stores a choice by its number, which is its place in `choices`.
        items = [(choice, choice.capitalize(), "", number) for number, choice in enumerate(about.choices)]
        return props.EnumProperty(
            items=sorted(items, key=lambda item: (item[0] != default, item[0])), **common
        )
    if isinstance(default, bool):
        return props.BoolProperty(**common)
    if isinstance(default, float):
        return props.FloatProperty(min=about.minimum, precision=3, **common)
    return props.StringProperty(**common)


def picked_files() -> dict[str, Any]:
    return {
        "filepath": props.StringProperty(
            name="File Path", subtype="FILE_PATH", options={"SKIP_SAVE", "SKIP_PRESET"}
        ),
        "directory": props.StringProperty(subtype="DIR_PATH", options=UNSAVED),
        "files": props.CollectionProperty(type=OperatorFileListElement, options=UNSAVED),
    }


def saved_file() -> dict[str, Any]:
    return {
        "filepath": props.StringProperty(name="File Path", subtype="FILE_PATH", options={"SKIP_PRESET"}),
        "check_existing": props.BoolProperty(default=True, options=UNSAVED),
        "collection": props.StringProperty(
            description="Export the armature in this collection", options=UNSAVED
        ),
    }
