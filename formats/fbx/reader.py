"""Reading an .fbx as an engine does, to verify an export. What Rigport does not write is refused."""

from pathlib import Path

import numpy as np

from ...core.files.options import ReadSettings
from ...core.geometry.numbers import Floats, Ints
from ...core.geometry.skinning import Influence, SkinnedMesh, require_indices
from ...core.reporting.language import tr
from ...core.reporting.report import Report
from .document import (
    LINEAR_KEYS,
    PARTS,
    PERCENT,
    ROTATION,
    SCALING,
    TICKS_PER_SECOND,
    TRANSLATION,
    WHOLE_MATRIX,
    Curve,
    Fbx,
    FbxNode,
    Property,
    Take,
)
from .elements import decoded
from .objects import SCENE, FbxObject, Fields, objects_of

_UNMOVED = {TRANSLATION: (0, 0, 0), ROTATION: (0, 0, 0), SCALING: (1, 1, 1)}
_NODE_PROPERTIES = {*_UNMOVED, "InheritType", "DefaultAttributeIndex"}
"""Others, such as pivots and the order of rotation, would change how a node moves."""
_CENTIMETRES_PER_METRE = 100
_SAME_MATRIX = 1e-6
"""How far the numbers of two matrices may differ that state one bind pose: the rounding of an inverse."""


def load_fbx(path: Path, settings: ReadSettings, report: Report) -> Fbx:
    """The document in a file."""
    return read_fbx(path.read_bytes(), str(path))


def read_fbx(data: bytes, file: str = "") -> Fbx:
    """The document in the bytes of an .fbx. An error names the first rule of FBX that they break."""
    objects = objects_of(decoded(data, file), file)
    scene = objects[SCENE]
    models, nodes = _nodes_of(scene)
    numbers = {model: number for number, model in enumerate(models)}
    rest: dict[Property, Floats] = {}
    for model in models:
        rest |= _rest_of(model)
    meshes = []
    shape_channels = []
    for model in models:
        if model.is_a("Model Mesh"):
            channels = _shape_channels(model)
            meshes.append(_mesh(model, channels, numbers))
            shape_channels.append([channel.id for channel in channels])
            for channel in channels:
                rest[channel.id, PERCENT] = np.array([channel.fields[PERCENT].value(float)])
    takes = {each.name: _take(each) for each in objects.values() if each.is_a("AnimationStack")}
    return Fbx(nodes, meshes, shape_channels, rest, takes, _to_metres(scene.fields["GlobalSettings"]))


def _to_metres(settings: Fields) -> Floats:
    """The matrix to metres with Y up and Z to the front. The file states its unit in centimetres."""
    scale = settings.property_value("UnitScaleFactor", 1) / _CENTIMETRES_PER_METRE
    matrix = np.diag([0.0, 0.0, 0.0, 1.0])
    for row, name in enumerate(("CoordAxis", "UpAxis", "FrontAxis")):
        axis = int(settings.property_value(name, row))
        require_indices(np.array([axis]), 3, settings.place)
        matrix[row, axis] = scale * settings.property_value(f"{name}Sign", 1)
    return matrix


def _nodes_of(scene: FbxObject) -> tuple[list[FbxObject], list[FbxNode]]:
    """The models in the scene, each after its parent, and a node for each."""
    found = dict.fromkeys(scene.all("Model"), -1)
    models = list(found)
    for number, model in enumerate(models):  # They grow meanwhile.
        for child in model.all("Model"):
            if child in found:
                raise child.fields.error(tr("its nodes do not form a tree"))
            found[child] = number
            models.append(child)
    return models, [FbxNode(model.id, model.name, parent) for model, parent in found.items()]


def _rest_of(model: FbxObject) -> dict[Property, Floats]:
    fields = model.fields
    for name in fields.properties:
        if name not in _NODE_PROPERTIES:
            raise fields.error(tr("Rigport cannot play this"), str(name))
    if fields.property_value("InheritType", 0) != WHOLE_MATRIX:
        raise fields.error(tr("Rigport cannot play this"), "InheritType")
    return {(model.id, name): fields.property_values(name, usual) for name, usual in _UNMOVED.items()}


def _shape_channels(model: FbxObject) -> list[FbxObject]:
    groups = model.only("Geometry Mesh").all("Deformer BlendShape")
    return [channel for group in groups for channel in group.all("Deformer BlendShapeChannel")]


