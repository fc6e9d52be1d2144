"""A model as a .glb file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.geometry.model import Joint, Material, Model, ModelMesh
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import quaternions
from ...core.images import png
from ...core.json.node import Json
from ...core.motion.linear_keys import LinearKeys, keys_in_clips
from . import container as glb

_COMPONENT_TYPES = {"uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
_VERTICES, _INDICES = 34962, 34963
_NEAREST, _LINEAR, _LINEAR_MIPMAPS, _CLAMP, _REPEAT = 9728, 9729, 9987, 33071, 10497
_UNLIT = "KHR_materials_unlit"


def glb_bytes(model: Model) -> bytes:
    return _Writer(model).written()


class _Writer:
    """Builds the document and its one buffer. The joints are the first nodes."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._document: Json = {"asset": {"version": "2.0", "generator": "Rigport"}, "scene": 0}
        self._buffer = bytearray()
        self._accessors: dict[object, int] = {}
        self._animations: list[Json] = [
            {"name": clip.name, "channels": [], "samplers": [], "extras": clip.extras} for clip in model.clips
        ]

    def written(self) -> bytes:
        model = self._model
        for number, joint in enumerate(model.joints):
            self._add_joint(number, joint)
        roots = [number for number, joint in enumerate(model.joints) if joint.parent < 0]
        top = self._add("nodes", {"name": model.name, "children": roots})
        if model.meshes:
            inverses = np.linalg.inv([joint.bind for joint in model.joints]).swapaxes(1, 2).reshape(-1, 16)
            inverses[:, 3::4] = (0, 0, 0, 1)
            joints = list(range(len(model.joints)))
            self._add(
                "skins", {"joints": joints, "skeleton": top, "inverseBindMatrices": self._accessor(inverses)}
            )
        self._add("scenes", {"name": model.name, "nodes": [top, *map(self._add_mesh, model.meshes)]})
        for clip, animation in zip(model.clips, self._animations, strict=True):
            if not animation["channels"]:  # An animation needs one, also to have a length.
                ends = np.unique(clip.seconds[[0, -1]])
                self._add_channel(animation, top, "translation", LinearKeys(ends, np.zeros((len(ends), 3))))
            self._add("animations", animation)
        if self._buffer:
            self._add("buffers", {"byteLength": len(self._buffer)})
        return glb.packed(self._document, bytes(self._buffer))

    def _add(self, listing: str, entry: Json) -> int:
        self._document.setdefault(listing, []).append(entry)
        return len(self._document[listing]) - 1

    def _view(self, data: bytes, target: int = 0) -> int:
        view = {"buffer": 0, "byteOffset": len(self._buffer), "byteLength": len(data)}
        self._buffer += data + bytes(-len(data) % 4)
        return self._add("bufferViews", view | ({"target": target} if target else {}))

    def _accessor(self, values: Any, kind: str = "float32", target: int = 0, has_bounds: bool = False) -> int:
        rows = np.asarray(values, kind).reshape(len(values), -1)
        key = rows.tobytes(), rows.shape, kind, target, has_bounds
        if key not in self._accessors:
            accessor = {"bufferView": self._view(key[0], target), "componentType": _COMPONENT_TYPES[kind]}
            bounds = (
                {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()} if has_bounds else {}
            )
            self._accessors[key] = self._add(
                "accessors", accessor | {"count": len(rows), "type": _TYPES[rows.shape[1]]} | bounds
            )
        return self._accessors[key]

    def _add_joint(self, number: int, joint: Joint) -> None:
        node: Json = {"name": joint.name}
        for path, values, usual, slack in _channels(joint, self._model.tolerance):
            if np.abs(values[0] - usual).max() > 1e-7:
                node[path] = values[0].tolist()
            self._animate(number, path, values, slack)
        self._add("nodes", node)
        if joint.parent >= 0:
            self._document["nodes"][joint.parent].setdefault("children", []).append(number)

    def _animate(self, node: int, path: str, values: Floats, slack: float) -> None:
        for animation, keys in zip(
            self._animations, keys_in_clips(values, self._model.clips, slack), strict=False
        ):
            self._add_channel(animation, node, path, keys)

    def _add_channel(self, animation: Json, node: int, path: str, keys: LinearKeys) -> None:
        sampler = {
            "input": self._accessor(keys.seconds, has_bounds=True),
            "output": self._accessor(keys.values.ravel() if path == "weights" else keys.values),
            "interpolation": "STEP" if keys.only_steps else "LINEAR",
        }
        animation["channels"].append(
            {"sampler": len(animation["samplers"]), "target": {"node": node, "path": path}}
        )
        animation["samplers"].append(sampler)

    def _add_mesh(self, mesh: ModelMesh) -> int:
        corners = np.column_stack([mesh.corner_points, mesh.uvs, mesh.normals.round(4)])
        _, firsts, numbers = np.unique(corners, axis=0, return_index=True, return_inverse=True)
        points = mesh.corner_points[firsts]
        attributes = {
            "POSITION": self._accessor(mesh.points[points], target=_VERTICES, has_bounds=True),
            "NORMAL": self._accessor(mesh.normals[firsts], target=_VERTICES),
            "TEXCOORD_0": self._accessor(mesh.uvs[firsts], target=_VERTICES),
            "JOINTS_0": self._accessor(mesh.joints[points], "uint16", _VERTICES),
            "WEIGHTS_0": self._accessor(mesh.weights[points], target=_VERTICES),
        }
        indices = self._accessor(numbers.ravel()[mesh.triangles].ravel(), "uint32", _INDICES)
        primitive = {
            "attributes": attributes,
            "indices": indices,
            "material": self._add_material(mesh.material),
        }
        written: Json = {"name": mesh.material.name, "primitives": [primitive]}
        node = self._add(
            "nodes", {"name": f"{mesh.material.name} mesh", "mesh": self._add("meshes", written), "skin": 0}
        )
        if mesh.morphs:
            offsets = (
                self._accessor(each.offsets[points], target=_VERTICES, has_bounds=True)
                for each in mesh.morphs
            )
            primitive["targets"] = [{"POSITION": each} for each in offsets]
            weights = np.column_stack([each.weights for each in mesh.morphs])
            written["weights"] = weights[0].tolist()
            self._animate(
                node,
                "weights",
                weights,
                self._model.tolerance / max(np.abs(each.offsets).max() for each in mesh.morphs),
            )
        return node

    def _add_material(self, material: Material) -> int:
        image = {
            "name": material.name,
            "mimeType": "image/png",
            "bufferView": self._view(png.encode(material.pixels)),
        }
        filters = (_LINEAR, _LINEAR_MIPMAPS) if material.is_smooth else (_NEAREST, _NEAREST)
        wrap = _CLAMP if material.is_unlit else _REPEAT
        sampler = self._add(
            "samplers", {"magFilter": filters[0], "minFilter": filters[1], "wrapS": wrap, "wrapT": wrap}
        )
        texture = self._add("textures", {"source": self._add("images", image), "sampler": sampler})
        written: Json = {
            "name": material.name,
            "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}, "metallicFactor": 0},
            "doubleSided": material.is_double_sided,
        }
        written |= (
            {"alphaMode": "BLEND"}
            if material.cutoff is None
            else {"alphaMode": "MASK", "alphaCutoff": material.cutoff}
        )
        if material.is_unlit:
            written["extensions"], self._document["extensionsUsed"] = {_UNLIT: {}}, [_UNLIT]
        return self._add("materials", written)


def _channels(joint: Joint, tolerance: float) -> Iterator[tuple[str, Floats, tuple[int, ...], float]]:
    """Each path with its values, its default and its slack."""
    yield "translation", joint.translations, (0, 0, 0), tolerance
    yield "rotation", quaternions(joint.rotations), (0, 0, 0, 1), tolerance / joint.reach / 2
    yield "scale", joint.scales, (1, 1, 1), tolerance / joint.reach
