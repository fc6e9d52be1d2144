"""Leaving Blender as we found it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Object, Scene, ViewLayer

_pauses: list[None] = []


@contextmanager
def handlers_paused() -> Iterator[None]:
    """While we change the scene ourselves, what keeps rigs up to date has to stand back."""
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
    render.fps, render.fps_base = rate, 1.0


def select_only(chosen: list[Object], active: Object | None) -> None:
    layer = current_layer()
    for selected in list(layer.objects.selected):
        selected.select_set(False)
    for wanted in chosen:
        wanted.select_set(True)
    layer.objects.active = active


def show_textures(is_unlit: bool) -> None:
    """Solid shading would show these rigs as grey boxes and cards, and would dim 2D art."""
    for area in bpy.context.screen.areas if bpy.context.screen else ():
        view: Any = area.spaces.active
        if (
            area.type == "VIEW_3D"
            and view.shading.type == "SOLID"
            and view.shading.color_type in ("MATERIAL", "TEXTURE")
        ):
            view.shading.color_type = "TEXTURE"
            view.shading.light = (
                "FLAT" if is_unlit else "STUDIO" if view.shading.light == "FLAT" else view.shading.light
            )


def set_temporarily(undo: ExitStack, owner: object, attribute: str, value: object) -> None:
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
