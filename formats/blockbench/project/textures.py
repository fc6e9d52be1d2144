"""A project's textures, read and written."""

import base64
import binascii
import json
from dataclasses import replace
from pathlib import Path, PureWindowsPath

from ....core.files import disk, limits
from ....core.images import jpeg
from ....core.images.image_sizes import stated_size
from ....core.json.node import Json, Node, to_number
from ....core.reporting.language import tr
from ....core.reporting.report import Report
from ..model import GENERIC, Model, Texture, has_one_texture
from ..spelling import Source, numbers, read_uv_length, respelt
from ..textures import MISSING_TEXTURE, frame_count_of, with_image
from .elements import TextureOf

_UV_SIZE = ("uv_width", "uv_height")
_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg")
OLDER_PICTURES = ("path", "relative_path", "layers", "layers_enabled")
"""The fields from which the editor would rather take a texture's picture than from its `source`."""


def read_textures(node: Node, model: Model, folder: Path, report: Report) -> list[Texture]:
    budget = limits.ImageBudget()
    textures = []
    for each in node.at_most(limits.BONES, "textures").items():
        texture = _read_texture(each, model, folder, report)
        if texture.data and (size := stated_size(texture.data)):
            budget.spend(size, texture.data, each.place)
            texture = _with_frames(texture, frame_count_of(size, texture.uv_size), each)
        textures.append(texture)
    return textures


def _read_texture(node: Node, model: Model, folder: Path, report: Report) -> Texture:
    width, height = model.uv_size
    if model.kind == GENERIC:
        width = read_uv_length(node["uv_width"], width)
        height = read_uv_length(node["uv_height"], height)
    name = node["name"].text("")
    stem = name.rpartition(".")[0] if name.lower().endswith(_IMAGE_SUFFIXES) else name
    texture = Texture(stem or "texture", (width, height), source=Source.of(node, model.dialect, "source"))
    data = _embedded(node["source"]) or _beside(node, folder, report)
    if data is None:
        report.warn_of(MISSING_TEXTURE, node.place)
        return texture
    return with_image(texture, data, node.place, report)


def _embedded(node: Node) -> bytes | None:
    header, comma, payload = node.text("").partition(",")
    if not (header.startswith("data:") and comma):
        return None
    try:
        return base64.b64decode(payload + "==")
    except (binascii.Error, ValueError):
        raise node.error(tr("this is not an image in Base64")) from None


def _beside(node: Node, folder: Path, report: Report) -> bytes | None:
    """The file that a texture names, by its way from the project or in the project's own folder."""
    stated = [PureWindowsPath(node[name].text("")) for name in ("relative_path", "path", "name")]
    relative = [] if stated[0].anchor else [stated[0].parts]
    for parts in (*relative, *([each.name] for each in stated)):
        path = folder.joinpath(*parts)
        is_named_well = all(part == ".." or disk.is_plain_name(part) for part in parts)
        if is_named_well and path.suffix.lower() in _IMAGE_SUFFIXES and path.is_file():
            return disk.read_source(path, report)
    return None


def _with_frames(texture: Texture, frame_count: int, node: Node) -> Texture:
    """A strip of frames gets the file that would animate it in a mod."""
    if frame_count == 1:
        return texture
    animation: Json = {"frametime": max(round(to_number(node["frame_time"].value) or 1), 1)}
    if node["frame_interpolate"].value is True:
        animation["interpolate"] = True
    size = stated_size(texture.data or b"")
    if size and size[0] * frame_count != size[1]:
        animation |= {"width": size[0], "height": size[1] // frame_count}
    return replace(texture, frame_count=frame_count, mcmeta=json.dumps({"animation": animation}).encode())


def default_texture(textures: list[Texture]) -> int:
    """The place of the one that a project shows, if it shows only one."""
    flags = [each.source.for_project().get("use_as_default") is True for each in textures]
    return flags.index(True) if any(flags) else 0


def texture_finder(model: Model) -> TextureOf:
    by_uuid = {each.source.fields.get("uuid"): place for place, each in enumerate(model.textures)}
    default = default_texture(model.textures) if model.textures else None
    for_bare_faces = default if model.kind == "bedrock_block" else None

    def texture_of(node: Node) -> int | None:
        if has_one_texture(model.kind):
            return default
        if isinstance(node.value, str) and node.value in by_uuid:
            return by_uuid[node.value]
        place = to_number(node.value)
        return int(place) if place is not None and 0 <= place < len(model.textures) else for_bare_faces

    return texture_of


def texture_json(texture: Texture, place: int, uuid: str, model: Model) -> Json:
    old = texture.source.for_project()
    is_new = "uuid" not in old and "name" not in old
    stated: Json = {"name": f"{texture.name}.png", "id": str(place), "internal": True} if is_new else {}
    size = stated_size(texture.data or b"")
    if size and (is_new or "width" in old):
        stated |= {"width": size[0], "height": size[1]}
    stated |= dict(zip(_UV_SIZE, numbers(texture.uv_size), strict=True)) | {"uuid": uuid, "source": None}
    if texture.data:
        kind = "jpeg" if texture.data.startswith(jpeg.SIGNATURE) else "png"
        stated["source"] = f"data:image/{kind};base64,{base64.b64encode(texture.data).decode()}"
    return respelt(old, stated, None if is_new else dict(zip(_UV_SIZE, model.uv_size, strict=True)))
