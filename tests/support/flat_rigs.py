"""2D rigs that each ask something else of a Godot scene. Each function takes a folder for its files."""

import math

import bpy
import numpy as np

from . import blender, drawings, files, looks, rigs


def _painted(folder, name, middle, pixels, depth=0.0, columns=1):
    """A card of random squares, in which any shift or mirroring shows."""
    part = rigs.card(name, middle, pixels, depth, columns)
    folder.mkdir(parents=True, exist_ok=True)
    image = looks.art(folder, f"art {len(bpy.data.objects)}", len(bpy.data.objects), (16, 12))
    wiring = looks.bare_material(part)
    wiring.shade(colour=wiring.image(image))
    return part


def arm(folder, **settings):
    """The bones `upper` and `lower`, each with a card of its name. `settings` are for the lower bone."""
    blender.go_to(0)
    rig = rigs.armature(
        ("upper", (0.1, 0, 0), (0.1, 0, 0.5)), ("lower", (0.1, 0, 0.5), (0.5, 0, 0.8), "upper")
    )
    with blender.editing(rig) as bones:
        for bone in bones:
            bone.align_roll((0, -1, 0))
        for name, value in settings.items():
            setattr(bones["lower"], name, value)
    rigs.skin(_painted(folder, "upper", (0.1, 0.25), (32, 56)), rig, upper=1)
    rigs.skin(_painted(folder, "lower", (0.4, 0.7), (48, 24), depth=-0.01), rig, lower=1)
    return rig


def turn(*angles):
    """Keys on frames 0, 12, 24 and so on."""
    return {12 * number: (0, 0, angle) for number, angle in enumerate(angles)}


def swinging(folder, interpolation="BEZIER"):
    rig = arm(folder)
    keys = {
        ("upper", "rotation_euler"): turn(0, 1, -0.4),
        ("upper", "location"): {0: (0, 0, 0), 7: (0.2, 0.3, 0), 24: (0, -0.1, 0)},
        ("lower", "rotation_euler"): turn(0.3, -2, 8),
        ("lower", "scale"): {0: (1, 1, 1), 24: (1.5, 0.6, 1)},
    }
    rigs.clip(rig, "go", keys, interpolation)
    return rig


def stepping(folder):
    return swinging(folder, "CONSTANT")


def bouncing(folder):
    return swinging(folder, "BOUNCE")


def turning_by_quaternions(folder):
    rig = arm(folder)
    turns = {
        frame: (math.cos(angle / 2), 0, 0, math.sin(angle / 2))
        for frame, angle in ((0, 2.5), (12, 0), (24, -2))
    }
    rigs.clip(rig, "go", {("lower", "rotation_quaternion"): turns})
    return rig


def _squashed(folder, scales, **settings):
    rig = arm(folder, **settings)
    keys = {
        ("upper", "scale"): dict(zip((0, 12, 24), scales, strict=True)),
        ("lower", "rotation_euler"): turn(0, 1, 2),
    }
    rigs.clip(rig, "go", keys, "LINEAR")
    return rig


def shearing(folder):
    return _squashed(folder, [(1, 1, 1), (2, 0.5, 1), (0.7, 1.6, 1)])


def mirroring(folder):
    return _squashed(folder, [(1, 1, 1), (-1, 1, 1), (-1, -1, 1)])


def popping_in(folder):
    return _squashed(folder, [(0, 0, 0), (1.2, 1.2, 1.2), (1, 1, 1)])


def mirroring_without_shear(folder):
    return _squashed(folder, [(1, 1, 1), (-1, 1.5, 1), (1, 0.5, 1)], inherit_scale="ALIGNED")


def shrinking_alone(folder):
    return _squashed(folder, [(1, 1, 1), (0.02, 0.02, 1), (1, 1, 1)], inherit_scale="NONE")


def flipping_over(folder):
    """A half turn about the bone is how many artists mirror one."""
    rig = arm(folder)
    rigs.clip(
        rig,
        "go",
        {("lower", "rotation_euler"): {0: (0, 0, 0), 10: (0, math.pi, 0.5), 24: (0, math.pi, 1)}},
        "CONSTANT",
    )
    return rig


def reaching(folder):
    rig = arm(folder)
    with blender.editing(rig) as bones:
        target = bones.new("target")
        target.head, target.tail = (0.5, 0, 0.7), (0.5, 0, 0.8)
    rigs.reach(rig, "lower", "target", 2)
    rigs.clip(rig, "go", {("target", "location"): {0: (0, 0, 0), 12: (0.2, -0.5, 0), 24: (-0.1, -0.2, 0)}})
    return rig


def travelling(folder):
    """The armature object moves, with a part that no bone does and one that is only half weighted."""
    rig = swinging(folder)
    _painted(folder, "pack", (-0.3, 0.2), (20, 20), depth=0.02).parent = rig
    rigs.skin(
        _painted(folder, "strap", (-0.2, 0.6), (40, 10), 0.01, columns=2), rig, upper=[0, 0, 1, 1, 1, 1]
    )
    looks.key(rig, "location", {0: (0, 0, 0), 24: (0.5, 0, 0.2)})
    looks.key(rig, "rotation_euler", {0: (0, 0, 0), 24: (0, 0.6, 0)})
    return rig


def sleeved(folder):
    rig = swinging(folder)
    shares = np.repeat(np.linspace(0, 1, 5), 2)
    rigs.skin(
        _painted(folder, "sleeve", (0.2, 0.5), (60, 16), -0.02, columns=4),
        rig,
        upper=1 - shares,
        lower=shares,
    )
    return rig


