"""Changing the scene wholly or not at all.

Blender's own undo cannot do that: it may be switched off, it would cost the user their redo steps, and it
ends every reference that a script holds. So what may change is saved as plain data, and put back in place.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

import bpy
from bpy.types import ID, Object, bpy_struct

from ..state import current_layer, current_scene, enter_object_mode, handlers_paused, select_only, viewports
from .blocks import SavedBlock
from .settings import SavedSettings

_MADE_KINDS = (
    "objects",
    "collections",
    "armatures",
    "meshes",
    "cameras",
    "lights",
    "materials",
    "images",
    "actions",
    "node_groups",
)
"""The lists of `bpy.data` that Rigport adds to."""
_REMOVED = ".removed"
"""The name of a data-block that waits for its removal. Blender lists no name that starts with a dot."""


@dataclass
class _Change:
    """One piece of work that is under way, with what it takes to undo it."""

    saved: dict[ID, SavedBlock] = field(default_factory=dict)
    removed: list[ID] = field(default_factory=list)
    superseded: list[tuple[ID, ID | None]] = field(default_factory=list)
    swaps: list[Callable[[], None]] = field(default_factory=list)
    """They are undone while the new data-blocks are there, as an object is removed along with its mesh."""
    undo: ExitStack = field(default_factory=ExitStack)


_changes: list[_Change] = []
"""From the outermost to the innermost. It is empty between operators."""


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """If the work fails, remove what it made, and put back the scene's settings, mode and selection.

    Data-blocks that were there before are put back too, if they are given to `save` before they change and
    are only removed by `remove_later`.
    """
    change = _Change()
    surroundings = _Surroundings()
    _changes.append(change)
    try:
        yield
    except BaseException:
        _roll_back(change, surroundings)
        raise
    finally:
        _changes.pop()
    if _changes:
        outer = _changes[-1]
        outer.saved = change.saved | outer.saved
        outer.removed += change.removed
        outer.superseded += change.superseded
        outer.swaps += change.swaps
        outer.undo.push(change.undo)
    else:
        _clear_away(change)


def _clear_away(change: _Change) -> None:
    """Remove what a piece of work has left over, now that it has succeeded."""
    successors = _remove(change.removed, dict(change.superseded))
    # Each round may leave more unused: a mesh its material, and that its image.
    while unused := _unused(list(successors)):
        heirs = [(heir, old.name) for old in unused if (heir := successors[old]) and heir not in unused]
        successors = _remove(unused, successors)
        for heir, name in heirs:
            heir.name = name


def _unused(blocks: list[ID]) -> list[ID]:
    """`ID.users` will not do: Blender 4.2 counts the images of a copied material twice."""
    users = bpy.data.user_map(subset=blocks) if blocks else {}
    return [block for block in blocks if not (users[block] or block.use_fake_user)]


def _remove(blocks: list[ID], successors: dict[ID, ID | None]) -> dict[ID, ID | None]:
    """Remove data-blocks, and return the successors without any mention of them."""
    going = set(blocks)
    left = {old: None if new in going else new for old, new in successors.items() if old not in going}
    if blocks:
        bpy.data.batch_remove(blocks)
    return left


class _Done(BaseException):
    """Ends work that was only needed for a moment."""


@contextmanager
def only_for_now() -> Iterator[None]:
    """Take back all that the work has made, also if it succeeds."""
    with suppress(_Done), all_or_nothing():
        yield
        raise _Done


def save(blocks: Iterable[ID]) -> None:
    """Have these put back as they are now, if the work that is under way fails."""
    saved = _changes[-1].saved
    for block in blocks:
        if block not in saved:
            saved[block] = SavedBlock(block)


def on_failure(step: Callable[[], object]) -> None:
    """Have a step taken, if the work that is under way fails."""
    _changes[-1].undo.callback(step)


def remove_later(blocks: Iterable[ID]) -> None:
    """Take data-blocks out of the scene now, and out of the file once all of the work has succeeded."""
    change = _changes[-1]
    for block in blocks:
        change.removed.append(block)
        if block.is_editable:  # Its successor may want its name.
            change.undo.callback(setattr, block, "name", block.name)
            block.name = _REMOVED
        if isinstance(block, Object):
            _take_out_of_scene(block, change.undo)


def supersede(old: ID, successor: ID | None = None) -> None:
    """Once all of the work has succeeded, remove a data-block if it is unused, and pass its name on."""
    _changes[-1].superseded.append((old, successor))


def set_undoably(owner: object, attribute: str, value: object) -> None:
    """Set an attribute that `save` does not cover, and have it put back if the work fails."""
    _changes[-1].swaps.append(partial(setattr, owner, attribute, getattr(owner, attribute)))
    setattr(owner, attribute, value)


def _take_out_of_scene(part: Object, undo: ExitStack) -> None:
    undo.callback(SavedSettings(part).restore, part)
    if part.hide_get():
        undo.callback(part.hide_set, True)
    for collection in part.users_collection:
        undo.callback(collection.objects.link, part)
        collection.objects.unlink(part)
    part.parent = None


def _roll_back(change: _Change, surroundings: "_Surroundings") -> None:
    with handlers_paused():
        for step in reversed(change.swaps):
            step()
        new = set(surroundings.new_blocks())  # A later step may have saved what an earlier one made.
        older = [saved for block, saved in change.saved.items() if block not in new]
        surroundings.remove_new_blocks()
        change.undo.close()
        surroundings.restore_settings()
        # An action that is put back plays anew, over any pose that is not keyed. The second round mends that.
        for _ in range(2):
            for saved in older:
                saved.restore()
            current_layer().update()
        surroundings.restore_selection()


class _Surroundings:
    """What any work may change besides a rig: which data-blocks there are, the scene, and the viewports."""

    def __init__(self) -> None:
        objects = current_layer().objects
        self._session_uids = {block.session_uid for block in _data_blocks()}
        self._settings = [(owner, SavedSettings(owner, names)) for owner, names in _scene_settings()]
        self._selected = list(objects.selected)
        self._active = objects.active
        self._mode = objects.active.mode if objects.active else "OBJECT"

    def new_blocks(self) -> list[ID]:
        return [block for block in _data_blocks() if block.session_uid not in self._session_uids]

    def remove_new_blocks(self) -> None:
        if not self._has_its_mode():
            enter_object_mode()
        if new := self.new_blocks():
            bpy.data.batch_remove(new)

    def restore_settings(self) -> None:
        for owner, saved in self._settings:
            saved.restore(owner)

    def restore_selection(self) -> None:
        if set(current_layer().objects.selected) != set(self._selected) or not self._has_its_mode():
            select_only(self._selected, self._active)
        if not self._has_its_mode():
            bpy.ops.object.mode_set(mode=self._mode)

    def _has_its_mode(self) -> bool:
        active = current_layer().objects.active
        return active == self._active and (active is None or active.mode == self._mode)


def _data_blocks() -> list[ID]:
    return [block for kind in _MADE_KINDS for block in getattr(bpy.data, kind)]


def _scene_settings() -> Iterator[tuple[bpy_struct, tuple[str, ...]]]:
    """The settings of the scene and its viewports that Rigport may change, each with its owner."""
    scene = current_scene()
    yield scene, ("frame_start", "frame_end", "frame_current", "frame_subframe", "camera")
    yield scene.render, ("fps", "fps_base", "dither_intensity")
    assert scene.view_settings
    yield scene.view_settings, ("view_transform", "look")
    if cycles := getattr(scene, "cycles", None):
        yield cycles, ("transparent_max_bounces",)
    for _, view in viewports():
        yield view.shading, ("color_type", "light")
        yield view.overlay, ("show_relationship_lines",)
        assert view.region_3d
        yield view.region_3d, ("view_perspective", "view_rotation", "view_location", "view_distance")
