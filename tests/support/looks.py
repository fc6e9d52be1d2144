"""Materials wired in many ways, and Cycles as the judge of what a scene and its exported file show."""

import bpy
import numpy as np
from PIL import Image

from . import blender, compare, models, rigs

SIDE = 32
"""In pixels, of a card and of the art on it."""
CLIP = "act"


def art(folder, name="art", seed=0, size=(SIDE, SIDE), alpha=False):
    """An image file of random squares, in which any shift, mirroring or blur shows."""
    squares = np.random.default_rng(seed).integers(0, 256, (size[1] // 4, size[0] // 4, 4), np.uint8)
    squares[..., 3] = np.where(squares[..., 3] < 80, 0, squares[..., 3]) if alpha else 255
    path = folder / f"{name}.png"
    Image.fromarray(squares.repeat(4, axis=0).repeat(4, axis=1)).save(path)
    return bpy.data.images.load(str(path))


class Wiring:
    """Adds nodes to a tree. An input is given a value, an output, or a node for its first output."""

    def __init__(self, tree):
        self.tree = tree

    def add(self, kind, inputs=None, **settings):
        node = self.tree.nodes.new(kind if kind.startswith("Node") else f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        return self.feed(node, inputs or {})

    def feed(self, node, inputs):
        for key, source in inputs.items():
            output = source.outputs[0] if isinstance(source, bpy.types.Node) else source
            if isinstance(output, bpy.types.NodeSocket):
                self.tree.links.new(output, node.inputs[key])
            else:
                node.inputs[key].default_value = source
        return node

    def image(self, image, vector=None, **settings):
        inputs = {"Vector": vector} if vector else {}
        return self.add("TexImage", inputs, image=image, **{"interpolation": "Closest"} | settings)

    def multiplied(self, first, second):
        return self.add("Mix", {0: 1, 6: first, 7: second}, data_type="RGBA", blend_type="MULTIPLY").outputs[
            2
        ]

    def shade(self, **inputs):
        """Feed the Principled BSDF. `colour` is its Base Color."""
        names = {
            "colour": "Base Color",
            "alpha": "Alpha",
            "glow": "Emission Color",
            "strength": "Emission Strength",
        }
        return self.feed(
            self.tree.nodes["Principled BSDF"], {names[name]: each for name, each in inputs.items()}
        )

    def finish(self, surface):
        self.feed(self.tree.nodes["Material Output"], {"Surface": surface})


def bare_material(part):
    """Give a mesh a matte material of its own, without an image."""
    material = bpy.data.materials.new(part.name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    material.node_tree.nodes["Principled BSDF"].inputs["Specular IOR Level"].default_value = 0
    part.data.materials.clear()
    part.data.materials.append(material)
    return Wiring(material.node_tree)


def card(rig, name="card", bone="body", middle=(0, 0), depth=0.0, columns=1):
    part = rigs.skin(rigs.card(name, middle, (SIDE, SIDE), depth, columns), rig, **{bone: 1})
    return part, bare_material(part)


def puppet(columns=1):
    """One card at the origin, with a clip of 12 frames in which it stays there."""
    rig = rigs.armature(("body", (0, 0, 0), (0, 0, 0.2)), ("hand", (0, 0, 0), (0, 0, 0.1), "body"))
    rigs.clip(rig, CLIP, {("hand", "rotation_euler"): {0: (0, 0, 0), 12: (0, 0, 0)}})
    return card(rig, columns=columns)


def key(owner, attribute, values, interpolation="LINEAR"):
    """`values` are by frame."""
    for frame, value in values.items():
        setattr(owner, attribute, value)
        owner.keyframe_insert(attribute, frame=frame)
    for curve in blender.curves_of(owner.id_data.animation_data.action):
        if curve.data_path == owner.path_from_id(attribute):
            for point in curve.keyframe_points:
                point.interpolation = interpolation


def seen(folder, frame, size=SIDE):
    """The front view, over black, under an even white sky, where a matte surface has its own colour."""
    scene = bpy.context.scene
    scene.world = scene.world or bpy.data.worlds.new("white")
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (1, 1, 1, 1)
    scene.world.cycles.sampling_method = "NONE"  # A matte surface then has no noise.
    for part in scene.objects:
        part.visible_diffuse = False  # So that none shades another.
    blender.go_to(frame)
    pixels = compare.render(folder, size=size, samples=64) / 255
    return np.dstack([pixels[..., :3] * pixels[..., 3:], pixels[..., 3]])


def exported(kind, folder, **options):
    """The file, and each warning once."""
    with blender.warnings() as found:
        path = (
            models.export(folder, kind, **options) if "." in kind else blender.save(kind, folder, **options)
        )
    return path, list(dict.fromkeys(found))


def load_alone(kind, path, clip=CLIP):
    """A new scene with a file in it, playing a clip. A .glb is read by Blender's own importer."""
    blender.clear()
    if kind == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
        return 1.0
    blender.assign(blender.load(kind, path), clip)
    return blender.fps() / 24


def assert_alike(kind, folder, frames=(0,), within=0.06, size=SIDE, **options):
    """Export without a warning, and see the same in the file as in the scene on some frames."""
    before = blender.data_blocks()
    path, warnings = exported(kind, folder, **options)
    assert not warnings, warnings
    assert blender.data_blocks() == before
    wanted = [seen(folder, frame, size) for frame in frames]
    assert max(each[..., 3].max() for each in wanted) > 0.2, "nothing is in the picture"
    speed = load_alone(kind, path)
    for frame, picture in zip(frames, wanted, strict=True):
        errors = np.abs(seen(folder, frame * speed, size) - picture).max(axis=2)
        assert np.quantile(errors, 0.97) < within, f"frame {frame}"
    return path
