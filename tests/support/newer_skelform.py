"""SkelForm 0.8 and 0.9 by the formulas of its runtime guide. No runtime for them can be installed."""

import cmath
import math

import numpy as np

from .files import member


def _vector(field):
    return complex(field["x"], field["y"])


def _scaled(point, scale):
    return complex(point.real * scale.real, point.imag * scale.imag)


def _value(keys, frame, setup):
    if not keys:
        return setup
    before = [key for key in keys if key["frame"] <= frame] or keys[:1]
    after = next((key for key in keys if key["frame"] > frame), None)
    if after is None or after is before[-1] or after["start_handle"]["y"] == 999:
        return before[-1]["value"]
    share = (frame - before[-1]["frame"]) / (after["frame"] - before[-1]["frame"])
    t = np.linspace(0, 1, 2001)
    curve = 3 * t * (1 - t) * (
        (1 - t) * _vector(after["start_handle"]) + t * _vector(after["end_handle"])
    ) + t**3 * (1 + 1j)
    return before[-1]["value"] + (after["value"] - before[-1]["value"]) * np.interp(
        share, curve.real, curve.imag
    )


def sprite_corners(path, frame, rules=None):
    """The corners of the first clip's sprites, without IK. `rules` plays a file as another version would."""
    document, worlds, corners = member(path), [], []
    rules = rules or document["version"][:3]
    sizes = {each["name"]: _vector(each["size"]) for each in document["styles"][0]["textures"]}
    for bone in document["bones"]:
        keys = document["animations"][0]["keyframes"]
        own = [
            key for key in keys if key.get("bone_id") == bone["id"] or key.get("bone_name") == bone["name"]
        ]
        setup = {"PositionX": bone["pos"]["x"], "PositionY": bone["pos"]["y"], "Rotation": bone["rot"]}
        setup |= {"ScaleX": bone["scale"]["x"], "ScaleY": bone["scale"]["y"]}
        x, y, rot, width, height = (
            _value([key for key in own if key["element"] == name], frame, value)
            for name, value in setup.items()
        )
        origin, angle, above = worlds[bone["parent_id"]] if bone["parent_id"] >= 0 else (0, 0, 1 + 1j)
        pos = origin + _scaled(complex(x, y), above) * cmath.rect(1, angle)
        if rules != "0.7" and above.real * above.imag < 0:
            rot = -rot
        if rules == "0.9":
            c, s, a, b = math.cos(rot), math.sin(rot), above.real, above.imag
            above = complex(
                math.copysign(math.hypot(a * c, b * s), a), math.copysign(math.hypot(a * s, b * c), b)
            )
        worlds.append((pos, angle := angle + rot, scale := _scaled(complex(width, height), above)))
        if bone["visuals_id"] >= 0:
            visual = document["visuals"][bone["visuals_id"]]
            assert not visual.get("vertices")
            size, sense = sizes[visual["tex"]], -1 if rules != "0.7" and scale.real * scale.imag < 0 else 1
            shift = _scaled(_scaled(size, _vector(visual["pivot_pos"])) * cmath.rect(1, sense * angle), scale)
            half = _scaled(_scaled(size / 2, scale), _vector(visual["pivot_scale"]))
            turn = cmath.rect(1, angle + visual["pivot_rot"])
            corners += [pos + shift + _scaled(half, complex(i, j)) * turn for i in (-1, 1) for j in (-1, 1)]
    return np.column_stack([np.real(corners), np.imag(corners)])
