"""What a game draws for GeckoLib's files, and Blockbench for a project, by a player that shares no code.

It gives a row for each corner of each face: x, y and z in blocks, and u and v as shares of the texture.
"""

import math
from types import SimpleNamespace

import bpy
import numpy as np
from mathutils import Euler, Matrix, Vector

from . import blender, files, mobs

_CORNERS = {
    "north": ("111", "011", "001", "101"),
    "south": ("010", "110", "100", "000"),
    "east": ("110", "111", "101", "100"),
    "west": ("011", "010", "000", "001"),
    "up": ("011", "111", "110", "010"),
    "down": ("000", "100", "101", "001"),
}
"""Clockwise from the top left. Each says whether it is at the greatest x, the greatest y and the least z."""
_GAME_SIGNS = {"position": (-1, 1, 1), "rotation": (-1, -1, 1), "scale": (1, 1, 1)}
_MATH = SimpleNamespace(
    sin=lambda angle: math.sin(math.radians(angle)), cos=lambda angle: math.cos(math.radians(angle))
)
_BOUNCES = ((0, 0, 4), (1, 6, 2), (2, 9, 1), (3, 10.5, 0.5))
EASINGS = {
    "Quad": lambda k: k**2,
    "Cubic": lambda k: k**3,
    "Quart": lambda k: k**4,
    "Sine": lambda k: 1 - math.cos(k * math.pi / 2),
    "Circ": lambda k: 1 - math.sqrt(1 - k * k),
    "Expo": lambda k: 2 ** (10 * k - 10),
    "Back": lambda k: k * k * (2.70158 * k - 1.70158),
    "Elastic": lambda k: 1 - math.cos(k * math.pi / 2) ** 3 * math.cos(k * math.pi),
    "Bounce": lambda k: min(1 - 0.5**n + 0.5**n * ((11 * k - m) / w) ** 2 for n, m, w in _BOUNCES),
}


def _eased(name, k):
    if name.startswith("easeInOut"):
        curve = EASINGS[name.removeprefix("easeInOut")]
        return curve(2 * k) / 2 if k < 0.5 else 1 - curve(2 - 2 * k) / 2
    if name.startswith("easeOut"):
        return 1 - EASINGS[name.removeprefix("easeOut")](1 - k)
    return EASINGS[name.removeprefix("easeIn")](k) if name.startswith("easeIn") else k


def _numbers(values, seconds):
    query = SimpleNamespace(anim_time=seconds, ground_speed=0)
    names = {"math": _MATH, "query": query, "q": query}
    values = values if isinstance(values, list) else [values] * 3
    return np.array([eval(each, names) if isinstance(each, str) else each for each in values], float)


def _bezier(first, second, start, end, seconds):
    along = np.linspace(0, 1, 2001)[:, None]
    weights = np.hstack(
        [(1 - along) ** 3, 3 * along * (1 - along) ** 2, 3 * along**2 * (1 - along), along**3]
    )
    times = [[first.time] * 3, first.time + first.right[0], second.time + second.left[0], [second.time] * 3]
    values = [start, start + first.right[1], end + second.left[1], end]
    times, values = weights @ np.array(times), weights @ np.array(values)
    return np.array([np.interp(seconds, times[:, axis], values[:, axis]) for axis in range(3)])


def _value(keys, seconds):
    later = next((number for number, key in enumerate(keys) if key.time > seconds), len(keys))
    if later in (0, len(keys)):
        return _numbers(keys[0].pre if later == 0 else keys[-1].post, seconds)
    first, second = keys[later - 1 : later + 1]
    start, end = _numbers(first.post, seconds), _numbers(second.pre, seconds)
    k = (seconds - first.time) / (second.time - first.time)
    if first.mode == "step":
        return start
    if "catmullrom" in (first.mode, second.mode):
        before = _numbers(keys[max(later - 2, 0)].post, seconds)
        after = _numbers(keys[min(later + 1, len(keys) - 1)].pre, seconds)
        leaving, arriving = (end - before) / 2, (after - start) / 2
        bend = (2 * (start - end) + leaving + arriving) * k + 3 * (end - start) - 2 * leaving - arriving
        return start + leaving * k + bend * k * k
    if "bezier" in (first.mode, second.mode):
        return _bezier(first, second, start, end, seconds)
    return start + (end - start) * _eased(second.easing, k)


