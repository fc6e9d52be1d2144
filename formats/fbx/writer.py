"""A model as the elements of an .fbx file."""

from itertools import chain, count

import numpy as np

from ...core.files.disk import portable_name
from ...core.geometry.model import Joint, Material, Model, ModelMesh, Morph
from ...core.geometry.numbers import Floats
from ...core.geometry.spatial import euler_angles
from ...core.images import png
from .animation import TakeWriter
from .building import Builder, Row, add_properties
from .document import PERCENT, ROTATION, SCALING, TRANSLATION, WHOLE_MATRIX
from .elements import VERSION, Element, Long, Value
from .objects import SCENE
from .timing import time_mode

_PROGRAM = "Rigport"
_MOST_ENLARGED = 8
"""How many times as wide an image of pixel art is made."""
_LARGEST_ENLARGED = 2048
"""In pixels: the longest side that enlarging may give an image."""
_WHITE = np.array([255, 255, 255, 0], np.uint8)


def fbx_elements(model: Model, frames_per_second: float) -> Element:
    """The nameless element that holds all those of the file."""
    root = Element("")
    _add_header(root)
    _add_settings(root, frames_per_second)
    documents = root.add("Documents", Count=1)
    documents.add("Document", Long(1), "Scene", "Scene", RootNode=Long(SCENE))
    root.add("References")
    _Writer(root, model, frames_per_second).write()
    return root


def _add_header(root: Element) -> None:
    """It states no real time, so that the same rig gives the same bytes."""
    header = root.add("FBXHeaderExtension")
    header.add_all(FBXHeaderVersion=1003, FBXVersion=VERSION, EncryptionType=0, Creator=_PROGRAM)
    stamp = header.add("CreationTimeStamp", Version=1000)
    stamp.add_all(Year=1970, Month=1, Day=1, Hour=10, Minute=0, Second=0, Millisecond=0)
    _add_scene_info(header)
    root.add_all(FileId=b"Rigport", CreationTime="unset", Creator=_PROGRAM)


def _add_scene_info(header: Element) -> None:
    """Which program wrote the file. Godot 3 crashes without that."""
    info = header.add("SceneInfo", "GlobalInfo\0\1SceneInfo", "UserData", Type="UserData", Version=100)
    about = info.add("MetaData", Version=100)
    about.add_all(Title="", Subject="", Author="", Keywords="", Revision="", Comment="")
    program = {"ApplicationVendor": _PROGRAM, "ApplicationName": _PROGRAM, "ApplicationVersion": ""}
    rows: list[Row] = []
    for group in ("Original", "LastSaved"):
        rows.append((group, "Compound", "", ""))
        rows += [(f"{group}|{name}", "KString", "", "", text) for name, text in program.items()]
    add_properties(info, *rows)


def _add_settings(root: Element, frames_per_second: float) -> None:
    add_properties(
        root.add("GlobalSettings", Version=1000),
        ("TimeMode", "enum", "", "", time_mode(frames_per_second)),
        UpAxis=1,
        UpAxisSign=1,
        FrontAxis=2,
        FrontAxisSign=1,
        CoordAxis=0,
        CoordAxisSign=1,
        UnitScaleFactor=100.0,
        OriginalUnitScaleFactor=100.0,
        CustomFrameRate=float(frames_per_second),
    )


