"""One export as the user asked for it, kept so that it can be made again."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.files.options import Option, WriteSettings, options_of
from ..table import AnyFormat


@dataclass(frozen=True)
class ExportRequest:
    """What to export, where to and how. It has names only, as the objects may be deleted meanwhile."""

    kind: AnyFormat
    path: Path
    settings: WriteSettings
    rig: str
    collection: str = ""
    is_users_choice: bool = True
    takes_all: bool = False
    is_repeat: bool = False
    """Whether its path was chosen earlier: for Export Again, or for a collection exporter."""

    def switch_named(self, name: str) -> Option | None:
        """This format's tick box of a name, if it has one. In another format the name may mean a text."""
        for own_name, default, about in options_of(type(self.settings)):
            if own_name == name and isinstance(default, bool):
                return about
        return None

    def with_options(self, **values: Any) -> "ExportRequest":
        return replace(self, settings=replace(self.settings, **values))
