"""What the import and export operators have in common. Each is made from a row of the table."""

from pathlib import Path
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Operator

from ...core.files.options import LIST_SEPARATOR, Option, ReadSettings, WriteSettings, options_of, split_list
from ..table import AnyFormat
from .properties import OWN_CONTEXT, UNSAVED, Definitions, automatic_tick, option_property, props
from .typed import layout_of


class FileOperator(Operator):
    """An operator that reads or writes one format, with a property for each option of a settings class."""

    kind: ClassVar[AnyFormat]
    settings_class: ClassVar[type[ReadSettings] | type[WriteSettings]]

    def option_values(self) -> dict[str, Any]:
        """The value of each option, by its name."""
        values = {}
        for name, _, about in options_of(self.settings_class):
            value = getattr(self, name)
            values[name] = _absolute_paths(value, about) if about.is_path else value
        return values

    def tick_dialog_defaults(self) -> None:
        """Tick what a dialog starts with, unless the caller gave it or Blender remembers the last time."""
        for name, _, about in options_of(self.settings_class):
            if about.is_on_in_dialog and not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, True)

    def draw(self, context: Context) -> None:
        layout = layout_of(self)
        layout.use_property_split = True
        layout.use_property_decorate = False
        for name, _, about in options_of(self.settings_class):
            if not about.usual:
                layout.prop(self, name, text=about.label, text_ctxt=OWN_CONTEXT)
                continue
            column = layout.column(heading=about.label, heading_ctxt=OWN_CONTEXT)
            column.prop(self, f"{name}_is_automatic")
            if getattr(self, name):
                layout.prop(self, name, text=" ", text_ctxt=OWN_CONTEXT)


def _absolute_paths(text: str, about: Option) -> str:
    """An option's path, or its list of paths. In Blender they may be relative to the .blend file."""
    if not text:
        return ""
    paths = split_list(text) if about.is_list else [text]
    return LIST_SEPARATOR.join(str(Path(bpy.path.abspath(path)).expanduser()) for path in paths)


def operator_class(
    base: type[FileOperator],
    kind: AnyFormat,
    settings_class: type[ReadSettings] | type[WriteSettings],
    extensions: tuple[str, ...],
    file_properties: Definitions,
) -> type:
    """One format's operator. The name of `base`, Import or Export, is the verb in all of its names."""
    verb = base.__name__
    patterns = ";".join(f"*{extension}" for extension in extensions)
    properties = file_properties | {"filter_glob": props.StringProperty(default=patterns, options=UNSAVED)}
    options = options_of(settings_class)
    for name, default, about in options:
        properties[name] = option_property(default, about)
    for name, _, about in options:
        if about.usual:
            properties[f"{name}_is_automatic"] = automatic_tick(name, about)
    members = {
        "bl_idname": f"{verb.lower()}_scene.{kind.operator}",
        "bl_label": f"{verb} {kind.files.label}",
        "bl_description": f"{verb} a rig with its clips and textures",
        "kind": kind,
        "settings_class": settings_class,
        "__annotations__": properties,
    }
    return type(f"{verb.upper()}_SCENE_OT_{kind.operator}", (base,), members)