class _Writer:
    """Adds a model's objects, and the connections between them."""

    def __init__(self, root: Element, model: Model, frames_per_second: float) -> None:
        self._model = model
        self._builder = Builder(root)
        self._takes = TakeWriter(self._builder, root.add("Takes", Current=""), model.clips, frames_per_second)
        self._joint_ids: list[Long] = []
        self._image_files: set[str] = set()

    def write(self) -> None:
        model = self._model
        top = self._add_node(model.name, "Null", Long(SCENE))
        for joint in model.joints:
            parent = self._joint_ids[joint.parent] if joint.parent >= 0 else top
            self._joint_ids.append(self._add_joint(joint, parent))
        holders = [self._add_mesh(mesh) for mesh in model.meshes]
        self._add_bind_pose([top, *holders])
        self._builder.finish()

    def _add_bind_pose(self, at_origin: list[Long]) -> None:
        binds: dict[Long, Floats] = {node: np.eye(4) for node in at_origin}
        for node, joint in zip(self._joint_ids, self._model.joints, strict=True):
            binds[node] = joint.bind
        pose = self._builder.add("Pose", self._model.name, "BindPose").element
        pose.add_all(Type="BindPose", Version=100, NbPoseNodes=len(binds))
        for node, matrix in binds.items():
            pose.add("PoseNode", Node=node, Matrix=matrix.T)

    def _add_node(self, name: str, subtype: str, parent: Long, *rows: Row) -> Long:
        node = self._builder.add("Model", name, subtype, parent)
        node.element.add_all(Version=232)
        inheritance = ("InheritType", "enum", "", "", WHOLE_MATRIX)
        add_properties(node.element, *rows, inheritance, DefaultAttributeIndex=0)
        if subtype != "Mesh":
            attribute = self._builder.add("NodeAttribute", name, subtype, node.id)
            attribute.element.add_all(TypeFlags="Null" if subtype == "Null" else "Skeleton")
        return node.id

    def _add_joint(self, joint: Joint, parent: Long) -> Long:
        tolerance = self._model.tolerance
        channels = [
            (TRANSLATION, joint.translations, tolerance),
            (ROTATION, np.degrees(euler_angles(joint.rotations)), np.degrees(tolerance / joint.reach)),
            (SCALING, joint.scales, tolerance / joint.reach),
        ]
        rows = [(name, name, "", "A", *values[0].tolist()) for name, values, _ in channels]
        node = self._add_node(joint.name, "LimbNode", parent, *rows)
        for name, values, slack in channels:
            self._takes.animate(node, name, values, slack)
        return node

    def _add_mesh(self, mesh: ModelMesh) -> Long:
        name = mesh.material.name
        node = self._add_node(f"{name} mesh", "Mesh", Long(SCENE))
        rings = mesh.corner_points[mesh.triangles].astype(np.int32)
        rings[:, -1] = ~rings[:, -1]  # This marks a polygon's last corner.
        geometry = self._builder.add("Geometry", name, "Mesh", node)
        points = mesh.points.astype(float)
        geometry.element.add_all(GeometryVersion=124, Vertices=points, PolygonVertexIndex=rings)
        _add_layers(geometry.element, mesh)
        self._add_material(mesh.material, node)
        self._add_skin(mesh, geometry.id)
        if mesh.morphs:
            self._add_morphs(mesh, geometry.id)
        return node

    def _add_skin(self, mesh: ModelMesh, geometry: Long) -> None:
        skin = self._builder.add("Deformer", mesh.material.name, "Skin", geometry)
        skin.element.add_all(Version=101, Link_DeformAcuracy=50.0)
        is_first_mesh = mesh is self._model.meshes[0]
        for number, joint in enumerate(self._model.joints):
            weights = (mesh.weights * (mesh.joints == number)).sum(axis=1)
            # Every joint gets a cluster in the first mesh, as importers take its bind pose from that.
            if is_first_mesh or weights.any():
                cluster = self._add_cluster(joint, weights, skin.id)
                self._builder.connect(self._joint_ids[number], cluster)

    def _add_cluster(self, joint: Joint, weights: Floats, skin: Long) -> Long:
        """A cluster is one joint's pull on a mesh. `weights` has one for every point."""
        cluster = self._builder.add("Deformer", joint.name, "Cluster", skin, label="SubDeformer")
        cluster.element.add_all(Version=100)
        points = np.flatnonzero(weights).astype(np.int32)
        if len(points):
            cluster.element.add_all(Indexes=points, Weights=weights[points].astype(float))
        cluster.element.add_all(Transform=np.linalg.inv(joint.bind).T, TransformLink=joint.bind.T)
        return cluster.id

    def _add_morphs(self, mesh: ModelMesh, geometry: Long) -> None:
        group = self._builder.add("Deformer", mesh.material.name, "BlendShape", geometry)
        group.element.add_all(Version=100)
        for number, morph in enumerate(mesh.morphs, 1):
            self._add_morph(morph, f"shape {number}", group.id)

    def _add_morph(self, morph: Morph, name: str, group: Long) -> None:
        percents = 100 * morph.weights[:, None]
        channel = self._builder.add("Deformer", name, "BlendShapeChannel", group, label="SubDeformer")
        at_rest = float(percents[0, 0])
        channel.element.add_all(Version=100, DeformPercent=at_rest, FullWeights=np.array([100.0]))
        points = np.flatnonzero(morph.offsets.any(axis=1)).astype(np.int32)
        offsets = morph.offsets[points].astype(float)
        shape = self._builder.add("Geometry", name, "Shape", channel.id)
        shape.element.add_all(Version=100, Indexes=points, Vertices=offsets, Normals=0 * offsets)
        slack = 100 * self._model.tolerance / np.abs(offsets).max()
        self._takes.animate(channel.id, PERCENT, percents, slack)

    def _add_material(self, material: Material, node: Long) -> None:
        added = self._builder.add("Material", material.name, "", node)
        added.element.add_all(Version=102, ShadingModel="lambert", MultiLayer=0)
        add_properties(added.element, ("DiffuseColor", "Color", "", "A", 1.0, 1.0, 1.0))
        # The format cannot say how to filter, so pixel art gets large pixels.
        pixels = material.pixels if material.is_smooth else _enlarged(material.pixels)
        self._add_texture(material.name, pixels, added.id, "DiffuseColor")
        if pixels[..., 3].min() < 255:
            # Some programs take the alpha from this image, and others multiply by its colour too.
            self._add_texture(f"{material.name} alpha", pixels | _WHITE, added.id, "TransparencyFactor")

    def _add_texture(self, name: str, pixels: png.Pixels, material: Long, feeding: str) -> None:
        file = self._new_image_file(name)
        texture = self._builder.add("Texture", name, "")
        texture.element.add_all(Type="TextureVideoClip", Version=202, FileName=file, RelativeFilename=file)
        self._builder.connect(texture.id, material, feeding)
        video = self._builder.add("Video", name, "Clip", texture.id)
        video.element.add_all(Type="Clip")
        # Autodesk's library unpacks the image to this path, and drops it if there is none.
        add_properties(video.element, ("Path", "KString", "XRefUrl", "", file))
        video.element.add_all(UseMipMap=0, Filename=file, RelativeFilename=file, Content=png.encode(pixels))

    def _new_image_file(self, name: str) -> str:
        """Readers tell images apart by their files, also where the disk ignores case."""
        stems = chain([name], (f"{name}_{number}" for number in count(2)))
        files = (portable_name(f"{stem}.png") for stem in stems)
        file = next(each for each in files if each.casefold() not in self._image_files)
        self._image_files.add(file.casefold())
        return file


