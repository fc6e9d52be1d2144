"""The document as its three files. Its clips must already fit the dialect."""

from collections.abc import Mapping

from ...core.json.jsonfile import plain
from ...core.json.node import Json
from .document import DOCUMENTED, Clip, Curve, Motion, RigSheet, SpriteSheet


def write_rig(rig: RigSheet) -> Json:
    nodes: list[Json] = []
    for bone in rig.bones:
        fields: Json = {"angle": plain(bone.angle), "length": plain(bone.length)}
        if bone.texture:
            fields["texture"] = bone.texture
        if bone.layer is not None:
            fields["layer"] = bone.layer
        nodes.append(fields | bone.extra | {"children": {}})
        if bone.parent >= 0:
            nodes[bone.parent]["children"][bone.name] = nodes[-1]
    return {rig.bones[0].name: nodes[0]} | rig.extra


def write_sprites(sheet: SpriteSheet) -> Json:
    sprites = {
        name: {
            "rect": list(map(plain, sprite.region)),
            "offset": [plain(sprite.anchor.real), plain(sprite.anchor.imag)],
        }
        | sprite.extra
        for name, sprite in sheet.sprites.items()
    }
    return {"texture": sheet.image_path, "sprites": sprites} | sheet.extra


def write_anims(rig: RigSheet) -> Json:
    write = _documented_clip if rig.dialect == DOCUMENTED else _engine_clip
    return {name: write(clip) | clip.extra for name, clip in rig.clips.items()}


def _decimal(number: float) -> str:
    """A number without an exponent, which a simple parser may not read."""
    return f"{round(number, 9) + 0.0:.9f}".rstrip("0").rstrip(".")


def _eased(curve: Curve, easings: list[str]) -> dict[float, str]:
    return {
        time: f"{easing} {_decimal(value)}"
        for time, value, easing in zip(curve.times, curve.values, easings, strict=True)
    }


def _keys(motion: Motion, **tracks: Mapping[float, object]) -> Json:
    return {
        _decimal(time): {field: track[time] for field, track in tracks.items() if time in track}
        | motion.key_extras.get(time, {})
        for time in motion.times
    }


def _documented_clip(clip: Clip) -> Json:
    def arriving(curve: Curve) -> dict[float, str]:
        easings = curve.easings[-1:] + curve.easings[:-1]  # Here, a key names the segment that arrives.
        return _eased(curve, ["Sine" if name == "SineInOut" else name for name in easings])

    bones = {
        address: {
            "inheritAngle": motion.inherits_angle,
            "frames": _keys(
                motion,
                angle=arriving(motion.angle),
                texture=motion.textures,
                lengthScale=arriving(motion.length_scale),
            ),
        }
        | motion.extra
        for address, motion in clip.motions.items()
    }
    if not (bones or clip.loop or clip.transition):
        return {}
    return {"loop": clip.loop, "transition": plain(clip.transition), "bones": bones}


def _engine_clip(clip: Clip) -> Json:
    bones = {
        address: _keys(
            motion,
            angle=_eased(motion.angle, motion.angle.easings),
            scale=_eased(motion.length_scale, motion.length_scale.easings),
            texture=motion.textures,
            layer=motion.layers,
        )
        for address, motion in clip.motions.items()
    }
    return {"repeat": clip.loop, "bones": bones}
