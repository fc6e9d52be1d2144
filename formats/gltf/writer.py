"""A model as a .glb file."""

from collections.abc import Iterator

import numpy as np

from ...core.geometry.model import Joint, Material, Model, ModelMesh
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.spatial import quaternions
from ...core.images import png
from ...core.json.node import Json
from ...core.motion.linear_keys import INSTANT, LinearKeys, keys_in_clips
from . import container
from .document import ROTATION, SCALE, TRANSLATION, UNMOVED, WEIGHTS

_COMPONENT_TYPES = {"uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
# What a view of the buffer is for.
_VERTICES = 34962
_INDICES = 34963
# How a texture is sampled.
_NEAREST = 9728
_LINEAR = 9729
_LINEAR_MIPMAPS = 9987
_CLAMP = 33071
_REPEAT = 10497
_UNLIT = "KHR_materials_unlit"

_SAME_AS_UNMOVED = 1e-7
"""A node's value is left out if it differs by no more from the default: about a 32-bit float's rounding."""
_STEADY_SHARE = 1 / 2
"""Of a channel's slack. One that drifts no further between its jumps is written as steps."""
_NORMAL_DECIMALS = 4
"""Corners whose normals agree this far can share a vertex."""


def glb_bytes(model: Model) -> bytes:
    """The file of a model, with its images inside."""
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
        self._add_skin(top)  # Also without a mesh, as only a skin tells engines that nodes are bones.
        holders = [self._add_mesh(mesh) for mesh in model.meshes]
        self._add("scenes", {"name": model.name, "nodes": [top, *holders]})
        for clip, animation in zip(model.clips, self._animations, strict=True):
            if not animation["channels"]:  # An animation needs one, also to have a length.
                ends = np.unique(clip.seconds[[0, -1]])
                still = LinearKeys(ends, np.zeros((len(ends), 3)))
                self._add_channel(animation, top, TRANSLATION, still, is_stepped=False)
            self._add("animations", animation)
        if self._buffer:
            self._add("buffers", {"byteLength": len(self._buffer)})
        return container.packed(self._document, bytes(self._buffer))

    def _add(self, listing: str, entry: Json) -> int:
        """Append to one of the document's lists. The entry's number is returned."""
        entries = self._document.setdefault(listing, [])
        entries.append(entry)
        return len(entries) - 1

    def _view(self, data: bytes, target: int | None = None) -> int:
        view = {"buffer": 0, "byteOffset": len(self._buffer), "byteLength": len(data)}
        if target:
            view["target"] = target
        padding = bytes(-len(data) % 4)
        self._buffer += data + padding
        return self._add("bufferViews", view)

    def _accessor(
        self,
        values: Floats | Ints,
        kind: str = "float32",
        target: int | None = None,
        has_bounds: bool = False,
    ) -> int:
        """The number of an accessor with these values. Equal ones are written once."""
        rows = np.asarray(values, kind).reshape(len(values), -1)
        data = rows.tobytes()
        key = (data, rows.shape, kind, target, has_bounds)
        if key not in self._accessors:
            accessor = {
                "bufferView": self._view(data, target),
                "componentType": _COMPONENT_TYPES[kind],
                "count": len(rows),
                "type": _TYPES[rows.shape[1]],
            }
            if has_bounds:
                accessor["min"] = rows.min(axis=0).tolist()
                accessor["max"] = rows.max(axis=0).tolist()
            self._accessors[key] = self._add("accessors", accessor)
        return self._accessors[key]

    def _add_joint(self, number: int, joint: Joint) -> None:
        node: Json = {"name": joint.name}
        for path, values, slack in _channels(joint, self._model.tolerance):
            if np.abs(values[0] - UNMOVED[path]).max() > _SAME_AS_UNMOVED:
                node[path] = values[0].tolist()
            self._animate(number, path, values, slack, is_switch=joint.is_switched and path == SCALE)
        self._add("nodes", node)
        if joint.parent >= 0:
            self._document["nodes"][joint.parent].setdefault("children", []).append(number)

    def _add_skin(self, top: int) -> None:
        joints = self._model.joints
        inverses = np.linalg.inv([joint.bind for joint in joints])
        inverses[:, 3] = (0, 0, 0, 1)  # The format allows no rounding there.
        by_columns = self._accessor(inverses.swapaxes(1, 2))
        skin = {"joints": list(range(len(joints))), "skeleton": top, "inverseBindMatrices": by_columns}
        self._add("skins", skin)

    def _animate(self, node: int, path: str, values: Floats, slack: float, is_switch: bool = False) -> None:
        """Key a node's path in every animation, if any moves it. `values` has a row for each moment."""
        keys_of_clips = keys_in_clips(values, self._model.clips, slack)
        for animation, keys in zip(self._animations, keys_of_clips, strict=False):
            steadied = _steadied(keys, slack)
            self._add_channel(animation, node, path, steadied, is_switch or steadied.only_steps)

    def _add_channel(self, animation: Json, node: int, path: str, keys: LinearKeys, is_stepped: bool) -> None:
        sampler = {
            "input": self._accessor(keys.seconds, has_bounds=True),
            "output": self._accessor(keys.values.ravel() if path == WEIGHTS else keys.values),
            "interpolation": "STEP" if is_stepped else "LINEAR",
        }
        channel = {"sampler": len(animation["samplers"]), "target": {"node": node, "path": path}}
        animation["channels"].append(channel)
        animation["samplers"].append(sampler)

    def _add_mesh(self, mesh: ModelMesh) -> int:
        """The number of the node that holds it is returned."""
        # Corners that are alike in all respects become one vertex.
        corners = np.column_stack([mesh.corner_points, mesh.uvs, mesh.normals.round(_NORMAL_DECIMALS)])
        _, first_corners, corner_vertices = np.unique(corners, axis=0, return_index=True, return_inverse=True)
        points = mesh.corner_points[first_corners]
        indices = corner_vertices.ravel()[mesh.triangles].ravel()
        primitive: Json = {
            "attributes": {
                "POSITION": self._accessor(mesh.points[points], target=_VERTICES, has_bounds=True),
                "NORMAL": self._accessor(mesh.normals[first_corners], target=_VERTICES),
                "TEXCOORD_0": self._accessor(mesh.uvs[first_corners], target=_VERTICES),
                "JOINTS_0": self._accessor(mesh.joints[points], "uint16", _VERTICES),
                "WEIGHTS_0": self._accessor(mesh.weights[points], target=_VERTICES),
            },
            "indices": self._accessor(indices, "uint32", _INDICES),
            "material": self._add_material(mesh.material),
        }
        name = mesh.material.name
        written: Json = {"name": name, "primitives": [primitive]}
        node = self._add("nodes", {"name": f"{name} mesh", "mesh": self._add("meshes", written), "skin": 0})
        if mesh.morphs:
            primitive["targets"] = [
                {"POSITION": self._accessor(morph.offsets[points], target=_VERTICES, has_bounds=True)}
                for morph in mesh.morphs
            ]
            weights = np.column_stack([morph.weights for morph in mesh.morphs])
            written[WEIGHTS] = weights[0].tolist()
            longest_offset = max(np.abs(morph.offsets).max() for morph in mesh.morphs)
            self._animate(node, WEIGHTS, weights, self._model.tolerance / longest_offset)
        return node

    def _add_material(self, material: Material) -> int:
        texture = self._add_texture(material)
        written: Json = {
            "name": material.name,
            "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}, "metallicFactor": 0},
            "doubleSided": material.is_double_sided,
        }
        if material.cutoff is None:
            written["alphaMode"] = "BLEND"
        else:
            written["alphaMode"] = "MASK"
            written["alphaCutoff"] = material.cutoff
        if material.is_unlit:
            written["extensions"] = {_UNLIT: {}}
            self._document["extensionsUsed"] = [_UNLIT]
        return self._add("materials", written)

    def _add_texture(self, material: Material) -> int:
        view = self._view(png.encode(material.pixels))
        wrap = _CLAMP if material.is_unlit else _REPEAT
        sampling = {
            "magFilter": _LINEAR if material.is_smooth else _NEAREST,
            "minFilter": _LINEAR_MIPMAPS if material.is_smooth else _NEAREST,
            "wrapS": wrap,
            "wrapT": wrap,
        }
        sampler = self._add("samplers", sampling)
        image = self._add("images", {"name": material.name, "mimeType": "image/png", "bufferView": view})
        return self._add("textures", {"source": image, "sampler": sampler})


def _steadied(keys: LinearKeys, slack: float) -> LinearKeys:
    """The keys without the rounding errors between their jumps, if they have no other changes than those."""
    is_first = np.append(True, np.diff(keys.seconds) <= INSTANT)
    steady = keys.values[is_first][is_first.cumsum() - 1]
    is_same = np.linalg.norm(steady - keys.values, axis=1).max() <= slack * _STEADY_SHARE
    return LinearKeys(keys.seconds, steady) if is_same else keys


def _channels(joint: Joint, tolerance: float) -> Iterator[tuple[str, Floats, float]]:
    """Each path of a joint, with its values and with how far thinning may change them."""
    yield TRANSLATION, joint.translations, tolerance
    yield ROTATION, quaternions(joint.rotations), tolerance / joint.reach / 2  # They hold half the angle.
    yield SCALE, joint.scales, tolerance / joint.reach
