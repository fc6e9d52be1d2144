"""Reading a .glb as an engine does, to verify an export. What Rigport does not write is refused."""

import struct
from pathlib import Path

import numpy as np

from ...core.files.options import ReadSettings
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.skinning import Influence, SkinnedMesh, parents_first, require_indices
from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report, RigportError
from . import container
from .document import ROTATION, UNMOVED, WEIGHTS, Channel, Gltf, GltfNode

_COMPONENT_TYPES = {5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_UNIT_ROUNDING = 1e-5
"""How far a quaternion's length may be from 1, as the file keeps it in 32 bits."""
_USUAL_CUTOFF = 0.5
"""The alpha at which a masked material that states none is cut."""


def load_glb(path: Path, settings: ReadSettings, report: Report) -> Gltf:
    """The document in a file."""
    return read_glb(path.read_bytes(), str(path))


def read_glb(data: bytes, file: str = "") -> Gltf:
    """The document in the bytes of a .glb. An error names the first rule of glTF that they break."""
    damaged = RigportError(Place(file), tr("it is cut short or damaged"))
    try:
        is_whole = data.startswith(b"glTF") and container.stated_length(data) == len(data)
        document, buffer = container.unpacked(data)
    except (struct.error, ValueError):
        raise damaged from None
    if not is_whole:
        raise damaged
    return _Reader(Node(document, file), buffer).read()


class _Reader:
    """Follows the references of one document."""

    def __init__(self, root: Node, buffer: bytes) -> None:
        self._root = root
        self._buffer = buffer
        self._lists: dict[str, list[Node]] = {}

    def read(self) -> Gltf:
        entries = self._list("nodes")
        parents = self._parents()
        shown = self._shown_nodes(parents)
        mesh_nodes = [number for number in shown if entries[number]["mesh"].exists]
        meshes = [self._mesh(entries[number]) for number in mesh_nodes]
        nodes = [self._node(entry, parent) for entry, parent in zip(entries, parents, strict=True)]
        animations = {
            animation["name"].text(): self._channels(animation, nodes)
            for animation in self._list("animations")
        }
        return Gltf(nodes, meshes, mesh_nodes, animations)

    def _list(self, name: str) -> list[Node]:
        if name not in self._lists:
            self._lists[name] = self._root[name].items()
        return self._lists[name]

    def _entry(self, listing: str, reference: Node) -> Node:
        """What a reference points at in one of the document's lists."""
        entries = self._list(listing)
        return entries[_index(reference, len(entries))]

    def _parents(self) -> list[int]:
        entries = self._list("nodes")
        parents = [-1] * len(entries)
        for number, entry in enumerate(entries):
            for reference in entry["children"].items():
                child = _index(reference, len(entries))
                if parents[child] >= 0:
                    raise reference.error(tr("its nodes do not form a tree"))
                parents[child] = number
        return parents

    def _shown_nodes(self, parents: list[int]) -> list[int]:
        """The numbers of the scene's nodes, and of all below them."""
        scene = self._entry("scenes", self._root["scene"])
        shown = {_index(reference, len(parents)) for reference in scene["nodes"].items()}
        for number in parents_first(parents, self._root["nodes"].place):
            if parents[number] in shown:
                shown.add(number)
        return sorted(shown)

    def _node(self, entry: Node, parent: int) -> GltfNode:
        _refuse_present(entry["matrix"])
        rest = {path: _numbers(entry[path], usual) for path, usual in UNMOVED.items()}
        _require_unit_length(rest[ROTATION], entry[ROTATION])
        if entry["mesh"].exists:
            mesh = self._entry("meshes", entry["mesh"])
            shape_count = len(_only_primitive(mesh)["targets"].items())
            rest[WEIGHTS] = _numbers(mesh[WEIGHTS], (0,) * shape_count)
        return GltfNode(entry["name"].text(""), parent, rest)

    def _view(self, reference: Node) -> bytes:
        view = self._entry("bufferViews", reference)
        _refuse_present(view["byteStride"])
        buffer_length = self._entry("buffers", view["buffer"])["byteLength"].integer()
        start = view["byteOffset"].integer(0)
        end = start + view["byteLength"].integer()
        if not 0 <= start <= end <= buffer_length <= len(self._buffer):
            raise view.error(tr("it is cut short or damaged"))
        return self._buffer[start:end]

    def _floats(self, reference: Node, width: int) -> Floats:
        """An accessor's values, in rows of a certain width."""
        accessor = self._entry("accessors", reference)
        component = _COMPONENT_TYPES.get(accessor["componentType"].integer())
        if component is None or _WIDTHS.get(accessor["type"].text()) != width:
            raise accessor.error(tr("Rigport cannot play this"))
        data = self._view(accessor["bufferView"])[accessor["byteOffset"].integer(0) :]
        size = accessor["count"].integer() * width
        if not 0 < size * np.dtype(component).itemsize <= len(data):
            raise accessor.error(tr("it is cut short or damaged"))
        rows = np.frombuffer(data, component, size).reshape(-1, width).astype(float)
        if not np.isfinite(rows).all():
            raise accessor.error(tr("it has a number that is not finite"))
        return rows

    def _indices(self, reference: Node, width: int, count: int) -> Ints:
        """An accessor's values, which are places in a list of `count` things."""
        indices = self._floats(reference, width).astype(int)
        require_indices(indices, count, reference.place)
        return indices

    def _vertex_values(self, reference: Node, width: int, count: int) -> Floats:
        """An accessor's values, of which each of `count` vertices must have a row."""
        rows = self._floats(reference, width)
        _require_length(len(rows), count, reference)
        return rows

    def _mesh(self, holder: Node) -> SkinnedMesh:
        primitive = _only_primitive(self._entry("meshes", holder["mesh"]))
        attributes = primitive["attributes"]
        points = self._floats(attributes["POSITION"], 3)
        corners = self._indices(primitive["indices"], 1, len(points))
        _require_length(len(corners) % 3, 0, primitive["indices"])
        triangles = corners.reshape(-1, 3)
        shapes = [
            self._vertex_values(target["POSITION"], 3, len(points)) for target in primitive["targets"].items()
        ]
        material = self._entry("materials", primitive["material"])
        mesh = SkinnedMesh(
            points=points,
            triangles=triangles,
            uvs=self._vertex_values(attributes["TEXCOORD_0"], 2, len(points))[triangles],
            image=self._image(material),
            influences=self._influences(self._entry("skins", holder["skin"]), attributes, len(points)),
            shapes=np.reshape(shapes, (len(shapes), *points.shape)),
            states_alpha=True,
            cutoff=_cutoff_of(material),
        )
        mesh.require_whole_weights(attributes["WEIGHTS_0"].place)
        return mesh

    def _image(self, material: Node) -> bytes:
        texture = self._entry("textures", material["pbrMetallicRoughness"]["baseColorTexture"]["index"])
        return self._view(self._entry("images", texture["source"])["bufferView"])

    def _influences(self, skin: Node, attributes: Node, vertex_count: int) -> list[Influence]:
        nodes = [_index(reference, len(self._list("nodes"))) for reference in skin["joints"].items()]
        columns = self._vertex_values(skin["inverseBindMatrices"], 16, len(nodes))
        inverse_binds = columns.reshape(-1, 4, 4).swapaxes(1, 2)
        joints = self._indices(attributes["JOINTS_0"], 4, len(nodes))
        _require_length(len(joints), vertex_count, attributes["JOINTS_0"])
        weights = self._vertex_values(attributes["WEIGHTS_0"], 4, vertex_count)
        influences = []
        for joint in np.unique(joints[weights > 0]).tolist():
            pulls = (weights * (joints == joint)).sum(axis=1)
            vertices = np.flatnonzero(pulls)
            influences.append(Influence(nodes[joint], inverse_binds[joint], vertices, pulls[vertices]))
        return influences

    def _channels(self, animation: Node, nodes: list[GltfNode]) -> list[Channel]:
        samplers = animation["samplers"].items()
        channels = []
        for entry in animation["channels"].items():
            node = _index(entry["target"]["node"], len(nodes))
            path = entry["target"]["path"].choice(nodes[node].rest)
            sampler = samplers[_index(entry["sampler"], len(samplers))]
            channels.append(self._channel(sampler, node, path, len(nodes[node].rest[path])))
        return channels

    def _channel(self, sampler: Node, node: int, path: str, width: int) -> Channel:
        seconds = self._floats(sampler["input"], 1).ravel()
        if (np.diff(seconds) <= 0).any():
            raise sampler["input"].error(tr("its keys are not in the order of their times"))
        values = self._floats(sampler["output"], 1 if path == WEIGHTS else width)
        _require_length(values.size, len(seconds) * width, sampler["output"])
        if path == ROTATION:
            _require_unit_length(values, sampler["output"])
        interpolation = sampler["interpolation"].choice(("LINEAR", "STEP"), "LINEAR")
        return Channel(node, path, seconds, values.reshape(len(seconds), width), interpolation == "STEP")


def _index(reference: Node, count: int) -> int:
    index = reference.integer()
    if not 0 <= index < count:
        raise reference.error(tr("it refers to something that the file does not have"))
    return index


def _numbers(listed: Node, usual: tuple[int, ...]) -> Floats:
    """A list of as many numbers as `usual` has, which stands in if there is none."""
    if not listed.exists:
        return np.array(usual, float)
    numbers = [item.number() for item in listed.items()]
    _require_length(len(numbers), len(usual), listed)
    return np.array(numbers)


def _cutoff_of(material: Node) -> float | None:
    """An opaque material draws all from an alpha of 0."""
    mode = material["alphaMode"].value
    if mode == "MASK":
        return material["alphaCutoff"].number() if material["alphaCutoff"].exists else _USUAL_CUTOFF
    return None if mode == "BLEND" else 0.0


def _only_primitive(mesh: Node) -> Node:
    primitives = mesh["primitives"].items()
    if len(primitives) != 1:
        raise mesh["primitives"].error(tr("Rigport cannot play this"))
    _refuse_present(primitives[0]["mode"])  # Without one, it is made of triangles.
    return primitives[0]


def _refuse_present(field: Node) -> None:
    if field.exists:
        raise field.error(tr("Rigport cannot play this"))


def _require_length(length: int, wanted: int, listed: Node) -> None:
    if length != wanted:
        raise listed.error(tr("it has too many or too few values"))


def _require_unit_length(quaternions: Floats, source: Node) -> None:
    if np.abs(np.linalg.norm(quaternions, axis=-1) - 1).max() > _UNIT_ROUNDING:
        raise source.error(tr("a rotation's quaternion does not have a length of 1"))