def _mesh(model: FbxObject, channels: list[FbxObject], node_numbers: dict[FbxObject, int]) -> SkinnedMesh:
    geometry = model.only("Geometry Mesh")
    points = geometry.fields.floats("Vertices", 3)
    triangles = _triangles(geometry.fields, len(points))
    skin = geometry.only("Deformer Skin")
    influences = [_influence(each, len(points), node_numbers) for each in skin.all("Deformer Cluster")]
    video = model.only("Material").only("Texture", "DiffuseColor").only("Video")
    shapes = [_shape(channel, len(points)) for channel in channels]
    mesh = SkinnedMesh(
        points=points,
        triangles=triangles,
        uvs=_uvs(geometry.fields["LayerElementUV"], len(triangles)),
        image=video.fields["Content"].value(bytes),
        influences=[each for each in influences if len(each.vertices)],
        shapes=np.reshape(shapes, (len(shapes), *points.shape)),
    )
    mesh.require_whole_weights(skin.fields.place)
    return mesh


def _triangles(geometry: Fields, vertex_count: int) -> Ints:
    corners = geometry.integers("PolygonVertexIndex")
    # A polygon's last corner has its bits inverted, which makes it negative.
    last_corners = np.flatnonzero(corners < 0)
    if len(corners) % 3 or not np.array_equal(last_corners, np.arange(2, len(corners), 3)):
        raise geometry.error(tr("Rigport cannot play this"), "PolygonVertexIndex")
    triangles = np.where(corners < 0, ~corners, corners).reshape(-1, 3)
    require_indices(triangles, vertex_count, geometry.place)
    return triangles


def _uvs(layer: Fields, triangle_count: int) -> Floats:
    """For each triangle and corner, v down."""
    listed = layer.floats("UV", 2)
    indices = layer.indices("UVIndex", len(listed))
    if len(indices) != 3 * triangle_count:
        raise layer.error(tr("it has too many or too few values"), "UVIndex")
    return np.asarray(listed[indices].reshape(-1, 3, 2) * (1, -1) + (0, 1))


def _influence(cluster: FbxObject, vertex_count: int, node_numbers: dict[FbxObject, int]) -> Influence:
    fields = cluster.fields
    joint = cluster.only("Model")
    if joint not in node_numbers:
        raise fields.error(tr("it refers to something that the file does not have"))
    inverse_bind = fields.matrix("Transform")
    # Some engines go by this matrix and some by the other. Our meshes are bound at the origin.
    if np.abs(fields.matrix("TransformLink") @ inverse_bind - np.eye(4)).max() > _SAME_MATRIX:
        raise fields.error(tr("its two matrices do not state the same bind pose"))
    vertices = fields.indices("Indexes", vertex_count)
    weights = fields.floats("Weights", count=len(vertices)).ravel()
    return Influence(node_numbers[joint], inverse_bind, vertices, weights)


def _shape(channel: FbxObject, vertex_count: int) -> Floats:
    """How far a channel moves each vertex at 100 percent."""
    fields = channel.only("Geometry Shape").fields
    vertices = fields.indices("Indexes", vertex_count)
    offsets = np.zeros((vertex_count, 3))
    offsets[vertices] = fields.floats("Vertices", 3, count=len(vertices))
    return np.asarray(offsets * 100 / channel.fields.floats("FullWeights", count=1))


def _take(stack: FbxObject) -> Take:
    curves: dict[Property, list[Curve]] = {}
    for group in stack.only("AnimationLayer").all("AnimationCurveNode"):
        for owner, name in group.destinations:
            if name in PARTS:
                curves[owner.id, name] = [_curve(group.only("AnimationCurve", part)) for part in PARTS[name]]
    start = stack.fields.property_value("LocalStart", 0) / TICKS_PER_SECOND
    stop = stack.fields.property_value("LocalStop", 0) / TICKS_PER_SECOND
    return Take(start, stop, curves)


def _curve(curve: FbxObject) -> Curve:
    fields = curve.fields
    ticks = fields.integers("KeyTime")
    if (ticks[1:] <= ticks[:-1]).any():
        raise fields.error(tr("its keys are not in the order of their times"))
    if fields.integers("KeyAttrFlags").tolist() != [LINEAR_KEYS]:
        raise fields.error(tr("Rigport cannot play this"), "KeyAttrFlags")
    if not len(ticks) or fields.integers("KeyAttrRefCount").tolist() != [len(ticks)]:
        raise fields.error(tr("it has too many or too few values"), "KeyAttrRefCount")
    return Curve(ticks / TICKS_PER_SECOND, fields.floats("KeyValueFloat", count=len(ticks)).ravel())
