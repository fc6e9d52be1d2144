"""Pictures to an MP4, through Blender's sequencer."""

from pathlib import Path
from typing import Any

import bpy

from ...core.images import png
from ...core.reporting.report import Place, RigportError
from ...scene.blender import compat
from ..whole_files import written_by_blender


def encode_video(pictures: list[png.Pixels], fps: int, scratch: Path) -> bytes:
    options: Any = bpy.app.build_options
    if not options.codec_ffmpeg:
        raise RigportError(
            Place(), "this Blender was built without FFmpeg; render frames, or use another build"
        )
    files = [scratch / f"video{number}.png" for number in range(len(pictures))]
    for file, picture in zip(files, pictures, strict=True):
        file.write_bytes(png.encode(picture))
    scene: Any = bpy.data.scenes.new("Video")
    strip = compat.strips_of(scene.sequence_editor_create()).new_image("Frames", str(files[0]), 1, 1)
    for file in files[1:]:
        strip.elements.append(file.name)
    scene.frame_end = len(files)
    scene.view_settings.view_transform = "Standard"
    render = scene.render
    render.resolution_y, render.resolution_x = pictures[0].shape[:2]
    render.fps = fps
    render.resolution_percentage = 100
    render.filepath = str(scratch / "video.mp4")
    compat.render_to_video(render.image_settings)
    render.ffmpeg.format = "MPEG4"
    render.ffmpeg.codec = "H264"
    render.ffmpeg.constant_rate_factor = "HIGH"
    with written_by_blender(Path(render.filepath)):
        bpy.ops.render.render(animation=True, scene=scene.name)
    return Path(render.filepath).read_bytes()
