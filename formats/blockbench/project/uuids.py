"""The UUIDs by which the parts of a project refer to one another."""

import uuid
from collections.abc import Iterable
from itertools import count

from ....core.json.node import Json

_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "rigport")


class Uuids:
    """Hands out those of one file. New ones are made of names, so that each export has the same."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._numbers: dict[str, count[int]] = {}

    @staticmethod
    def made_of(name: str) -> str:
        return str(uuid.uuid5(_NAMESPACE, name))

    def claim(self, old: Json, name: str) -> str:
        """The UUID among something's old fields or, if it has none or is a copy of another, a new one."""
        wanted = old.get("uuid")
        while not isinstance(wanted, str) or not wanted or wanted in self._taken:
            wanted = self.made_of(f"{name} {next(self._numbers.setdefault(name, count()))}")
        self._taken.add(wanted)
        return wanted