def _placed(pivot, angles, position=(0, 0, 0), scale=(1, 1, 1)):
    turn = Euler(np.radians(angles), "XYZ")
    matrix = Matrix.LocRotScale(Vector(np.add(pivot, position)), turn, Vector(scale))
    return np.array(matrix @ Matrix.Translation(-Vector(pivot)))


def _unfolded(offset, size, is_mirrored):
    w, h, d = np.floor(np.add(size, 1e-6))
    faces = {
        "east": (0, d, d, d + h),
        "north": (d, d, d + w, d + h),
        "west": (d + w, d, 2 * d + w, d + h),
        "south": (2 * d + w, d, 2 * d + 2 * w, d + h),
        "up": (d + w, d, d, 0),
        "down": (d + 2 * w, 0, d + w, d),
    }
    if is_mirrored:
        faces["east"], faces["west"] = faces["west"], faces["east"]
        faces = {side: (right, top, left, bottom) for side, (left, top, right, bottom) in faces.items()}
    return {side: (np.add(each, offset * 2), 0) for side, each in faces.items()}


def _cube_rows(start, end, inflate, matrix, faces, size):
    bounds = np.subtract(start, inflate), np.add(end, inflate)
    for side, ((left, top, right, bottom), turn) in faces.items():
        uvs = np.roll([(left, top), (right, top), (right, bottom), (left, bottom)], turn // 90, axis=0)
        for (x, y, z), uv in zip(_CORNERS[side], uvs, strict=True):
            point = bounds[int(x)][0], bounds[int(y)][1], bounds[1 - int(z)][2], 1
            yield [*matrix @ point, *uv / size]


def _game_faces(cube):
    if isinstance(cube["uv"], list):
        return _unfolded(cube["uv"], cube["size"], cube.get("mirror"))
    faces = {}
    for side, face in cube["uv"].items():
        corners = [face["uv"], np.add(face["uv"], face["uv_size"])]
        faces[side] = (
            np.concatenate(corners[:: -1 if side in ("up", "down") else 1]),
            face.get("uv_rotation", 0),
        )
    return faces


def _game_keys(channel):
    is_timed = isinstance(channel, dict) and not {"vector", "post"} & set(channel)
    for time, key in channel.items() if is_timed else [(0, channel)]:
        key = key if isinstance(key, dict) else {"post": key}
        post = key.get("post", key.get("vector"))
        mode, easing = key.get("lerp_mode"), key.get("easing", "")
        yield SimpleNamespace(time=float(time), pre=key.get("pre", post), post=post, mode=mode, easing=easing)


def _read_game(path):
    (model,) = files.get(path)["minecraft:geometry"]
    size = model["description"]["texture_width"], model["description"]["texture_height"]
    groups, clips = {}, {}

    def pose_of(fields):
        pivot, angles = fields.get("pivot", (0, 0, 0)), fields.get("rotation", (0, 0, 0))
        return np.multiply(pivot, _GAME_SIGNS["position"]), np.multiply(angles, _GAME_SIGNS["rotation"])

    for bone in model["bones"]:
        rows = []
        for cube in bone.get("cubes", ()):
            start = np.array([-cube["origin"][0] - cube["size"][0], *cube["origin"][1:]])
            shape = start, start + cube["size"], cube.get("inflate", 0), _placed(*pose_of(cube))
            rows += _cube_rows(*shape, _game_faces(cube), size)
        groups[bone["name"]] = bone.get("parent"), *pose_of(bone), rows
    beside = mobs.animations_beside(path)
    for name, clip in files.get(beside)["animations"].items() if beside.exists() else ():
        clips[name] = {
            (bone, kind): list(_game_keys(channel))
            for bone, channels in clip.get("bones", {}).items()
            for kind, channel in channels.items()
        }
    return groups, clips, _GAME_SIGNS


def _project_key(key):
    pre, post = ([point[axis] for axis in "xyz"] for point in (key["data_points"][0], key["data_points"][-1]))
    left, right = (
        np.array([key.get(f"bezier_{side}_{part}", [0] * 3) for part in ("time", "value")])
        for side in ("left", "right")
    )
    mode, easing = key["interpolation"], key.get("easing", "")
    return SimpleNamespace(
        time=key["time"], pre=pre, post=post, mode=mode, easing=easing, left=left, right=right
    )


def _element_rows(element, document):
    def size_of(face):
        texture = document["textures"][face["texture"]]
        own = texture.get("uv_width"), texture.get("uv_height")
        return own if document["meta"]["model_format"] == "free" else tuple(document["resolution"].values())

    origin, angles = element.get("origin", (0, 0, 0)), element.get("rotation", (0, 0, 0))
    for side, face in element.get("faces", {}).items():
        if face.get("texture") is None:
            continue
        if element.get("type") == "mesh":
            turn = Euler(np.radians(angles), "ZYX").to_matrix()
            for vertex in face["vertices"]:
                point = turn @ Vector(element["vertices"][vertex]) + Vector(origin)
                yield [*point, 1, *np.divide(face["uv"][vertex], size_of(face))]
        else:
            shape = element["from"], element["to"], element.get("inflate", 0), _placed(origin, angles)
            yield from _cube_rows(*shape, {side: (face["uv"], face.get("rotation", 0))}, size_of(face))


def _read_project(path):
    document, groups, clips = files.get(path), {}, {}
    known = {each["uuid"]: each for each in document["elements"] + document.get("groups", [])}

    def add(entry, parent):
        fields = known.get(entry["uuid"], entry)
        held = [known[each] for each in entry["children"] if isinstance(each, str)]
        rows = [row for element in held for row in _element_rows(element, document)]
        groups[entry["uuid"]] = parent, fields["origin"], fields.get("rotation", (0, 0, 0)), rows
        for child in entry["children"]:
            if isinstance(child, dict):
                add(child, entry["uuid"])

    add({"uuid": "top", "origin": (0, 0, 0), "children": document["outliner"]}, None)
    for clip in document.get("animations", ()):
        clips[clip["name"]] = channels = {}
        for group, animator in clip["animators"].items():
            for key in sorted(animator["keyframes"], key=lambda key: key["time"]):
                if key["channel"] in _GAME_SIGNS:
                    channels.setdefault((group, key["channel"]), []).append(_project_key(key))
    is_new = document["meta"]["format_version"].startswith("5")
    return groups, clips, dict.fromkeys(_GAME_SIGNS, 1) if is_new else _GAME_SIGNS


class Player:
    def __init__(self, path):
        read = _read_project if path.suffix == ".bbmodel" else _read_game
        self._groups, self._clips, self._signs = read(path)

    def drawn(self, clip=None, seconds=0):
        channels = self._clips[clip] if clip else {}

        def matrix_of(name):
            def keyed(kind, rest):
                keys = channels.get((name, kind))
                return _value(keys, seconds) * self._signs[kind] if keys else np.full(3, rest)

            parent, pivot, angles, _ = self._groups[name]
            own = _placed(pivot, angles + keyed("rotation", 0), keyed("position", 0), keyed("scale", 1))
            return matrix_of(parent) @ own if parent else own

        found = [np.empty((0, 5))]
        for name, (*_, rows) in self._groups.items():
            matrix = matrix_of(name)
            if rows and np.abs(matrix[:3, :3]).max() > 1e-6:
                found.append(
                    np.hstack([(np.array(rows)[:, :4] @ matrix.T)[:, :3] / 16, np.array(rows)[:, 4:]])
                )
        return np.concatenate(found)


def shown(rig):
    """The same rows for what Blender renders of a rig."""
    graph, rows = bpy.context.evaluated_depsgraph_get(), []
    for part in bpy.context.scene.objects:
        evaluated = part.evaluated_get(graph)
        if part.type == "MESH" and part.parent in (rig, None) and not evaluated.hide_render:
            mesh = evaluated.data
            for loop, corner in zip(mesh.loops, mesh.uv_layers.active.data, strict=True):
                x, y, z = evaluated.matrix_world @ mesh.vertices[loop.vertex_index].co
                rows.append((x, z, -y, corner.uv[0], 1 - corner.uv[1]))
    return np.array(rows).reshape(-1, 5)


def error(rig, path, clip, name=None, has_same_uvs=True):
    """How far a file is from Blender at worst, in blocks, between frames too."""
    player, columns, errors = Player(path), 5 if has_same_uvs else 3, []
    start, end = blender.assign(rig, clip).frame_range
    for frame in np.linspace(start, end, 30)[:-1] + 0.013:
        blender.go_to(frame)
        played = player.drawn(name or clip, (frame - start) / blender.fps())
        errors.append(blender.apart(shown(rig)[:, :columns], played[:, :columns]))
    return max(errors)
