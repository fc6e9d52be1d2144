"""Operator properties: for options, and for the files that the file browser hands over."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import OperatorFileListElement

from ...core.files.options import Option

props: Any = bpy.props
translations: Any = bpy.app.translations
"""Untyped, as the type stubs say that these functions return nothing."""

OWN_CONTEXT = "Rigport"
"""For translations. In the usual contexts Blender's own come first, and to those a "Clip" is a crop."""

UNSAVED = {"HIDDEN", "SKIP_SAVE", "SKIP_PRESET"}


def option_property(default: Any, about: Option) -> Any:
    common = {"name": about.label, "description": about.description, "default": default}
    common["translation_context"] = OWN_CONTEXT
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


def automatic_tick(name: str, about: Option) -> Any:
    """A tick box for a number whose 0 means automatic. It stores nothing itself."""
    return props.BoolProperty(
        name="Automatic",
        description=about.description,
        get=lambda options: not getattr(options, name),
        set=lambda options, is_ticked: setattr(options, name, 0.0 if is_ticked else about.usual),
        options=UNSAVED,
    )


def chosen_paths(operator: Any) -> list[Path]:
    """The files that were picked, for an operator with the properties of `picked_files`."""
    folder = Path(bpy.path.abspath(operator.directory)) if operator.directory else None
    named = Path(bpy.path.abspath(operator.filepath))
    paths = [(folder or named.parent) / file.name for file in operator.files if file.name] or [named]
    return [path.absolute() for path in paths]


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


def view_option() -> dict[str, Any]:
    description = "Stand the rig clear of others, draw its bones slim, and turn the viewport to it"
    return {"set_up_view": props.BoolProperty(name="Set Up View", description=description)}
