"""A model's elements as boxes, each an object of its own."""

import numpy as np
from bpy.types import Material, Object, VertexWeightEditModifier
from mathutils import Matrix

from ...core.geometry.box import FACE_CORNERS, SIDES, UNITS_PER_BLOCK, corner_uvs
from ...core.geometry.numbers import Floats
from ...core.reporting.language import tr
from ...core.reporting.report import Place, Report
from ...formats.forge.block import Block
from ...formats.forge.model import Element
from ...formats.forge.pose import LEAST_WEIGHT
from ...scene.blender.drivers import LocalTransform, drive
from ...scene.blender.meshes import mesh_of, new_mesh_object
from ...scene.blender.progress import with_progress
from ...scene.blender.stored import UniqueNames, keep_name, shortened, write_record
from ...scene.boxes.records import FLAT_THICKNESS, TO_BLENDER, FaceNote
from ...scene.forge.records import REST_SWITCH, ElementRecord
from ...scene.rig.objects import attach
from .joints import Joint
from .materials import ImageLibrary, build_materials, keep_spare_textures

_AXES = TO_BLENDER[:3, :3]
_NO_JOINT = "(no joint)"
_MOTION_CHANNELS = [f"{kind}_{axis}" for kind in ("LOC", "ROT", "SCALE") for axis in "XYZ"]


def build_elements(
    rig: Object,
    block: Block,
    joints: dict[str, Joint],
    group_bones: dict[int, Joint],
    images: ImageLibrary,
    unit: float,
    report: Report,
) -> None:
    """`group_bones` has the bone of each element that no joint carries, but a group holds."""
    elements = block.model.elements if block.model else []
    materials = build_materials(block, images)
    keep_spare_textures(rig, block, images)
    weighted_joints: dict[int, list[tuple[Joint, float]]] = {}
    for name, weights in block.armature.joints.items():
        for index, weight in weights.items():
            weighted_joints.setdefault(index, []).append((joints[name], weight))
    for index, bone in group_bones.items():
        weighted_joints[index] = [(bone, 1.0)]
    names = UniqueNames()
    for index, element in enumerate(with_progress(elements)):
        box = box_object(names.claim(element.name or f"element {index}"), element, unit)
        paint(box, [element], materials)
        record = element_record(box, index, element)
        _weigh(box, rig, weighted_joints.get(index, []), record)
        if any(weight < 0 for weight in record.weights.values()):
            report.warn(
                Place(within=tr("element {}", index)),
                tr("a negative weight is kept, but Blender shows it as 0"),
            )
        write_record(box, record)
        attach(rig, box)


def box_object(name: str, element: Element, unit: float) -> Object:
    """The element's rotation becomes the object's, about the object's origin."""
    rotation, corners = element.rotation, with_thickness(element)
    origin = np.array(rotation.origin) if rotation else corners.mean(axis=0)
    to_blender = _AXES.T * unit / UNITS_PER_BLOCK
    box = new_mesh_object(
        name,
        (corners - origin) @ to_blender,
        [FACE_CORNERS[side] for side in element.faces],
        face_uvs([element]),
    )
    box.location = (origin @ to_blender).tolist()
    if rotation:
        box.rotation_euler = Matrix((_AXES @ rotation.turn @ _AXES.T).tolist()).to_euler()
        box.scale = np.abs(_AXES @ rotation.stretch).tolist()
    return box


def with_thickness(element: Element) -> Floats:
    """The corners, moved apart where two opposite faces would lie in one plane and hide each other."""
    has_both = [all(side in element.faces for side in pair) for pair in SIDES]
    is_sheet = np.equal(element.start, element.end) & has_both
    outwards = Element((-1, -1, -1), (1, 1, 1)).corners() * is_sheet
    return np.asarray(element.corners() + outwards * FLAT_THICKNESS * UNITS_PER_BLOCK / 2)


def face_uvs(elements: list[Element]) -> Floats:
    """Blender's UVs for each corner of each face."""
    uvs = [
        corner_uvs(face.uv or element.default_uv(side), face.rotation or 0)
        for element in elements
        for side, face in element.faces.items()
    ]
    return np.asarray(np.reshape(uvs, (-1, 2)) / (16, -16) + (0, 1))


def paint(part: Object, elements: list[Element], materials: dict[str, Material]) -> None:
    """Give each face of a mesh that was made from some elements its material."""
    mesh, faces = mesh_of(part), [face for element in elements for face in element.faces.values()]
    variables = list(dict.fromkeys(face.variable for face in faces))
    for variable in variables:
        mesh.materials.append(materials[variable])
    for polygon, face in zip(mesh.polygons, faces, strict=True):
        polygon.material_index = variables.index(face.variable)


def element_record(box: Object, index: int | None, element: Element) -> ElementRecord:
    record = ElementRecord(
        index=index,
        inside_out=tuple(np.greater(element.start, element.end).tolist()),
        faces={
            side: FaceNote(face.texture, face.uv is not None, face.rotation, face.extra)
            for side, face in element.faces.items()
        },
        extra=element.extra,
    )
    keep_name(box, element.name or "")
    if rotation := element.rotation:
        record.axis = rotation.axis
        record.angle = rotation.angle
        record.rescale = rotation.rescale
    return record


def _weigh(
    box: Object, rig: Object, weighted_joints: list[tuple[Joint, float]], record: ElementRecord
) -> None:
    record.weights = {joint.deform_bone: weight for joint, weight in weighted_joints}
    heaviest = max(record.weights.values(), default=0.0)
    # Vertex groups stop at 1, and Blender gives up on light weights sooner than the game does.
    if heaviest > 1 or LEAST_WEIGHT <= heaviest < 0.01:
        record.weight_scale = heaviest
    for joint, weight in weighted_joints:
        group = box.vertex_groups.new(name=joint.deform_bone)
        group.add(range(8), max(weight, 0) / record.weight_scale, "REPLACE")
    if not weighted_joints:  # Blender's glTF exporter misplaces a skinned mesh that is in no group.
        box.vertex_groups.new(name=_NO_JOINT).add(range(8), 1.0, "REPLACE")
    pulling = [joint for joint, weight in weighted_joints if weight > 0]
    for joint in pulling if len(pulling) > 1 else ():
        _skip_while_resting(box, rig, joint)


def _skip_while_resting(box: Object, rig: Object, joint: Joint) -> None:
    """The game leaves a joint that is at rest out of an element's mean, where Blender would count it."""
    modifier = box.modifiers.new(shortened(f"{REST_SWITCH} {joint.bone}"), "VERTEX_WEIGHT_EDIT")
    assert isinstance(modifier, VertexWeightEditModifier) and modifier.map_curve
    modifier.vertex_group = joint.deform_bone
    modifier.falloff_type = "CURVE"
    for point in modifier.map_curve.curves[0].points:
        point.location.y = 0
    modifier.map_curve.update()
    inputs = {channel.lower(): LocalTransform(joint.bone, channel) for channel in _MOTION_CHANNELS}
    away = "+".join(f"abs({name}-1)" if name.startswith("scale") else f"abs({name})" for name in inputs)
    drive(box, modifier.path_from_id("mask_constant"), 0, rig, f"{away}<1e-5", inputs)
