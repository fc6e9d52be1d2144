"""Rigs made from nothing, as an animator would in Blender."""

import bpy
import numpy as np
from mathutils import Matrix

from .blender import curves_of, editing


def armature(*bones):
    """Each bone is a name, a head, a tail and, unless it is a root, its parent."""
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(rig)
    with editing(rig) as made:
        for name, head, tail, *parent in bones:
            bone = made.new(name)
            bone.head, bone.tail, bone.parent = head, tail, made[parent[0]] if parent else None
    return rig


def material(name, size=(16, 16), colour=(1, 0, 0, 1)):
    image = bpy.data.images.new(name, *size, alpha=True)
    image.pixels = colour * (size[0] * size[1])
    made = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        made.use_nodes = True
    texture = made.node_tree.nodes.new("ShaderNodeTexImage")
    texture.image = image
    made.node_tree.links.new(texture.outputs[0], made.node_tree.nodes["Principled BSDF"].inputs["Base Color"])
    return made


def box(name, middle, size, rotation=(0, 0, 0)):
    active = bpy.context.view_layer.objects.active
    bpy.ops.mesh.primitive_cube_add(size=1, location=middle, rotation=rotation)
    part, bpy.context.view_layer.objects.active = bpy.context.object, active
    part.name, part.scale = name, size
    return part


def card(name, middle, pixels, depth=0.0, columns=1, texture=None, colour=(1, 0, 0, 1)):
    """An upright rectangle, in strips, with a texture of its own size unless another is given."""
    uvs = [(column / columns, row) for column in range(columns + 1) for row in (0, 1)]
    mesh = bpy.data.meshes.new(name)
    points = [((u - 0.5) * pixels[0] / 100, 0, (v - 0.5) * pixels[1] / 100) for u, v in uvs]
    mesh.from_pydata(points, [], [(2 * i, 2 * i + 2, 2 * i + 3, 2 * i + 1) for i in range(columns)])
    for corner, loop in zip(mesh.uv_layers.new().data, mesh.loops, strict=True):
        corner.uv = uvs[loop.vertex_index]
    mesh.materials.append(material(name, texture or pixels, colour))
    part = bpy.data.objects.new(name, mesh)
    part.location = (middle[0], depth, middle[1])
    bpy.context.scene.collection.objects.link(part)
    return part


def skin(part, rig, **weights):
    """A weight is a number, or one for each vertex."""
    part.parent = rig
    part.modifiers.new("Armature", "ARMATURE").object = rig
    for bone, values in weights.items():
        group = part.vertex_groups.new(name=bone)
        for vertex, weight in enumerate(np.broadcast_to(values, len(part.data.vertices))):
            group.add([vertex], float(weight), "REPLACE")
    return part


def hang(part, rig, bone):
    rest = rig.data.bones[bone]
    part.parent, part.parent_type, part.parent_bone = rig, "BONE", bone
    part.matrix_parent_inverse = (rest.matrix_local @ Matrix.Translation((0, rest.length, 0))).inverted()
    return part


def clip(rig, name, keys, interpolation="BEZIER", loop=False):
    """`keys` has values by frame, for each bone (None: the armature object) and attribute."""
    action = bpy.data.actions.new(name)
    action.use_fake_user, action["loop"] = True, loop
    rig.animation_data_create().action = action
    for (bone, attribute), values in keys.items():
        owner = rig.pose.bones[bone] if bone else rig
        if attribute == "rotation_euler":
            owner.rotation_mode = "XYZ"
        rest = getattr(owner, attribute)[:]
        for frame, value in values.items():
            setattr(owner, attribute, value)
            owner.keyframe_insert(attribute, frame=frame)
        setattr(owner, attribute, rest)
    for curve in curves_of(action):
        for key in curve.keyframe_points:
            key.interpolation = interpolation
    return action


def rest(rig):
    """Clear the pose, as a clip only sets what it keys."""
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix()


def reach(rig, bone, target, length):
    constraint = rig.pose.bones[bone].constraints.new("IK")
    constraint.target, constraint.subtarget, constraint.chain_count = rig, target, length


def stick(kind):
    """Two bones with one mesh, `top`, that suits the format, and the clips `bend` and `shift`."""
    rig = armature(("low", (0, 0, 0), (0, 0, 0.5)), ("high", (0, 0, 0.5), (0.1, 0, 1), "low"))
    is_solid = kind in ("forge", "bbmodel", "geo")
    part = box("top", (0, 0, 0.75), (0.2, 0.2, 0.5)) if is_solid else card("top", (0, 0.75), (20, 50))
    skin(part, rig, high=1)
    clip(rig, "bend", {("low", "rotation_quaternion"): {0: (1, 0, 0, 0), 10: (0.9, 0, 0, 0.3)}})
    clip(rig, "shift", {("low", "location"): {0: (0, 0, 0), 10: (0.2, 0, 0)}})
    return rig
