"""Lists in Blender, such as of drivers or constraints, saved so that they can be put back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

from bpy.types import bpy_struct

from .settings import SavedSettings

Member = TypeVar("Member", bound=bpy_struct)


class _BlenderList(Protocol):
    """What all of these lists can do. Each has a `new` too, but with arguments of its own."""

    def __iter__(self) -> Iterator[Any]: ...

    def __getitem__(self, index: int, /) -> Any: ...

    def remove(self, member: Any, /) -> None: ...


Members = TypeVar("Members", bound=_BlenderList)


class SavedMember(ABC, Generic[Members, Member]):
    """One member of a list, with its settings. `key` tells it from the others."""

    def __init__(self, member: Member, key: Hashable) -> None:
        self.key = key
        self._settings = SavedSettings(member)

    @abstractmethod
    def add_to(self, members: Members) -> Member | None:
        """A new member in its stead, or None if Blender cannot make one."""

    def restore(self, member: Member) -> None:
        """Make a member as it was."""
        self._settings.restore(member)


def restore_in_order(
    members: Members, saved: Sequence[SavedMember[Members, Member]], key_of: Callable[[Member], Hashable]
) -> None:
    """Put a list back as it was. It can only be added to, so it is made anew from its first difference on."""
    present = list(members)
    kept_count = 0
    for member, each in zip(present, saved, strict=False):
        if key_of(member) != each.key:
            break
        kept_count += 1
    for index in reversed(range(kept_count, len(present))):
        members.remove(members[index])  # Some lists move in memory whenever they shrink.
    for index, each in enumerate(saved):
        member = members[index] if index < kept_count else each.add_to(members)
        if member is not None:
            each.restore(member)


def restore_by_key(
    members: Members, saved: Sequence[SavedMember[Members, Member]], key_of: Callable[[Member], Hashable]
) -> None:
    """Put a list back as it was, but for its order. No member that is to stay is made anew."""
    wanted = {each.key for each in saved}
    unwanted = [member for member in members if key_of(member) not in wanted]
    for member in unwanted:
        members.remove(member)
    present = {key_of(member): member for member in members}
    for each in saved:
        member = present[each.key] if each.key in present else each.add_to(members)
        if member is not None:
            each.restore(member)
