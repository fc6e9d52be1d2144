"""Which picture of an image sequence or a movie a node shows on a frame."""

import math

from bpy.types import Image, ShaderNodeTexImage

from ..images import frame_numbers_of


def plays_frames(image: Image | None) -> bool:
    return image is not None and image.source in ("SEQUENCE", "MOVIE")


def shown_number(node: ShaderNodeTexImage, frame: float) -> int:
    """The number of the picture, by Blender's rule. Before the start, that is the one before the first."""
    user = node.image_user
    assert user
    number = math.floor(frame) - user.frame_start + 1
    length = user.frame_duration
    if length == 0:
        return 0
    if user.use_cyclic:
        return (number - 1) % length + 1 + user.frame_offset
    return min(max(number, 0), length) + user.frame_offset


def hold_picture(node: ShaderNodeTexImage, frame: float) -> bool:
    """Let a node show on every frame what it does on this one. False if the file for that is missing.

    The nearest file then stands in. Before a sequence starts, that is its first, and no fault.
    """
    user = node.image_user
    assert user and node.image
    wanted = shown_number(node, frame)
    numbers = frame_numbers_of(node.image) if node.image.source == "SEQUENCE" else [wanted]
    nearest = min(numbers, key=lambda number: abs(number - wanted), default=wanted)
    has_started = frame >= user.frame_start or user.use_cyclic
    user.frame_start = 1
    user.frame_duration = 1
    user.use_cyclic = True
    user.frame_offset = nearest - 1
    return nearest == wanted or not has_started
