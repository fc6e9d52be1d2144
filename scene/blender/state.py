"""Leaving Blender as we found it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Area, Object, Scene, SpaceView3D, ViewLayer

_pauses: list[None] = []


@contextmanager
def handlers_paused() -> Iterator[None]:
    """Have the handlers that keep rigs up to date stand back, while we change the scene ourselves."""
    _pauses.append(None)
    try:
        yield
    finally:
        _pauses.pop()


def are_handlers_active() -> bool:
    return not _pauses


def current_scene() -> Scene:
    assert bpy.context.scene
    return bpy.context.scene


def current_layer() -> ViewLayer:
    assert bpy.context.view_layer
    return bpy.context.view_layer


def go_to_frame(frame: int, subframe: float = 0.0) -> None:
    """Evaluate the user's scene at a frame, in the view layer that is on show and in no other.

    `Scene.frame_set` evaluates them all. After an undo, the others can hold freed data, and Blender crashes.
    """
    scene = current_scene()
    if len(scene.view_layers) == 1:
        scene.frame_set(frame, subframe=subframe)
    else:
        scene.frame_current = frame
        scene.frame_subframe = subframe
        current_layer().update()


def frames_per_second() -> float:
    render = current_scene().render
    return render.fps / render.fps_base


def set_frame_rate(rate: int) -> None:
    render = current_scene().render
    render.fps = rate
    render.fps_base = 1.0


def select_only(chosen: list[Object], active: Object | None) -> None:
    layer = current_layer()
    for selected in list(layer.objects.selected):
        selected.select_set(False)
    for wanted in chosen:
        wanted.select_set(True)
    layer.objects.active = active


def viewports() -> list[tuple[Area, SpaceView3D]]:
    """Each 3D viewport that is on show, with its area."""
    screen = bpy.context.screen
    if screen is None:
        return []
    spaces = [(area, area.spaces.active) for area in screen.areas if area.type == "VIEW_3D"]
    return [(area, space) for area, space in spaces if isinstance(space, SpaceView3D)]


def show_textures(is_unlit: bool) -> None:
    """Let solid viewports show textures. Else rigs are grey boxes and cards, and 2D art is dimmed."""
    for _, view in viewports():
        shading = view.shading
        if shading.type != "SOLID" or shading.color_type not in ("MATERIAL", "TEXTURE"):
            continue
        shading.color_type = "TEXTURE"
        if is_unlit:
            shading.light = "FLAT"
        elif shading.light == "FLAT":
            shading.light = "STUDIO"


def set_temporarily(undo: ExitStack, owner: object, attribute: str, value: object) -> None:
    """Set an attribute, and have `undo` put it back."""
    previous = getattr(owner, attribute)
    if previous != value:
        undo.callback(setattr, owner, attribute, previous)
        setattr(owner, attribute, value)


@contextmanager
def edits_flushed() -> Iterator[None]:
    """Step out of Edit Mode for a while, as meshes and bones are out of date until then."""
    active = current_layer().objects.active
    with ExitStack() as undo:
        if active and active.mode == "EDIT":
            bpy.ops.object.mode_set(mode="OBJECT")
            undo.callback(bpy.ops.object.mode_set, mode="EDIT")
        yield


def enter_object_mode() -> None:
    active = current_layer().objects.active
    if active and active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


@contextmanager
def mode_kept() -> Iterator[None]:
    """Go back to the active object and its mode, after work that may have left them."""
    active = current_layer().objects.active
    mode = active.mode if active else "OBJECT"
    session_uid = active.session_uid if active else None
    yield
    again = next((each for each in current_layer().objects if each and each.session_uid == session_uid), None)
    if again and again.mode != mode:
        enter_object_mode()
        current_layer().objects.active = again
        bpy.ops.object.mode_set(mode=mode)
