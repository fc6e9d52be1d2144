"""Pictures to an MP4, through Blender's sequencer."""

from pathlib import Path
from typing import Any

import bpy

from ...core.images import png
from ...core.reporting.report import Place, RigportError
from ...scene.blender import compat
from ..whole_files import written_by_blender
from .studio import keep_colours


def encode_video(pictures: list[png.Pixels], fps: int, scratch: Path) -> bytes:
    if not bpy.app.build_options.codec_ffmpeg:
        raise RigportError(
            Place(), "this Blender was built without FFmpeg; render frames, or use another build"
        )
    files = [scratch / f"video{number}.png" for number in range(len(pictures))]
    for file, picture in zip(files, pictures, strict=True):
        file.write_bytes(png.encode(picture))
    scene = bpy.data.scenes.new("Video")
    # The type stubs lack the members of an image strip.
    strip: Any = compat.strips_of(scene.sequence_editor_create()).new_image("Frames", str(files[0]), 1, 1)
    for file in files[1:]:
        strip.elements.append(file.name)
    scene.frame_end = len(files)
    keep_colours(scene)
    render = scene.render
    height, width = pictures[0].shape[:2]
    render.resolution_x = width
    render.resolution_y = height
    render.fps = fps
    render.resolution_percentage = 100
    render.filepath = str(scratch / "video.mp4")
    compat.render_to_video(render.image_settings)
    assert render.ffmpeg
    render.ffmpeg.format = "MPEG4"
    render.ffmpeg.codec = "H264"
    render.ffmpeg.constant_rate_factor = "HIGH"
    with written_by_blender(Path(render.filepath)):
        bpy.ops.render.render(animation=True, scene=scene.name)
    return Path(render.filepath).read_bytes()
