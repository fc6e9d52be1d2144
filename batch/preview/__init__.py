"""Pictures of a rig, rendered on the CPU. Only for batches: the scene is changed on the way."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.files import limits
from ...core.files.disk import Files
from ...core.files.options import split_list
from ...core.files.scratch import scratch_folder
from ...core.images import png
from ...core.reporting.report import Place, Report, RigportError
from ...exporters.choice import RigChoice
from ...exporters.select import chosen_clips
from ...scene import sync
from ...scene.blender import compat
from ...scene.blender.cameras import drawn_points
from ...scene.blender.images import pixels_of, require_images_within_limits
from ...scene.blender.materials import show_stray_images
from ...scene.blender.state import current_scene, frames_per_second
from ...scene.blender.stored import has
from ...scene.flat.records import SheetsRecord
from ...scene.rig.clips import first_moving, loops
from ...scene.rig.objects import RigRecord
from ...scene.rig.shared_clips import SharedClips
from ..whole_files import written_by_blender
from . import studio
from .video import encode_video

_USUAL_SIZES = {"poses": 256, "sheet": 128, "frames": 512, "video": 512}
"""In pixels: the longer side of one picture."""
_MOST_USUAL_FPS = 30
_THIN_SHARE = 0.1
"""A model whose least extent is below this share of its middle one is shown as flat art."""
_FRAME_NAME = re.compile(r"[0-9]{4,}\.png")


@dataclass(frozen=True)
class PreviewSettings:
    """The options of `rigport preview`. 0 or empty means the usual."""

    clip: str = ""
    size: int = 0
    poses: int = 6
    fps: int = 0


@dataclass(frozen=True)
class Shot:
    """One picture to take: a clip and a frame of it."""

    shared: SharedClips
    action: Action | None
    frame: float

    def show(self) -> None:
        self.shared.assign(self.action)
        current_scene().frame_set(math.floor(self.frame), subframe=self.frame % 1)

    @property
    def caption(self) -> str:
        if self.action is None:
            return "at rest"
        seconds = (self.frame - self.shared.span(self.action).start) / frames_per_second()
        return f"{self.shared.name_of(self.action)}  {seconds:.2f} s"


def preview_files(choice: RigChoice, kind: str, path: Path, settings: PreviewSettings) -> Files:
    """The rendered files of a preview. `kind` is `poses`, `sheet`, `frames` or `video`."""
    fps = settings.fps or min(round(frames_per_second()), _MOST_USUAL_FPS)
    rig = choice.rig
    parts = choice.parts()
    shared = SharedClips(rig, parts)
    actions = chosen_clips(shared, split_list(settings.clip))
    meshes = [part for part in parts if part.type == "MESH"]
    show_stray_images({slot.material for mesh in meshes for slot in mesh.material_slots if slot.material})
    require_images_within_limits(meshes)
    if sync.needs_sync(rig):
        sync.refresh(rig, [action for action in actions if shared.own_action(action)])
    if kind == "poses":
        shots = _poses(shared, actions, settings.poses)
    else:
        shots = _frames(shared, first_moving(actions), fps)
    size = settings.size or _USUAL_SIZES[kind]
    limits.require_at_most(4 * limits.IMAGE_PIXELS, len(shots) * size**2, "pixels of pictures", Place())
    with scratch_folder() as scratch, studio.own_scene(rig, meshes):
        _frame_motion(rig, meshes, shots, size)
        pictures = [_render(shot, scratch, has_caption=kind == "poses") for shot in shots]
        if kind == "video":
            return {path: encode_video(list(map(_on_backdrop, pictures)), fps, scratch)}
    if kind == "frames":
        return {path / f"{number:04}.png": png.encode(picture) for number, picture in enumerate(pictures)}
    if kind == "sheet":
        square = _grid(pictures, columns=math.ceil(math.sqrt(len(pictures))))
        return {path: png.encode(square)}
    rows = _grid(pictures, columns=min(settings.poses, len(pictures)))
    return {path: png.encode(_on_backdrop(rows))}


def warn_of_stale_frames(folder: Path, frames: Files, report: Report) -> None:
    """Name the frames of an earlier, longer preview. Whoever loads the folder as a sequence gets them too."""
    numbered = [path for path in folder.glob("*.png") if _FRAME_NAME.fullmatch(path.name)]
    stale = [path.name for path in numbered if path not in frames]
    if not stale:
        return
    stale.sort(key=lambda name: (len(name), name))
    if len(stale) == 1:
        finding = f"{stale[0]} is no frame"
    else:
        finding = f"{len(stale)} files, from {stale[0]} to {stale[-1]}, are no frames"
    report.warn(Place(str(folder)), f"{finding} of this preview; delete what an earlier one has left")


def _poses(shared: SharedClips, actions: list[Action], count: int) -> list[Shot]:
    """So many shots of each clip, evenly apart. A loop's end is its start again, so that is left out."""
    shots = []
    for action in actions:
        shares = np.linspace(0, 1, count, endpoint=not loops(action))
        frames = shared.span(action).frames(shares).tolist()
        shots += [Shot(shared, action, frame) for frame in frames]
    return shots or [Shot(shared, None, 0)]


