"""What everything in a plan has: an id, a name, and custom properties."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..blender.stored import Record
from ..rig.properties import Property


@dataclass(frozen=True)
class OwnValue:
    """A custom property that is not for the artist, and is too simple or too large for a record."""

    name: str
    value: bool | int | bytes | tuple[float, ...]


@dataclass(frozen=True)
class Links:
    """A custom property that holds images or materials of the plan, and so keeps them in the file."""

    name: str
    ids: Mapping[str, str]
    """The id of the image or material under each key."""


Stored = Record | Property | OwnValue | Links
"""One custom property."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Planned:
    """A bone, a part, an image, a material or a clip that is to be made."""

    id: str
    """Where it came from. It is stored with it, and so survives a rename. Empty if it has no source."""
    name: str
    """In Blender, which adds a number if that is taken."""
    source_name: str | None = None
    """The name to give back to an export, for as long as the artist does not rename it."""
    stored: tuple[Stored, ...] = ()
    existing: str = ""
    """The name of what stands for it in the rig already. If empty, that is looked for by id and by name."""
    is_new: bool = False
    """Whether nothing in the rig stands for it, whatever its id and its name."""
    replaces: bool = False
    """Whether what the rig has for it is made anew. That is done in place, so what was added to it stays."""
