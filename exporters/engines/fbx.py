"""A model as a binary .fbx file. Blender's own add-on encodes the elements."""

from collections import Counter
from itertools import count
from typing import Any

import numpy as np

from ...core.files.disk import portable_name
from ...core.files.scratch import scratch_folder
from ...core.geometry.model import Joint, Material, Model, ModelMesh, Morph
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import euler_angles
from ...core.images import png
from ...core.motion.linear_keys import INSTANT, LinearKeys, keys_in_clips
from .fbx_add_on import fbx_encoder

_VERSION = 7400
_TICKS_PER_SECOND = 46_186_158_000
_LINEAR_KEYS = 1 << 2
_CUSTOM_RATE = 14
_NEXT_TO_NOTHING = 1e-6
"""In place of a scale of zero, from which importers cannot tell a rotation."""
_MOST_ENLARGED, _LARGEST_ENLARGED = 8, 2048
_ADDERS = {
    "int32": "add_int32_array",
    "int64": "add_int64_array",
    "float32": "add_float32_array",
    "float64": "add_float64_array",
}
_PROPERTY_TYPES = {int: ("int", "Integer", ""), float: ("double", "Number", ""), str: ("KString", "", "")}


class _Long(int):
    """A whole number of 64 bits: an ID, or a time."""


def _element(parent: Any, name: str, *values: Any, **children: Any) -> Any:
    """Each keyword is a child element with one value."""
    element = fbx_encoder().FBXElem(name.encode())
    parent.elems.append(element)
    for value in values:
        if isinstance(value, np.ndarray):
            getattr(element, _ADDERS[value.dtype.name])(np.ascontiguousarray(value).ravel())
        else:
            adders = {
                _Long: "add_int64",
                int: "add_int32",
                float: "add_float64",
                str: "add_string_unicode",
                bytes: "add_bytes",
            }
            getattr(element, adders[type(value)])(value)
    for child, value in children.items():
        _element(element, child, value)
    return element


def _properties(parent: Any, *rows: tuple[Any, ...], **plain: Any) -> None:
    """A row is a property's name, type, label, flags and values."""
    listed = _element(parent, "Properties70")
    for row in (*rows, *((name, *_PROPERTY_TYPES[type(value)], value) for name, value in plain.items())):
        _element(listed, "P", *row)


def _time(name: str, seconds: float) -> tuple[Any, ...]:
    return name, "KTime", "Time", "", _Long(round(seconds * _TICKS_PER_SECOND))


def fbx_bytes(model: Model, frames_per_second: float) -> bytes:
    root = fbx_encoder().FBXElem(b"")
    header = _element(
        root,
        "FBXHeaderExtension",
        FBXHeaderVersion=1003,
        FBXVersion=_VERSION,
        EncryptionType=0,
        Creator="Rigport",
    )
    _element(
        header,
        "CreationTimeStamp",
        Version=1000,
        Year=1970,
        Month=1,
        Day=1,
        Hour=10,
        Minute=0,
        Second=0,
        Millisecond=0,
    )
    for name, value in (("FileId", b"Rigport"), ("CreationTime", "unset"), ("Creator", "Rigport")):
        _element(root, name, value)
    axes = {
        "UpAxis": 1,
        "UpAxisSign": 1,
        "FrontAxis": 2,
        "FrontAxisSign": 1,
        "CoordAxis": 0,
        "CoordAxisSign": 1,
    }
    rate = ("TimeMode", "enum", "", "", _CUSTOM_RATE)
    settings = _element(root, "GlobalSettings", Version=1000)
    _properties(
        settings,
        rate,
        **axes,
        UnitScaleFactor=100.0,
        OriginalUnitScaleFactor=100.0,
        CustomFrameRate=float(frames_per_second),
    )
    _element(_element(root, "Documents", Count=1), "Document", _Long(1), "Scene", "Scene", RootNode=_Long(0))
    _element(root, "References")
    _Writer(root, model).write()
    with scratch_folder() as folder:
        fbx_encoder().write(str(path := folder / "model.fbx"), root, _VERSION)
        return path.read_bytes()


