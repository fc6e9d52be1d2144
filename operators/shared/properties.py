"""Operator properties: for options, and for the files that the file browser hands over.

A class gives Blender its properties in `__annotations__`, and the type checker their values' types under
`if TYPE_CHECKING`.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Protocol, cast

import bpy
from bpy.types import OperatorFileListElement

from ...core.files.options import Option

Definitions = dict[str, object]
"""What the functions of `bpy.props` return, by the names of the properties."""


class _Props(Protocol):
    """`bpy.props`, whose type stubs say that its functions return nothing."""

    BoolProperty: Callable[..., object]
    CollectionProperty: Callable[..., object]
    EnumProperty: Callable[..., object]
    FloatProperty: Callable[..., object]
    FloatVectorProperty: Callable[..., object]
    IntProperty: Callable[..., object]
    StringProperty: Callable[..., object]


class _Translations(Protocol):
    """`bpy.app.translations`, whose type stubs say the same."""

    pgettext_iface: Callable[[str], str]
    pgettext_rpt: Callable[..., str]
    pgettext_tip: Callable[[str | None], str]
    register: Callable[[str, dict[str, dict[tuple[str, str], str]]], None]
    unregister: Callable[[str], None]


props = cast(_Props, bpy.props)
translations = cast(_Translations, bpy.app.translations)

OWN_CONTEXT = "Rigport"
"""For translations. In the usual contexts Blender's own come first, and to those a "Clip" is a crop."""

UNSAVED = {"HIDDEN", "SKIP_SAVE", "SKIP_PRESET"}
"""The options of a property that is not drawn, not remembered for the next time, and in no preset."""

_PROPER_NAMES = {"geckolib": "GeckoLib"}
"""The labels of the choices that are spelt with more than a first capital."""


def option_property(default: bool | float | str, about: Option) -> object:
    """The property for one option of a settings class."""
    common = {
        "name": about.label,
        "description": about.description,
        "default": default,
        "translation_context": OWN_CONTEXT,
    }
    if about.choices:
        # A collection's exporter stores a choice by its number, which is its place in `choices`.
        listed = sorted(about.choices, key=lambda choice: (choice != default, choice))
        items = [
            (choice, _PROPER_NAMES.get(choice, choice.capitalize()), "", about.choices.index(choice))
            for choice in listed
        ]
        return props.EnumProperty(items=items, **common)
    if isinstance(default, bool):
        return props.BoolProperty(**common)
    if isinstance(default, float):
        return props.FloatProperty(min=about.minimum, precision=3, **common)
    return props.StringProperty(**common)


def automatic_tick(name: str, about: Option) -> object:
    """A tick box for a number whose 0 means automatic. It stores nothing itself."""
    return props.BoolProperty(
        name="Automatic",
        description=about.description,
        get=lambda options: not getattr(options, name),
        set=lambda options, is_ticked: setattr(options, name, 0.0 if is_ticked else about.usual),
        options=UNSAVED,
    )


class PicksFiles(Protocol):
    """An operator with the properties of `picked_files`."""

    filepath: str
    directory: str
    files: Iterable[OperatorFileListElement]


def picked_files() -> Definitions:
    """The properties in which the file browser, or a drop, hands over the files to read."""
    return {
        "filepath": props.StringProperty(
            name="File Path", subtype="FILE_PATH", options={"SKIP_SAVE", "SKIP_PRESET"}
        ),
        "directory": props.StringProperty(subtype="DIR_PATH", options=UNSAVED),
        "files": props.CollectionProperty(type=OperatorFileListElement, options=UNSAVED),
    }


def chosen_paths(operator: PicksFiles) -> list[Path]:
    """The files that were picked. A script may give only the one in `filepath`."""
    named = Path(bpy.path.abspath(operator.filepath))
    folder = Path(bpy.path.abspath(operator.directory)) if operator.directory else named.parent
    picked = [folder / file.name for file in operator.files if file.name]
    return [path.absolute() for path in picked or [named]]