def _add_layers(geometry: Element, mesh: ModelMesh) -> None:
    """Give a mesh's element its normals, its UVs, and its one material."""
    listing = Element("Layer", (0,))
    listing.add_all(Version=100)

    def add_layer(kind: str, name: str, mapping: str, reference: str, **arrays: Value) -> None:
        layer = geometry.add(kind, 0, Version=101, Name=name)
        layer.add_all(MappingInformationType=mapping, ReferenceInformationType=reference, **arrays)
        listing.add("LayerElement", Type=kind, TypedIndex=0)

    corners = mesh.triangles.ravel().astype(np.int32)
    normals = mesh.normals[corners].astype(float)
    uvs_with_v_up = mesh.uvs * (1.0, -1.0) + (0, 1)
    add_layer("LayerElementNormal", "", "ByPolygonVertex", "Direct", Normals=normals)
    add_layer(
        "LayerElementUV", "UVMap", "ByPolygonVertex", "IndexToDirect", UV=uvs_with_v_up, UVIndex=corners
    )
    add_layer("LayerElementMaterial", "", "AllSame", "IndexToDirect", Materials=np.zeros(1, np.int32))
    geometry.children.append(listing)


def _enlarged(pixels: png.Pixels) -> png.Pixels:
    factor = int(np.clip(_LARGEST_ENLARGED // max(pixels.shape), 1, _MOST_ENLARGED))
    return pixels.repeat(factor, axis=0).repeat(factor, axis=1)
