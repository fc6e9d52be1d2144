"""Adding the folders and jars in the preferences to an import's options. This needs no Blender."""

from collections.abc import Sequence
from dataclasses import replace

from ...core.files.options import LIST_SEPARATOR, split_list
from ...formats.catalog import AnyFileFormat, Reading


def with_saved_assets(file_format: AnyFileFormat, settings: Reading, saved: Sequence[str]) -> Reading:
    """The settings with the saved places after their own. A format that looks in none gets none."""
    name = file_format.assets_option
    if not (name and saved):
        return settings
    paths = [*split_list(getattr(settings, name)), *saved]
    return replace(settings, **{name: LIST_SEPARATOR.join(paths)})