def folded(folder):
    """A strip whose far end, which has the earlier faces, is laid back over the rest and lies nearer."""
    rig = rigs.armature(("fixed", (0.4, 0, 0), (0.8, 0, 0)), ("flap", (0.4, 0, 0), (0, 0, 0), "fixed"))
    strip = _painted(folder, "strip", (0.4, 0), (80, 30), columns=4)
    rigs.skin(strip, rig, flap=[1] * 4 + [0] * 6, fixed=[0] * 4 + [1] * 6)
    with blender.editing(rig) as bones:
        bones["flap"].align_roll((0, -1, 0))
    keys = {
        ("flap", "scale"): {0: (0.5, -0.9, 1), 24: (1, -0.7, 1)},
        ("flap", "location"): {0: (0, 0, 0.002), 24: (0, 0, 0.002)},
    }
    rigs.clip(rig, "go", keys)
    return rig


def spawning(folder):
    """The armature object grows from nothing."""
    rig = swinging(folder)
    looks.key(rig, "scale", {0: (0, 0, 0), 12: (1.2, 1.2, 1.2), 24: (1, 1, 1)})
    blender.go_to(0)
    return rig


def pulled_six_ways(folder):
    names = [f"bone {number}" for number in range(6)]
    rig = rigs.armature(
        *((name, (0.1 * number, 0, 0), (0.1 * number, 0, 0.3)) for number, name in enumerate(names))
    )
    weights = {name: np.linspace(0.3, 1, 4) ** number for number, name in enumerate(names)}
    rigs.skin(_painted(folder, "cloth", (0.3, 0.3), (60, 40)), rig, **weights)
    keys = {
        (name, "location"): {0: (0, 0, 0), 24: (0.1 * number, 0.3 * (number % 2), 0)}
        for number, name in enumerate(names)
    }
    rigs.clip(rig, "go", keys)
    return rig


def morphing(folder):
    """A shape key on a stiff part, and another under a skin."""
    rig = sleeved(folder)
    for name in ("upper", "sleeve"):
        part = bpy.data.objects[name]
        part.shape_key_add()
        shape = part.shape_key_add(from_mix=False)
        shape.data[1].co.x -= 0.2
        shape.data[3].co.z += 0.15
        looks.key(shape, "value", {0: 0, 10: 1, 24: 0.3}, "BEZIER")
    return rig


def passing(folder):
    """The lower card goes behind the upper one, and a third is hidden for a while."""
    rig = arm(folder)
    keys = {("lower", "location"): {0: (0, -0.3, 0), 24: (0, -0.4, -0.04)}}
    rigs.clip(rig, "go", keys, "LINEAR")
    badge = rigs.hang(_painted(folder, "badge", (0.1, 0.1), (16, 16), -0.02), rig, "upper")
    looks.key(badge, "hide_render", {0: False, 8: True, 20: False}, "CONSTANT")
    return rig


def fading(folder):
    """A material whose alpha is keyed, and one that swaps two images."""
    rig = swinging(folder)
    wiring = looks.bare_material(bpy.data.objects["upper"])
    shader = wiring.shade(colour=wiring.image(looks.art(folder, "fades")))
    looks.key(shader.inputs["Alpha"], "default_value", {0: 1, 24: 0.6})
    wiring = looks.bare_material(bpy.data.objects["lower"])
    first, second = (wiring.image(looks.art(folder, f"look {seed}", seed)) for seed in (1, 2))
    choice = wiring.add("Mix", {6: first, 7: second}, data_type="RGBA")
    wiring.shade(colour=choice.outputs[2])
    looks.key(choice.inputs[0], "default_value", {0: 0, 12: 1, 24: 1}, "CONSTANT")
    return rig


def puppet(folder):
    """SkelForm's IK, a mesh along a path, a blended one, and two styles."""
    return blender.load("skelform", files.write_skf(folder, files.puppet()))


def changing_looks(folder):
    return blender.load("skelform", files.write_skf(folder, files.looks()))


def figure(folder):
    """A rig sheet, whose bones grow longer without stretching their sprites."""
    return blender.load("rigsheet", files.write_figure(folder, *files.figure()))


def fox(folder):
    """As the tutorial in `docs/godot.md` leaves it."""
    bpy.ops.rigport.new_character(filepath=str(blender.EXAMPLES / "drawings/fox.ora"))
    rig = bpy.context.object
    drawings.select(rig, "arm")
    bpy.ops.rigport.make_bendy()
    bpy.ops.rigport.add_ik_chain()
    bpy.ops.rigport.add_style(style="Winter")
    drawings.select(rig, "body")
    bpy.ops.rigport.add_sprite(
        filepath=str(blender.EXAMPLES / "drawings/fox winter coat.png"), style="Winter"
    )
    bpy.ops.rigport.add_clip(clip="wave")
    drawings.key(rig.pose.bones["arm target"], "location", {0: (0, 0, 0), 12: (0.5, -0.3, 0), 24: (0, 0, 0)})
    blender.go_to(12)
    bpy.ops.rigport.add_event(text="hello")
    blender.go_to(0)
    return rig


ALL = (
    swinging,
    stepping,
    bouncing,
    turning_by_quaternions,
    shearing,
    mirroring,
    popping_in,
    mirroring_without_shear,
    shrinking_alone,
    flipping_over,
    reaching,
    travelling,
    spawning,
    sleeved,
    folded,
    pulled_six_ways,
    morphing,
    passing,
    fading,
    puppet,
    changing_looks,
    figure,
    fox,
)


def clips_of(rig):
    from rigport.scene.rig.clips import clips_of

    return [action.name for action in clips_of(rig)]


def seconds_of(clip):
    start, end = bpy.data.actions[clip].frame_range
    return (end - start) / blender.fps()