def _frames(shared: SharedClips, action: Action | None, fps: int) -> list[Shot]:
    """The shots that play a clip at a frame rate. Only one that does not loop has its end among them."""
    if action is None:
        return [Shot(shared, None, 0)]
    span = shared.span(action)
    step = frames_per_second() / fps
    count = round(span.length / step)
    if not loops(action):
        count += 1
    return [Shot(shared, action, span.start + index * step) for index in range(max(count, 1))]


def _frame_motion(rig: Object, meshes: list[Object], shots: list[Shot], size: int) -> None:
    """Set the studio up so that every shot is within the picture."""
    points = []
    for shot in shots:
        shot.show()
        points.append(drawn_points(meshes))
    everywhere = np.concatenate(points)
    if not len(everywhere):
        raise RigportError(Place(within=rig.name), "there is nothing to see: it has bones, but no meshes")
    sizes = np.ptp(everywhere, axis=0)
    is_thin = not has(rig, RigRecord.KEY) and sizes.min() < np.median(sizes) * _THIN_SHARE
    is_flat = is_thin or has(rig, SheetsRecord.KEY)
    studio.set_up(everywhere, int(sizes.argmin()) if is_flat else None, size)


def _render(shot: Shot, scratch: Path, has_caption: bool) -> png.Pixels:
    render = current_scene().render
    for setting in dir(render):
        if setting.startswith("use_stamp"):
            setattr(render, setting, has_caption and setting in ("use_stamp", "use_stamp_note"))
    render.stamp_note_text = shot.caption
    render.stamp_background = (0, 0, 0, 0)
    render.filepath = str(scratch / "shot.png")
    compat.render_to_png(render.image_settings)
    shot.show()
    with written_by_blender(Path(render.filepath)):
        bpy.ops.render.render(write_still=True, scene=current_scene().name)
    image = bpy.data.images.load(render.filepath)
    pixels = pixels_of(image)
    bpy.data.images.remove(image)
    return pixels


def _grid(pictures: list[png.Pixels], columns: int) -> png.Pixels:
    """The pictures side by side, row by row. What is left of the last row is transparent."""
    gaps = -len(pictures) % columns
    cells = pictures + [np.zeros_like(pictures[0])] * gaps
    rows = [np.hstack(cells[start : start + columns]) for start in range(0, len(cells), columns)]
    return np.vstack(rows)


def _on_backdrop(picture: png.Pixels) -> png.Pixels:
    alpha = picture[..., 3:] / 255
    colour = picture[..., :3] * alpha + np.multiply(studio.BACKDROP, 255) * (1 - alpha)
    return np.insert(colour.round().astype(np.uint8), 3, 255, axis=2)
