"""One export as the user asked for it, kept so that it can be made again."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..table import AnyFormat


@dataclass(frozen=True)
class ExportRequest:
    """It has names only, as the objects may be deleted meanwhile."""

    kind: AnyFormat
    path: Path
    settings: Any
    rig: str
    collection: str = ""
    is_users_choice: bool = True
    takes_all: bool = False
    is_repeat: bool = False
    """Whether its path was chosen earlier: for Export Again, or for a collection exporter."""
