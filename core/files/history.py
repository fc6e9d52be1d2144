"""What each rig last had for a file that it exports, and what it last knew the file to hold.

With those two, an export can tell who has changed a file since: the rig, someone else, or both. They are kept
beside the ledger, and for the same reasons.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from . import ledger

_MOST_VISITS = 50
"""For one file. A rig whose visit is forgotten makes a backup where it might have left the file alone."""


@dataclass(frozen=True)
class Visit:
    """One rig's last export to one file."""

    family: str
    """What the rig shares with its copies. It outlasts a new name and a Save As."""
    rig: str
    """Which of the family it is: its name, and the file that it is in."""
    main_file: str
    meaning: str
    """A digest of what the rig had for the file."""
    seen: str
    """A digest of the file's bytes when the rig last wrote it. Empty if it never did."""
    is_edited: bool
    """Whether the rig had something else for the file than it was imported with."""


def visits_to(path: Path) -> list[Visit]:
    """From the oldest to the newest."""
    with suppress(*ledger.FAULTS):
        return [Visit(**each) for each in json.loads(ledger.state_file("visits", path).read_bytes())]
    return []


def note_visits(path: Path, visits: Iterable[Visit]) -> None:
    listed = [asdict(visit) for visit in visits][-_MOST_VISITS:]
    ledger.write_state("visits", path, listed)
