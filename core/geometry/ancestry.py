"""Which bone of a skeleton descends from which."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .numbers import Flags, Ints


@dataclass
class Ancestry:
    """Bones by number, each with its parent."""

    parents: Ints
    """-1 for a root. Parents come before their children."""

    @cached_property
    def generations(self) -> list[Ints]:
        depths = np.zeros(len(self.parents), int)
        for bone, parent in enumerate(self.parents.tolist()):
            depths[bone] = depths[parent] + 1 if parent >= 0 else 0
        order = np.argsort(depths, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(depths[order])) + 1)

    def passed_down(self, flags: Flags) -> Flags:
        """True for each bone that is flagged, or has an ancestor that is."""
        flags = flags.copy()
        for bones in self.generations[1:]:
            flags[..., bones] |= flags[..., self.parents[bones]]
        return flags