class _Writer:
    """Adds a model's objects, and the connections between them."""

    def __init__(self, root: Any, model: Model) -> None:
        self._model, self._ids = model, count(1000)
        self._kinds: Counter[str] = Counter(GlobalSettings=1)
        self._definitions, self._objects = (
            _element(root, "Definitions", Version=100),
            _element(root, "Objects"),
        )
        self._connections, self._takes = _element(root, "Connections"), _element(root, "Takes", Current="")
        self._layers: list[int] = []
        self._joints: list[int] = []

    def write(self) -> None:
        model = self._model
        self._layers = [self._add_clip(clip.name, float(clip.seconds[-1])) for clip in model.clips]
        top = self._add_node(model.name, "Null", 0)
        for joint in model.joints:
            self._joints.append(
                self._add_joint(joint, self._joints[joint.parent] if joint.parent >= 0 else top)
            )
        binds: dict[int, Floats] = {number: np.eye(4) for number in (top, *map(self._add_mesh, model.meshes))}
        binds |= {number: joint.bind for number, joint in zip(self._joints, model.joints, strict=True)}
        _, pose = self._add(
            "Pose", model.name, "BindPose", None, Type="BindPose", Version=100, NbPoseNodes=len(binds)
        )
        for number, matrix in binds.items():
            _element(pose, "PoseNode", Node=_Long(number), Matrix=matrix.T)
        _element(self._definitions, "Count", sum(self._kinds.values()))
        for kind, number in self._kinds.items():
            _element(self._definitions, "ObjectType", kind, Count=number)

    def _add(
        self, kind: str, name: str, subtype: str, parent: int | None, label: str = "", **children: Any
    ) -> tuple[int, Any]:
        number = next(self._ids)
        self._kinds[kind] += 1
        element = _element(
            self._objects, kind, _Long(number), f"{name}\0\1{label or kind}", subtype, **children
        )
        if parent is not None:
            self._connect(number, parent)
        return number, element

    def _connect(self, child: int, parent: int, *channel: str) -> None:
        _element(self._connections, "C", "OP" if channel else "OO", _Long(child), _Long(parent), *channel)

    def _add_clip(self, name: str, seconds: float) -> int:
        stack, element = self._add("AnimationStack", name, "", None, "AnimStack")
        stop = _time("LocalStop", seconds)
        _properties(element, stop, _time("ReferenceStop", seconds))
        take = _element(self._takes, "Take", name, FileName=f"{name}.tak")
        for span in ("LocalTime", "ReferenceTime"):
            _element(take, span, _Long(0), stop[-1])
        return self._add("AnimationLayer", name, "", stack, "AnimLayer")[0]

    def _add_node(self, name: str, subtype: str, parent: int, *rows: tuple[Any, ...]) -> int:
        number, element = self._add("Model", name, subtype, parent, Version=232)
        # Type 1 makes a child inherit its parent's whole matrix, as in glTF.
        _properties(element, *rows, ("InheritType", "enum", "", "", 1), DefaultAttributeIndex=0)
        if subtype != "Mesh":
            self._add(
                "NodeAttribute", name, subtype, number, TypeFlags="Null" if subtype == "Null" else "Skeleton"
            )
        return number

    def _add_joint(self, joint: Joint, parent: int) -> int:
        tolerance = self._model.tolerance
        scales = np.where(np.abs(joint.scales) < _NEXT_TO_NOTHING, _NEXT_TO_NOTHING, joint.scales)
        channels = {
            "Lcl Translation": (joint.translations, tolerance),
            "Lcl Rotation": (np.degrees(euler_angles(joint.rotations)), np.degrees(tolerance / joint.reach)),
            "Lcl Scaling": (scales, tolerance / joint.reach),
        }
        rows = [(name, name, "", "A", *values[0].tolist()) for name, (values, _) in channels.items()]
        number = self._add_node(joint.name, "LimbNode", parent, *rows)
        for name, (values, slack) in channels.items():
            self._animate(number, name, name[4], ("X", "Y", "Z"), values, slack)
        return number

    def _animate(
        self, owner: int, channel: str, name: str, parts: tuple[str, ...], values: Floats, slack: float
    ) -> None:
        for layer, keys in zip(self._layers, keys_in_clips(values, self._model.clips, slack), strict=False):
            keys = _in_small_turns(keys) if name == "R" else keys
            node, element = self._add("AnimationCurveNode", name, "", layer, "AnimCurveNode")
            self._connect(node, owner, channel)
            firsts = zip(parts, keys.values[0].tolist(), strict=True)
            _properties(element, *((f"d|{part}", "Number", "", "A", first) for part, first in firsts))
            for part, column in zip(parts, keys.values.T, strict=True):
                curve, _ = self._add(
                    "AnimationCurve",
                    "",
                    "",
                    None,
                    "AnimCurve",
                    Default=float(column[0]),
                    KeyVer=4008,
                    KeyTime=(keys.seconds * _TICKS_PER_SECOND).round().astype(np.int64),
                    KeyValueFloat=column.astype(np.float32),
                    KeyAttrFlags=np.array([_LINEAR_KEYS], np.int32),
                    KeyAttrDataFloat=np.zeros(4, np.float32),
                    KeyAttrRefCount=np.array([len(column)], np.int32),
                )
                self._connect(curve, node, f"d|{part}")

    def _add_mesh(self, mesh: ModelMesh) -> int:
        name, corners = mesh.material.name, mesh.triangles.ravel()
        node = self._add_node(f"{name} mesh", "Mesh", 0)
        rings = mesh.corner_points[mesh.triangles].astype(np.int32)
        rings[:, -1] ^= -1  # This marks a polygon's last corner.
        geometry, element = self._add(
            "Geometry",
            name,
            "Mesh",
            node,
            GeometryVersion=124,
            Vertices=mesh.points.astype(float),
            PolygonVertexIndex=rings,
        )
        layers: dict[str, tuple[str, str, dict[str, Any]]] = {
            "Normal": ("ByPolygonVertex", "Direct", {"Normals": mesh.normals[corners].astype(float)}),
            "UV": (
                "ByPolygonVertex",
                "IndexToDirect",
                {"UV": mesh.uvs * (1.0, -1.0) + (0, 1), "UVIndex": corners.astype(np.int32)},
            ),
            "Material": ("AllSame", "IndexToDirect", {"Materials": np.zeros(1, np.int32)}),
        }
        for kind, (mapping, reference, data) in layers.items():
            ways = {"MappingInformationType": mapping, "ReferenceInformationType": reference}
            _element(
                element, f"LayerElement{kind}", 0, Version=101, Name="UVMap" * (kind == "UV"), **ways, **data
            )
        layer = _element(element, "Layer", 0, Version=100)
        for kind in layers:
            _element(layer, "LayerElement", Type=f"LayerElement{kind}", TypedIndex=0)
        self._add_material(mesh.material, node)
        self._add_skin(mesh, geometry)
        self._add_morphs(mesh.morphs, name, geometry)
        return node

    def _add_skin(self, mesh: ModelMesh, geometry: int) -> None:
        skin, _ = self._add(
            "Deformer", mesh.material.name, "Skin", geometry, Version=101, Link_DeformAcuracy=50.0
        )
        for index, (number, joint) in enumerate(zip(self._joints, self._model.joints, strict=True)):
            weights = (mesh.weights * (mesh.joints == index)).sum(axis=1)
            points = np.flatnonzero(weights).astype(np.int32)
            # Every joint gets a cluster in the first mesh, as importers take its bind pose from that.
            if len(points) or mesh is self._model.meshes[0]:
                pulls = {"Indexes": points, "Weights": weights[points].astype(float)} if len(points) else {}
                matrices = {"Transform": np.linalg.inv(joint.bind).T, "TransformLink": joint.bind.T}
                cluster, _ = self._add(
                    "Deformer", joint.name, "Cluster", skin, "SubDeformer", Version=100, **pulls, **matrices
                )
                self._connect(number, cluster)

    def _add_morphs(self, morphs: list[Morph], name: str, geometry: int) -> None:
        group = self._add("Deformer", name, "BlendShape", geometry, Version=100)[0] if morphs else 0
        for number, morph in enumerate(morphs, 1):
            percents, label = 100 * morph.weights[:, None], f"shape {number}"
            settings = {
                "Version": 100,
                "DeformPercent": float(percents[0, 0]),
                "FullWeights": np.array([100.0]),
            }
            channel, _ = self._add("Deformer", label, "BlendShapeChannel", group, "SubDeformer", **settings)
            points = np.flatnonzero(morph.offsets.any(axis=1)).astype(np.int32)
            offsets = morph.offsets[points].astype(float)
            self._add(
                "Geometry",
                label,
                "Shape",
                channel,
                Version=100,
                Indexes=points,
                Vertices=offsets,
                Normals=0 * offsets,
            )
            slack = 100 * self._model.tolerance / np.abs(offsets).max()
            self._animate(channel, "DeformPercent", "DeformPercent", ("DeformPercent",), percents, slack)

    def _add_material(self, material: Material, node: int) -> None:
        number, element = self._add(
            "Material", material.name, "", node, Version=102, ShadingModel="lambert", MultiLayer=0
        )
        _properties(element, ("DiffuseColor", "Color", "", "A", 1.0, 1.0, 1.0))
        pixels = material.pixels
        if not material.is_smooth:  # The format cannot say how to filter, so pixel art gets large pixels.
            factor = int(np.clip(_LARGEST_ENLARGED // max(pixels.shape), 1, _MOST_ENLARGED))
            pixels = pixels.repeat(factor, axis=0).repeat(factor, axis=1)
        self._add_texture(material.name, pixels, number, "DiffuseColor")
        if pixels[..., 3].min() < 255:
            # Some programs take the alpha from this image, and others multiply by its colour too.
            self._add_texture(
                f"{material.name} alpha",
                pixels | np.array([255, 255, 255, 0], np.uint8),
                number,
                "TransparencyFactor",
            )

    def _add_texture(self, name: str, pixels: png.Pixels, material: int, channel: str) -> None:
        file = portable_name(f"{name}.png")
        texture, _ = self._add(
            "Texture",
            name,
            "",
            None,
            Type="TextureVideoClip",
            Version=202,
            FileName=file,
            RelativeFilename=file,
        )
        self._connect(texture, material, channel)
        self._add(
            "Video",
            name,
            "Clip",
            texture,
            Type="Clip",
            UseMipMap=0,
            Filename=file,
            RelativeFilename=file,
            Content=png.encode(pixels),
        )


def _in_small_turns(keys: LinearKeys) -> LinearKeys:
    """Engines blend rotations the short way, so no step may come near a half turn. A jump stays one step."""
    steps = np.ceil(np.abs(np.diff(keys.values, axis=0)).max(axis=1, initial=0) / 90).clip(1)
    steps[np.diff(keys.seconds) <= INSTANT] = 1
    places = np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), keys.seconds)
    return LinearKeys(
        places, np.column_stack([np.interp(places, keys.seconds, column) for column in keys.values.T])
    )
