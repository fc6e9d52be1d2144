"""Telling who has changed a thing: the file's author, the artist, or both."""

from dataclasses import dataclass, field
from enum import Enum, auto

from .versions import Versions, are_same


class Verdict(Enum):
    """What an update does with one thing in the file."""

    LEAVE = auto()
    TAKE = auto()
    TAKE_AND_KEEP_MINE = auto()


@dataclass
class Judge:
    """Compares three versions of everything: the file's, the rig's, and the one that both started from."""

    theirs: Versions
    ours: Versions
    """Those of the file that the rig would export now."""
    bases: list[Versions]
    """The known versions of the file that are nearest to theirs. Several may be as near, and none known."""
    in_step: set[str] = field(default_factory=set)
    """The keys of what the rig has taken from the file."""

    @classmethod
    def among(cls, theirs: Versions, ours: Versions, known: list[Versions]) -> "Judge":
        """`known` has the versions that the rig was imported from, or was exported as."""

        def distance(base: Versions) -> int:
            return sum(not are_same(theirs.get(key), base.get(key)) for key in theirs.keys() | base.keys())

        least = min(map(distance, known), default=0)
        return cls(theirs, ours, [base for base in known if distance(base) == least])

    def verdict(self, key: str, our_key: str | None = None) -> Verdict:
        """`our_key` is for a thing that the rig has under another key."""
        our_key = our_key or key
        if not self.is_changed_there(key) or are_same(self.theirs.get(key), self.ours.get(our_key)):
            return Verdict.LEAVE
        self.in_step.add(key)
        return Verdict.TAKE_AND_KEEP_MINE if self.is_changed_here(our_key) else Verdict.TAKE

    def is_changed_there(self, key: str) -> bool:
        return not any(are_same(self.theirs.get(key), base.get(key)) for base in self.bases)

    def is_changed_here(self, key: str) -> bool:
        """In doubt it is, so that nothing is lost."""
        return not (self.bases and all(are_same(self.ours.get(key), base.get(key)) for base in self.bases))

    def is_new(self, key: str) -> bool:
        """Whether neither the rig nor any earlier version of the file has had a thing."""
        return key not in self.ours and not any(key in base for base in self.bases)

    def is_gone(self, key: str) -> bool:
        """Whether the file has had a thing, and has it no more."""
        return key not in self.theirs and bool(self.bases) and all(key in base for base in self.bases)
